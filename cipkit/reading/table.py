"""The table in a text file or worksheet, and an account of all that is left out of it."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np
import pandas as pd

from cipkit._arrays import Floats
from cipkit.reading import cells, footers, times
from cipkit.reading.cells import Notation
from cipkit.reading.columns import shown
from cipkit.reading.flaws import counted, describe, places
from cipkit.reading.found import Found, Table
from cipkit.reading.grid import Body, Grid, Ints, Row, take, transpose
from cipkit.reading.headings import is_heading, several_tables
from cipkit.reading.layout import find_layout
from cipkit.reading.notations import doubt_thousands, find_notations
from cipkit.reading.options import Options
from cipkit.reading.values import Column, as_labels, read_numbers, type_column

_MOST_FLAWS = 1000
_LEAST_PART = 3  # rows on either side of a comment that splits the data
_PADDED = re.compile(r"^0[0-9]+$", re.MULTILINE)


def _has_codes(sample: Sequence[str]) -> bool:
    """Codes such as 007 are labels, which as numbers would lose their zeros or merge."""
    text = "\n".join(sample)
    return "." not in text and "," not in text and bool(_PADDED.search(text))


class GridTable(Table):
    def __init__(self, grid: Grid, options: Options) -> None:
        self._grid, self._options = grid, options
        self._layout = find_layout(grid, options)
        self.columns = self._layout.columns
        lone_row = len(self._layout.rows) == 1 and not any(self.columns.names)
        if lone_row and len(self.columns.numeric) > 2 and options.column is None:
            raise ValueError("The values stand side by side in one row. Save one value a line.")
        self._notes = [*grid.notes, *self._layout.notes]
        self._warnings = [*grid.warnings, *self._layout.warnings]
        # What `read` refuses and `whole` only reports: for all columns (None), or for one.
        self._refusals: dict[int | None, str] = {}
        self._doubts: dict[int, list[str]] = {}
        self._rows: Ints = np.empty(0, dtype=np.intp)  # those of the body that are data
        self._typed: dict[int, Column] = {}

    def whole(self) -> Found:
        found = self._found
        if len(misfits := self._misfits()):
            raise self._flaw_error(misfits, 0)
        return found

    def read(self, position: int) -> Floats:
        found = self._found
        data, flawed = self._typed[position]
        values = self._numbers(position)
        if len(flawed) and self._names_cause(self._row(flawed[0]).cell(position), position):
            raise self._flaw_error(flawed, position)
        if len(unusable := np.union1d(np.flatnonzero(~np.isfinite(values)), self._misfits())):
            raise self._flaw_error(unusable, position)
        if refusal := self._refusals.get(None) or self._refusals.get(position):
            raise ValueError(refusal)
        if data.dtype.kind == "m":
            name = shown(self.columns.unique[position])
            found.notes.append(f"The durations in {name} are given in seconds.")
        return values

    def labels(self, name: str) -> pd.Series:
        position = self.columns.unique.index(name)
        return as_labels(self._body.read(self._rows, [], [position], ".")[position])

    @cached_property
    def _body(self) -> Body:
        return self._grid.body(self._layout.start, self._layout.least, self._layout.width)

    @cached_property
    def _notations(self) -> list[Notation]:
        return find_notations(self._layout, self._options.decimal)

    @cached_property
    def _found(self) -> Found:
        self._find_data()
        lines = take(self._body.lines, self._rows)
        self._report_skipped(lines)
        names = self.columns.unique
        kept = list(self._typed)
        while not self.columns.names[kept[-1]] and self._typed[kept[-1]].data.isna().all():
            if len(kept) == 1:
                break
            kept.pop()  # what a delimiter at the end of each line leaves
        frame = pd.DataFrame({names[i]: self._typed[i].data for i in kept}, copy=False)
        found = Found(frame, lines, self._grid.unit, self._notes, self._warnings)
        for i in kept:
            if doubts := [*self._doubts.get(i, []), *self._doubt_column(i)]:
                found.column_warnings[names[i]] = doubts
            if len(flawed := self._typed[i].flawed):
                found.flaws[names[i]] = str(self._flaw_error(flawed, i))
        return found

    def _find_data(self) -> None:
        """Settle which rows are data, and read them."""
        total, given = len(self._body.lines), self._options.footer
        end = total - (given or 0)
        if end <= 0:
            raise ValueError(f"footer={given} leaves none of the {total} rows.")
        if given:
            left = places(self._grid.unit, self._body.lines[end:].tolist())
            self._notes.append(f"Left out {left}, as footer={given} asks.")
        footer = self._read_to(end, given is None)
        if headings := self._find_headings(end):
            if not self._options.line:
                lines = [self._layout.header_line, *self._body.lines[headings].tolist()]
                raise several_tables(self._grid.unit, lines)
            line = self._body.lines[headings[0]]
            self._warnings.append(
                f"Another table begins on {self._grid.unit} {line}, and all from there on was "
                f"left out. Pass header={line} to read that one."
            )
            end, footer = headings[0], self._read_to(headings[0], True)
        if footer:
            self._settle_footer(footer, end, refuse=not headings)
        if given != 0:
            self._leave_out_summaries()
        if given is None:
            self._check_last_row()

    def _read_to(self, end: int, seek_footer: bool) -> footers.Footer | None:
        footer = None
        if seek_footer:
            tail = [self._body.row(i) for i in range(max(end - footers.MOST_LINES, 0), end)]
            footer = footers.find_footer(self._layout, tail, self._body.formulas)
        self._read(np.arange(end - len(footer.rows) if footer else end))
        return footer

    def _read(self, rows: Ints) -> None:
        layout, self._rows = self._layout, rows
        spread = [self._body.row(i) for i in rows[:: len(rows) // 100 + 1]]
        samples = zip(layout.sample, transpose(spread, layout.width), strict=True)
        coded = [i for i, (top, rest) in enumerate(samples) if _has_codes([*top, *rest])]
        decimal = self._notations[layout.dense[-1]].decimal
        numeric = [
            i
            for i in range(layout.width)
            if i not in layout.text and i not in coded and self._notations[i].decimal == decimal
        ]
        text = sorted(set(range(layout.width)).difference(numeric))
        read = self._body.read(rows, numeric, text, decimal)
        self._typed = {}
        for i, data in sorted(read.items()):
            if data.dtype.kind in "biuf":
                self._typed[i] = Column(data)
            else:
                column = type_column(data, self._notations[i], i in layout.numeric)
                self._typed[i] = column._replace(data=as_labels(data)) if i in coded else column

    def _row(self, index: int) -> Row:
        return self._body.row(self._rows[index])

    def _misfits(self) -> Ints:
        misfits = self._body.misfits
        at = np.minimum(np.searchsorted(self._rows, misfits), len(self._rows) - 1)
        return np.asarray(at[self._rows[at] == misfits])

    def _numbers(self, position: int) -> Floats:
        data = self._typed[position].data
        if data.dtype.kind == "m":
            data = data.dt.total_seconds()
        elif data.dtype.kind not in "biuf":
            text = self._body.read(self._rows, [], [position], ".")[position]
            return read_numbers(text, self._notations[position])
        return data.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)

    def _find_headings(self, end: int) -> list[int]:
        """The rows of the body, before `end`, at which further tables begin."""
        flawed = [self._typed[i].flawed[:_MOST_FLAWS] for i in self._layout.dense]
        tail = np.arange(len(self._rows), end)
        suspects = np.unique(np.concatenate([self._body.misfits[:_MOST_FLAWS], tail, *flawed]))
        row = cache(self._body.row)
        return [
            i
            for i in suspects.tolist()
            if 0 < i < end - 1 and is_heading(row(i - 1), row(i), row(i + 1), self._layout.header)
        ]

    def _settle_footer(self, footer: footers.Footer, end: int, refuse: bool) -> None:
        first, clear = footer.rows[0], footer.clear
        if footer.label is not None and footer.label not in self._layout.dense:
            if self._typed[footer.label].data.eq(first.cell(footer.label)).any():
                return self._read(np.arange(end))  # a category of the data
        elif footer.label is None and self._options.line:
            refuse &= first.line in self._body.formulas  # prose ends a table that was picked
        if not clear and footer.label is not None:
            stated = {i: self._notations[i].read(first.cell(i)) for i in self._layout.dense}
            agreeing = [
                footers.sums_up(value, self._numbers(i), first.cell(footer.label))
                for i, value in stated.items()
                if not np.isnan(value)
            ]
            clear = 2 * sum(agreeing) >= max(len(agreeing), 1)
        advice = self._footer_advice(first.line, footer.reason, len(footer.rows))
        if refuse:
            self._refusals[None] = advice
        if clear:
            left = places(self._grid.unit, [row.line for row in footer.rows])
            which = "which" if len(footer.rows) == 1 else "of which the first"
            self._notes.append(f"Left out {left} at the end, {which} {footer.reason}.")
        else:
            self._warnings.append(advice)
            self._read(np.arange(end))

    def _footer_advice(self, line: int, reason: str, count: int) -> str:
        return (
            f"{self._grid.unit.capitalize()} {line} {reason}. Pass footer={count} to leave out the "
            f"last {'row' if count == 1 else f'{count} rows'}, or footer=0 if all rows are data."
        )

    def _subtotal_advice(self, line: int) -> str:
        return (
            f"{self._grid.unit.capitalize()} {line} is labelled like a summary. Remove it, or pass "
            "footer=0 if all rows are data."
        )

    def _leave_out_summaries(self) -> None:
        layout, unit = self._layout, self._grid.unit
        found = footers.find_candidates(layout, self._typed)
        if self._body.formulas:
            found.totals[np.isin(self._body.lines[self._rows], list(self._body.formulas))] = True
        if not any(mask.any() for mask in found):
            return
        spare = np.zeros(len(self._rows), dtype=bool)
        spare[self._misfits()] = True
        for i in layout.spare:
            spare |= self._typed[i].data.notna().to_numpy()
        numbers = [
            self._numbers(i) for i in layout.numeric if i not in (*layout.keys, *layout.spare)
        ]
        summaries = footers.find_summaries(found, numbers, spare)
        lines = self._body.lines[self._rows]
        key = shown(self.columns.unique[layout.replication or 0])
        if len(kept := np.setdiff1d(np.flatnonzero(found.unnumbered), summaries)):
            self._warnings.append(
                f"No {key} is given in {counted(len(kept), 'row')} "
                f"({places(unit, lines[kept].tolist())}). If these are summaries, remove them."
            )
        if len(kept := np.setdiff1d(np.flatnonzero(found.labelled), summaries)):
            self._refusals.setdefault(None, self._subtotal_advice(lines[kept[0]]))
            self._warnings.append(self._subtotal_advice(lines[kept[0]]))
        if not 0 < len(summaries) < len(lines):
            return
        self._notes.append(
            f"Left out {counted(len(summaries), 'summary row')} "
            f"({places(unit, lines[summaries].tolist())})."
        )
        unsure = summaries[~found.unnumbered[summaries]]
        trailing = int((unsure + np.arange(len(unsure))[::-1] == len(lines) - 1).sum())
        if len(unsure) == trailing > 0 and self._options.footer is None:
            reason = "has a number but no label, like a summary"
            self._refusals.setdefault(None, self._footer_advice(lines[unsure[0]], reason, trailing))
        elif len(labelled := unsure[~found.unlabelled[unsure]]):
            advice = self._subtotal_advice(lines[labelled[0]])
            self._refusals[None] = f"{advice} read_table leaves such rows out."
        self._read(np.delete(self._rows, summaries))

    def _check_last_row(self) -> None:
        """A total may come without any label."""
        last, dense = self._row(-1), self._layout.dense
        above = [row for row in self._layout.rows if row.line < last.line]
        numbers = {i: self._typed[i].data for i in dense if self._typed[i].data.dtype.kind in "iuf"}
        sums = [i for i, data in numbers.items() if footers.ends_in_sum(data.to_numpy(float))]
        reason = "holds the sum of the values above it, like a summary"
        if sums == dense:
            self._refusals.setdefault(None, self._footer_advice(last.line, reason, 1))
            self._notes.append(f"Left out {self._grid.unit} {last.line}, which {reason}.")
            return self._read(self._rows[:-1])
        for i in numbers:
            unlabelled = i > 0 and not any(last.cells[:i]) and cells.is_number(last.cell(i))
            if unlabelled and len(above) >= 2 and all(any(row.cells[:i]) for row in above):
                advice = self._footer_advice(last.line, "has a number but no label", 1)
            elif i in sums:
                advice = self._footer_advice(last.line, reason, 1)
            else:
                continue
            self._refusals[i], self._doubts[i] = advice, [advice]

    def _report_skipped(self, lines: Ints) -> None:
        layout, unit = self._layout, self._grid.unit
        skipped = [*layout.skipped, *self._body.skipped]
        lone = all(sum(map(bool, row.cells)) <= 1 for row in layout.rows[:20])
        gaps, comments = [], []
        for row in skipped:
            if row.comment:  # perhaps a row whose label begins with #
                fits = len(row.cells) == layout.width > 1 and not row.text.startswith(" ")
                hides = fits and any(cells.is_number(row.cell(i)) for i in layout.dense)
            else:
                hides = lone or bool(row.cells)
            if hides and row.line < lines[-1]:
                gaps.append(row.line)
            elif row.comment:
                comments.append(row)
        if gaps:
            self._warnings.append(
                f"Skipped {counted(len(gaps), 'row')} among the values, empty or commented out "
                f"({places(unit, gaps)}). Check that no value is missing there."
            )
        numbers = [row.line for row in comments]
        if comments:
            self._notes.append(
                f"Left out {counted(len(comments), 'comment')} ({places(unit, numbers)})."
            )
        before = np.searchsorted(lines, numbers)
        splits = np.flatnonzero((before >= _LEAST_PART) & (before <= len(lines) - _LEAST_PART))
        if len(splits):
            row, count = comments[splits[0]], before[splits[0]]
            more = len(np.unique(before[splits])) - 1
            self._warnings.append(
                f"A comment splits the data after row {count} ({unit} {row.line}: "
                f"{shown(row.text.strip())})"
                f"{f', and {more:,} more below' if more else ''}. All parts "
                f"were read as one. If the first is a warm-up, pass warmup={count}."
            )

    def _doubt_column(self, position: int) -> Iterator[str]:
        data, name = self._typed[position].data, self.columns.unique[position]
        if data.dtype.kind == "f" and not self._options.decimal:
            yield from doubt_thousands(self._layout, position, data)
        if data.dtype.kind == "m":
            sample = self._layout.sample[position]
            if times.is_clock(name, sample):
                if (index := times.find_midnight(data)) is not None:
                    yield (
                        f"The clock {shown(name)} seems to pass midnight on {self._grid.unit} "
                        f"{self._row(index).line}. Without dates, rows from there on count as "
                        "earlier: save the date with the time."
                    )
            elif times.has_two_parts(pd.Series(sample)):
                example = shown(max(sample, key=cells.is_duration))
                yield (
                    f"Durations in {shown(name)} such as {example} "
                    "were read as hours and minutes. If they are minutes and seconds, divide by 60."
                )

    def _names_cause(self, cell: str, position: int) -> bool:
        """Whether this cell explains more than the column's first missing value would."""
        timed = any(cells.is_duration(row.cell(position)) for row in self._layout.rows[:20])
        return cells.is_series(cell) or timed

    def _flaw_error(self, flawed: Ints, position: int) -> ValueError:
        """The first flaw in full, and where the others are."""
        index, row, total = int(flawed[0]), self._row(flawed[0]), len(self._body.lines)
        message = describe(self._layout, row, position, self._notations[position])
        below = total - int(self._rows[index])
        words = any(map(cells.is_word, row.cells)) and row.cells != self.columns.names
        prose = (
            words and not self._layout.is_complete(row) and not cells.is_series(row.cell(position))
        )
        if prose and index > 0 and below <= min(footers.MOST_ROWS, index):
            message += f" If a footer begins here, pass footer={below}."
        elif index < footers.MOST_ROWS and self._may_be_header(row, position):
            message += f" If it is the header, pass header={row.line}."
        if len(flawed) > 1:
            count = f"More than {_MOST_FLAWS:,}" if len(flawed) > _MOST_FLAWS else len(flawed)
            lines = self._body.lines[self._rows[flawed]].tolist()
            message += f" {count} rows have no usable number ({places(self._grid.unit, lines)})."
        return ValueError(message)

    def _may_be_header(self, row: Row, position: int) -> bool:
        cell = row.cell(position)
        lettered = any(map(str.isalpha, cell)) and not cells.is_missing(cell)
        return (
            lettered and not any(self.columns.names) and not any(map(cells.is_numeric, row.cells))
        )
