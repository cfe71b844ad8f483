"""Where a table's header and data are, and which columns hold numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise, takewhile, zip_longest

from cipkit.reading.cells import (
    SERIES_FAULT,
    Notation,
    is_missing,
    is_number,
    is_numeric,
    is_series,
    is_word,
    pattern,
)
from cipkit.reading.columns import Columns, fold, listing, matches, shown
from cipkit.reading.grid import Grid, Row, transpose
from cipkit.reading.headings import SETTINGS, after_settings, find_headings, several_tables
from cipkit.reading.options import Options
from cipkit.reading.times import is_clock

_UNIT = re.compile(
    r"[(\[](?:1/)?(?:[^\W\d]|[%$€£¥]).*[)\]]|[mµμun]?s|secs?|seconds|min|minutes|h|hrs?|hours|days"
    r"|kg|[ck]m|[%$€£¥]|usd|eur|gbp|\[[-1]?\]|\(-\)|°[cf]|pcs|(?:1|[^\W\d]+)/(?:s|sec|min|h|hr|d|day)",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=:+_ ]{4,}|:?-+:|:-+")
_PURE_NUMBER = re.compile(r"util|ratio|share|fraction|prob|rho|effic|factor|count|num|length|queue")
_REPLICATION = re.compile(
    r"\W*(?:rep|repl|replication|replicate|repetition|replica|run|trial|iteration|lauf)"
    r" ?(?:number|num|no|nr|id|index)?\W*"
)


@dataclass(frozen=True)
class Layout:
    columns: Columns
    header: Row | None
    rows: Sequence[Row]  # a sample of the data
    skipped: Sequence[Row]  # empty rows and comments between the header and the data
    unit: str
    delimiter: str | None
    numeric: Sequence[int]  # the columns of mostly numbers, an index or a clock included
    dense: Sequence[int]  # those of them that most rows fill
    text: Sequence[int]  # the columns of mostly other things
    first: int  # the first column that most rows fill
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def width(self) -> int:
        return len(self.columns.names)

    @property
    def start(self) -> int:
        return self.rows[0].line

    @property
    def header_line(self) -> int:
        return self.header.line if self.header else self.start

    @cached_property
    def sample(self) -> list[Sequence[str]]:
        """The cells of `rows`, by column."""
        return transpose(self.rows, self.width)

    @cached_property
    def least(self) -> int:
        """How many cells a row needs. Text at the end may be left out, except between blanks."""
        if self.delimiter in (None, " "):
            return self.width if self.delimiter else 0
        sizes = sorted(len(row.cells) for row in self.rows)
        usual = sizes[(len(sizes) - 1) // 2]
        return max((i for i in self.columns.numeric if i < usual), default=0) + 1

    @cached_property
    def replication(self) -> int | None:
        """The column that numbers the replications, by its name, if most rows fill it."""
        named = (
            i for i, name in enumerate(self.columns.names) if _REPLICATION.fullmatch(fold(name))
        )
        return next((i for i in named if self._filled(i) >= 0.5 and self.width > 1), None)

    @cached_property
    def keys(self) -> list[int]:
        """The columns that say which row is which, and that a summary row leaves empty."""
        first = list(filter(str.isdecimal, self.sample[self.first][:200]))
        counts = [int(b[:18]) - int(a[:18]) in (0, 1) for a, b in pairwise(first)]
        labels = self.first in self.text or sum(counts) > 0.7 * len(counts)
        keys = {self.first} if labels and self.dense[-1] > self.first else set()
        return sorted(keys if self.replication is None else keys | {self.replication})

    @cached_property
    def spare(self) -> list[int]:
        """The unnamed columns that only rows without a replication fill."""
        if self.replication is None or all(self.columns.names):
            return []
        runs = [row for row in self.rows if row.cell(self.replication)]
        unnamed = [i for i, name in enumerate(self.columns.names) if not name]
        return [i for i in unnamed if 10 * sum(bool(row.cell(i)) for row in runs) < len(runs)]

    def fits(self, row: Row) -> bool:
        return self.delimiter is None or row.fits(self.least, self.width)

    def is_complete(self, row: Row) -> bool:
        return self.fits(row) and all(is_numeric(row.cell(i)) for i in self.dense)

    def _filled(self, position: int) -> float:
        return 1 - self.sample[position].count("") / len(self.rows)


def find_layout(grid: Grid, options: Options) -> Layout:
    rows = [row for row in grid.sample if not row.comment]
    header = _given_header(grid, options.header)
    if header:
        rows = [row for row in rows if row.line > header.line]
        rows = rows[: next((i for i in find_headings(rows, header) if i > 1), None)]
    elif options.header is None:
        rows = after_settings(rows)
    shape = _Shape(grid, rows)
    if header:
        header = grid.regroup(header, shape.width)
    elif options.header is None:
        header, rows = _find_header(grid, shape, rows, options.name)
    notes, warnings = [], []
    if header and len(rows) > 1 and _is_subheading(rows[0], header, rows[1:]):
        units, *rows = rows
        given = listing([cell for cell in units.cells if cell])
        if units.cells == ["-"]:
            warnings.append(
                f"The '-' on {grid.unit} {units.line} was taken for the unit and left out. "
                "Check that it is not a missing value."
            )
        else:
            notes.append(f"Left out {grid.unit} {units.line}, as units or a rule: {given}.")
    start = rows[0].line
    above = takewhile(lambda row: row.line < start, grid.rows(grid.top))
    skipped = [r for r in above if header and r.line > header.line and (r.empty or r.comment)]
    if not header and options.header is None and not any(grid.legend(shape.width)):
        header = _commented_header(grid, shape, start, options.name)
        warnings += [] if header else _doubt_pandas_names(grid, rows)
    names = _names(grid, header, shape, rows) if header else grid.legend(shape.width)
    advice = f" No header was found: if there is one, give its {grid.unit}, such as header=1."
    top = header.line if header else start
    if preamble := [row for row in takewhile(lambda r: r.line < top, grid.rows()) if not row.empty]:
        span = f"s {preamble[0].line} to" if len(preamble) > 1 else ""
        opening = shown(preamble[0].text.strip() or " ".join(preamble[0].cells))
        notes.insert(
            0, f"Left out {grid.unit}{span} {preamble[-1].line} above the table: {opening}."
        )
        if options.header is None:
            warnings += _check_preamble(grid, preamble, names, top)
    numeric, dense = (
        [i for i in own if i < len(names)] or [0] for own in (shape.numeric, shape.dense)
    )
    layout = Layout(
        Columns(names, numeric, grid.advice if any(names) else advice),
        *(header, rows, skipped, grid.unit, grid.delimiter, numeric, dense),
        [i for i in shape.text if i < len(names)],
        min(shape.used[0], dense[0]),
        notes,
        warnings,
    )
    offered = [
        i
        for i in numeric
        if not (header and i == numeric[0] and _is_index(names[i], i, shape, rows))
        and i not in layout.spare
        and not is_clock(names[i], layout.sample[i])
    ]
    return replace(layout, columns=replace(layout.columns, numeric=offered or numeric))


def _check_preamble(grid: Grid, above: Sequence[Row], names: Sequence[str], top: int) -> list[str]:
    """A table of another width above the one that was found must not pass as a title."""
    rows = [Row(-1, []), *(row for row in above if not row.comment)]
    for i in find_headings(rows):
        heading, below = rows[i], rows[i + 1 : i + 4]
        if len(below) == 3 and all(
            len(row.cells) == len(heading.cells) and any(map(is_numeric, row.cells))
            for row in below
        ):
            if any(name in heading.cells for name in names if name):
                raise several_tables(grid.unit, [heading.line, top])
            if not SETTINGS.match(heading.cells[0]):
                return [
                    f"Another table, from {grid.unit} {heading.line} on, was left out. "
                    f"Pass header={heading.line} to read that one."
                ]
    return []


class _Shape:
    """What the rows of data look like, judged by the majority so that bad cells do not count."""

    def __init__(self, grid: Grid, rows: Sequence[Row]) -> None:
        flags = [list(map(is_numeric, row.cells)) for row in rows]
        data = [(row, flag) for row, flag in zip(rows, flags, strict=True) if any(flag)]
        if not data:
            for row in rows:
                if any(map(is_series, row.cells)):
                    raise ValueError(f"{grid.unit.capitalize()} {row.line} {SERIES_FAULT}")
            found = f" It begins with {shown(' '.join(rows[0].cells))}." if rows else ""
            raise ValueError(f"The file has no column of numbers.{found}")
        votes: defaultdict[int, float] = defaultdict(float)
        for row, flag in data:
            votes[len(row.cells)] += sum(flag) / sum(map(bool, row.cells))
        self.width = max(votes, key=votes.__getitem__) if grid.delimiter else max(votes)
        if grid.delimiter == " ":  # a title's words are not cells
            data = [(row, flag) for row, flag in data if len(row.cells) == self.width]
        columns = transpose([row for row, _ in data], self.width)
        counts = zip_longest(*(flag for _, flag in data), [False] * self.width, fillvalue=False)
        numbers = [sum(column) for column in islice(counts, self.width)]
        texts = [
            len(data) - count - sum(map(is_missing, column)) if count < len(data) else 0
            for count, column in zip(numbers, columns, strict=True)
        ]
        positions = range(self.width)
        self.numeric = [i for i in positions if numbers[i] and numbers[i] >= texts[i]] or [
            max(positions, key=numbers.__getitem__)
        ]
        self.text = [i for i in positions if texts[i] and i not in self.numeric]
        # The columns that nearly every row fills tell data from titles.
        self.dense = [i for i in self.numeric if 2 * numbers[i] > len(data)] or self.numeric
        self.used = [i for i in positions if 2 * (numbers[i] + texts[i]) > len(data)] or self.dense
        self._data = [row for row, _ in data]

    @cached_property
    def _labels(self) -> dict[int, set[str]]:
        """The patterns of text in each column of labels."""
        complete = list(filter(self.is_complete, self._data[:: 1 + len(self._data) // 250]))
        return {
            i: {pattern(row.cell(i)) for row in complete} - {""}
            for i in self.used
            if i not in self.numeric
        }

    def is_complete(self, row: Row) -> bool:
        return all(is_numeric(row.cell(i)) for i in self.dense)

    def has_label(self, row: Row) -> bool:
        """Whether the row's text is like that in the data: the same category, a date, an ID."""
        alike = [pattern(row.cell(i)) in patterns for i, patterns in self._labels.items()]
        return bool(alike) and all(alike)

    def is_names(self, row: Row) -> bool:
        cells = [row.cell(i) for i in self.dense]
        if any(map(is_number, cells)) or self.has_label(row):
            return False
        # Beside a name, "95th percentile" is a name too. Alone it may be a mistyped value.
        beside = [row.cell(i) for i in self._labels if not _is_free_text(self._labels[i])]
        return any(map(is_word, cells)) or (
            any(map(is_word, beside)) and any(re.search(r"[^\W\d]{4}", cell) for cell in cells)
        )


def _is_free_text(patterns: set[str]) -> bool:
    return len(patterns) > 10


def _given_header(grid: Grid, header: int | None) -> Row | None:
    if not header:
        return None
    for row in grid.sample:
        if not row.comment if header is True else row.line == header:
            return row
    raise ValueError(f"header={header} does not point to a {grid.unit} of names near the top.")


def _find_header(
    grid: Grid, shape: _Shape, rows: list[Row], name: str | None
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it and below any titles."""
    regrouped = rows if grid.delimiter != " " else [grid.regroup(row, shape.width) for row in rows]
    first = _first_complete(regrouped, shape)
    top = regrouped[:first]
    found = [
        i for i, row in enumerate(top) if shape.is_names(row) and not _is_title(grid, shape, row)
    ]
    named = [i for i in found if name and matches(name, top[i].cells)]
    if len(found) > 1 and _is_subheading(top[found[-1]], top[found[-2]], rows[first:]):
        found.pop()
    if named or found:
        index = (named or found)[-1]
        if not named and len(found) > 1:
            _check_stacked_names(grid, shape, top[found[-2]], top[index])
        return top[index], rows[index + 1 :]
    titles = next((i for i, row in enumerate(top) if not _is_title(grid, shape, row)), first)
    row, below = rows[titles], rows[titles + 1 :]
    if _is_default_pandas_header(grid, row, below):
        return row, below
    cells = [row.cell(i) for i in shape.dense]
    if any(map(is_word, cells)) and any(map(is_number, cells)):
        word = next(filter(is_word, cells))
        raise _header_or_data(grid, row, f"has {shown(word)} among numbers")
    return None, rows[titles:]


def _first_complete(rows: Sequence[Row], shape: _Shape) -> int:
    for i, row in enumerate(rows):
        # "2024 results" reads like a number with its unit, but above names it is a title.
        wordy = any(re.search(r"\d [^\W\d]{4}", row.cell(j)) for j in shape.dense)
        if shape.is_complete(row) and not (wordy and any(map(shape.is_names, rows[i + 1 : i + 2]))):
            return i
    return 0


def _is_title(grid: Grid, shape: _Shape, row: Row) -> bool:
    """Whether the row is text that does not line up with the columns."""
    if not any(map(is_word, row.cells)) or shape.has_label(row):
        return False
    if grid.delimiter == " ":
        words = sum(map(is_word, row.cells))
        fits = len(row.cells) == shape.width or _lacks_index_name(grid, row, shape)
        return not fits and 2 * words >= len(row.cells) and is_word(row.cells[0])
    filled = [i for i, cell in enumerate(row.cells) if cell]
    return (
        len(filled) == 1
        and (filled[0] < shape.used[0] or (filled[0] == shape.used[0] and len(shape.used) > 1))
        and not _lacks_index_name(grid, row, shape)
    )


def _is_subheading(row: Row, header: Row, below: Sequence[Row]) -> bool:
    """Whether the row holds units or a ruled line."""
    if cells := [cell for cell in row.cells if cell not in ("", "-")]:
        return all(_UNIT.fullmatch(cell) or _RULE.fullmatch(cell) for cell in cells)
    if len(row.cells) > 1:
        return row.cells.count("-") > 1 or (row.cells[0] == "" and "-" in row.cells)
    # A lone dash is the unit of a pure number, and otherwise a missing value.
    values = [other.cell(0) for other in below]
    shares = all(re.fullmatch(r"0?[.,]\d+|[01]|1[.,]0+", value) for value in values)
    pure = shares or _PURE_NUMBER.search(fold(header.cell(0)))
    return row.cells == ["-"] and len(below[0].cells) == 1 and "-" not in values and bool(pure)


def _check_stacked_names(grid: Grid, shape: _Shape, upper: Row, lower: Row) -> None:
    """Two words above the only numbers are a title and a name, or a name and a bad value."""
    above, below = upper.cell(shape.dense[0]), lower.cell(shape.dense[0])
    if len(shape.dense) == 1 and lower.line == upper.line + 1 and re.fullmatch(r"\w+", above):
        raise ValueError(
            f"Either {shown(below)} on {grid.unit} {lower.line} is not a number, or it is the "
            f"column's name and {shown(above)} is a title. Correct it, or pass header={lower.line}."
        )


def _is_default_pandas_header(grid: Grid, row: Row, below: Sequence[Row]) -> bool:
    """pandas names columns 0, 1, 2, … and leaves the name of the index empty."""
    indexed = row.cells[0] == ""
    names = row.cells[indexed:]
    if len(row.cells) < 2 or not below or names != [str(i) for i in range(len(names))]:
        return False
    if indexed:
        return all(other.cell(0) for other in below)
    columns = [[other.cell(i) for other in below] for i in range(len(names))]
    decimals = not any(cell.isdigit() for column in columns for cell in column[:20])
    if decimals or any(_is_foreign(i, column) for i, column in enumerate(columns) if i):
        raise _header_or_data(grid, row, "counts 0, 1, … like the column names of pandas")
    return False


def _is_foreign(value: int, column: Sequence[str]) -> bool:
    """Whether the column holds labels, or numbers that all lie far from `value`."""
    numbers = [number for number in map(Notation().read, column) if not math.isnan(number)]
    if len(numbers) < 3:
        return all(map(is_word, column))
    low, high = min(numbers), max(numbers)
    return not 2 * low - high - 1 <= value <= 2 * high - low + 1


def _doubt_pandas_names(grid: Grid, rows: Sequence[Row]) -> list[str]:
    """A first row 0, 1, … that could be data, but is unlike the rest."""
    first, *rest = rows
    width = len(first.cells)
    if first.cells != [str(i) for i in range(width)] or len(rest) < 2:
        return []
    decimals = [not any(row.cell(i).isdigit() for row in rest) for i in range(width)]
    advice = f"Pass header={first.line} if it is, and header=False if it is not."
    if decimals == [True]:
        return [
            "The first value, a bare 0 above decimals, may be the name that pandas gives an "
            f"unnamed column. {advice}"
        ]
    # A log may well begin at time 0 in state 1.
    times = [Notation().read(row.cell(0)) for row in rows]
    unordered = width == 2 and times != sorted(times) and first.cells not in (r.cells for r in rest)
    if width > 2 or any(decimals[1:]) or unordered:
        return [
            f"{grid.unit.capitalize()} {first.line} was read as data, but counts 0, 1, … and may "
            f"be the header that pandas gives unnamed columns. {advice}"
        ]
    return []


def _header_or_data(grid: Grid, row: Row, reason: str) -> ValueError:
    return ValueError(
        f"{grid.unit.capitalize()} {row.line} {reason}. Pass header={row.line} if it is the "
        "header, or header=False if it is data."
    )


def _commented_header(grid: Grid, shape: _Shape, start: int, name: str | None) -> Row | None:
    """Names in the comment just above the data, where numpy.savetxt puts them."""
    above = [row for row in grid.sample if row.line < start]
    if not above or not above[-1].comment:
        return None
    row = grid.regroup(above[-1], shape.width)
    sentence = shape.width == 1 and len(above[-1].cells) > 1 and not matches(name or "", row.cells)
    return row if len(row.cells) == shape.width and shape.is_names(row) and not sentence else None


def _lacks_index_name(grid: Grid, header: Row, shape: _Shape) -> bool:
    """R's write.table and a printed DataFrame give the row names no heading."""
    # With commas the same picture arises from unquoted decimal commas, which must be refused.
    if grid.delimiter in (None, ",") or len(header.cells) != shape.width - 1:
        return False
    below = [row for row in grid.sample if row.line > header.line and not row.comment][:20]
    if not any(row.cell(shape.width - 1) for row in below):
        return False  # the rows merely end in a delimiter
    labels = [row.cell(0) for row in below]
    if 0 in shape.numeric:
        return not _REPLICATION.fullmatch(fold(header.cell(0))) and any(
            labels == [str(i + first) for i in range(len(below))] for first in (0, 1)
        )
    return len(header.cells) > 1 or all(row.text.startswith('"') for row in below)


def _names(grid: Grid, header: Row, shape: _Shape, rows: Sequence[Row]) -> list[str]:
    names = [" ".join(cell.split()) for cell in header.cells]
    if _lacks_index_name(grid, header, shape):
        return ["", *names]
    if grid.delimiter == " " and len(names) != shape.width:
        raise ValueError(
            f"The header on line {header.line} has {len(names)} names for {shape.width} columns. "
            'Put quotes round names with spaces, or pass the delimiter, as in delimiter=":".'
        )
    if grid.delimiter is None:
        return names + [""] * (shape.width - len(names))
    return names


def _is_index(name: str, position: int, shape: _Shape, rows: Sequence[Row]) -> bool:
    """Whether the column is the row numbers that pandas and R save without a name."""
    unnamed = name in ("", "Unnamed: 0") and position == shape.used[0]
    return unnamed and all(
        row.cell(position).isdigit() for row in rows[:20] if shape.is_complete(row)
    )
