"""Rows that sum a table up, at its end or after each scenario, and are not observations."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cipkit._arrays import Floats
from cipkit.reading.cells import is_number, is_numeric, is_word, pattern
from cipkit.reading.columns import shown
from cipkit.reading.grid import Ints, Mask, Row
from cipkit.reading.layout import Layout
from cipkit.reading.values import Column

MOST_ROWS = 12
MOST_LINES = 200  # of prose, such as a program's report on its timing
_TOTALS = (
    "total|totals|totale|totaal|subtotal|sum|summe|summa|suma|somme|gesamt|mean|average|avg"
    "|overall|mittelwert|moyenne|promedio|итого|合计|合計|平均"
)
_OTHERS = (
    "median|std|stdev|stddev|sd|std.? dev|standard deviation|variance|min|max|minimum|maximum|count"
)
_PREFIX = "(?:grand |overall |sample )?"
_TOTAL = re.compile(rf"{_PREFIX}(?:{_TOTALS}|all):?", re.IGNORECASE)
_SUMMARY = re.compile(rf"{_PREFIX}(?:{_TOTALS}|{_OTHERS})\b[.:]?", re.IGNORECASE)
_LABELS = [
    case(word) for word in _TOTALS.split("|") for case in (str.lower, str.capitalize, str.upper)
]
_CLOSING = re.compile(r"(?:end|eof|done|finished|completed?)\W*|[-=_*]{4,}", re.IGNORECASE)


class Footer(NamedTuple):
    rows: Sequence[Row]
    reason: str  # what is odd about the first row
    clear: bool = True  # or else only the values can tell
    label: int | None = None  # the column that holds a word such as "Total"


def find_footer(layout: Layout, tail: Sequence[Row], formulas: set[int]) -> Footer | None:
    """The last rows, of `tail`, if their text shows that they may not be data."""
    end = len(tail)
    while end and not _has_values(layout, tail[end - 1]):
        end -= 1
    for index in range(max(end - MOST_ROWS, 0), len(tail)):
        row, rest = tail[index], tail[index:]
        above = [other for other in layout.rows[:200] if other.line < row.line]
        if row.line in formulas and above:
            if not any(map(layout.is_complete, rest[MOST_ROWS:])) and (
                layout.width == 1 or not _goes_on(layout, rest, above)
            ):
                return Footer(rest, "holds a formula over the rows above it, like a summary")
        elif len(above) >= 2 and (footer := _labelled(layout, rest, [*above, *tail[:index]])):
            if not _goes_on(layout, rest, above):
                return footer
        elif above and index >= end and _is_prose(layout, row, above):
            return Footer(rest, f"holds {shown(row.text or ' '.join(row.cells))}, like a footer")
    return None


def _has_values(layout: Layout, row: Row) -> bool:
    numbers = sum(is_numeric(row.cell(i)) for i in layout.dense)
    return (
        layout.fits(row) and numbers > 0 and (numbers == len(layout.dense) or _keyed(layout, row))
    )


def _keyed(layout: Layout, row: Row) -> bool:
    """Whether the row begins as data does. Between blanks, any three words fit three columns."""
    return layout.delimiter != " " or not is_word(row.cell(layout.dense[0]))


def _is_prose(layout: Layout, row: Row, above: Sequence[Row]) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not filled or _CLOSING.fullmatch(filled[0]):
        return bool(filled)
    first = layout.first
    if not is_word(row.cell(first)) or _is_like(row, above, first):
        return False
    wordy = len(re.findall(r"[^\W\d]{2,}", " ".join(filled))) > 1
    if len(filled) == 1:
        return wordy or ":" in filled[0]
    # A run that failed leaves words in a row of the usual width.
    return first in layout.dense and (not layout.fits(row) or layout.delimiter == " ")


def _is_like(row: Row, above: Sequence[Row], position: int) -> bool:
    return pattern(row.cell(position)) in {pattern(other.cell(position)) for other in above}


def _goes_on(layout: Layout, rows: Sequence[Row], above: Sequence[Row]) -> bool:
    """Whether data follows the first of these rows."""
    first = layout.first
    data = [
        layout.is_complete(row) and (first in layout.dense or _is_like(row, above, first))
        for row in rows[1:]
    ]
    if len(layout.dense) == layout.width == 1:  # each label stands above its number
        return any(data[i] and data[i + 1] for i in range(len(data) - 1))
    labelled = [any(map(_SUMMARY.fullmatch, row.cells)) for row in rows[1:]]
    return any(is_data and not label for is_data, label in zip(data, labelled, strict=True))


def _labelled(layout: Layout, rows: Sequence[Row], above: Sequence[Row]) -> Footer | None:
    row = rows[0]
    for i, cell in enumerate(row.cells[: layout.width]):
        if not is_word(cell) or any(cell == other.cell(i) for other in (*rows[1:], *above)):
            continue  # or it is a category of the data
        reason = f"is labelled {shown(cell)}, like a summary"
        exact = _SUMMARY.fullmatch(cell)
        # "Mean delay" is a label where labels stand; further right it is more likely a remark.
        if exact or (_SUMMARY.match(cell) and i <= layout.dense[-1]):
            labels = [other.cell(i) for other in above]
            akin = any(_SUMMARY.match(label) or (" " in label and not exact) for label in labels)
            bare = i in layout.dense or any(
                not row.cell(j) and all(other.cell(j) for other in above)
                for j in range(layout.dense[-1])
            )
            if bare and (exact or i <= layout.dense[0] or not layout.is_complete(row)):
                return Footer(rows, reason, label=i)
            if not akin and (exact or i == layout.first):  # unlike Total Time beside Wait Time
                return Footer(rows, reason, bool(_TOTAL.fullmatch(cell)) and i == layout.first, i)
        elif (
            len(rows) == 1
            and i == 0 < layout.width - 1
            and _has_values(layout, row)
            and all(is_number(other.cell(0)) for other in above)
        ):
            return Footer(rows, reason, bool(_TOTAL.fullmatch(cell)), i)
    return None


def sums_up(value: float, above: Floats, label: str) -> bool:
    """Whether the value is the sum, mean or another statistic of those above it."""
    above = above[np.isfinite(above)]
    if len(above) < 2:
        return False
    with np.errstate(all="ignore"):
        spreads = [above.var(), above.var(ddof=1)]
        statistics = [above.sum(), above.mean(), np.median(above), *spreads, *np.sqrt(spreads)]
    named = {"min": above.min(), "max": above.max(), "count": len(above)}
    statistics += [number for word, number in named.items() if word in label.lower()]
    return bool(_is_rounded(np.array(value), np.array(statistics)).any())


def ends_in_sum(values: Floats) -> bool:
    if len(values) <= 10:
        return False
    last, rest = values[-1], values[:-1]
    with np.errstate(all="ignore"):
        is_sum = abs(last - rest.sum()) < 1e-4 * abs(last)
    return bool(is_sum and abs(last) / 3 > max(rest.max(), -rest.min()))


class Candidates(NamedTuple):
    """Rows that may be summaries, as masks over the table."""

    unnumbered: Mask  # without a replication
    unlabelled: Mask  # without the label or number that other rows begin with
    totals: Mask  # with a word such as "Mean" in a column of numbers
    labelled: Mask  # with such a word or one like "max" there, which is no category of the data
    named: Mask  # with such a word in place of a group's name


def find_candidates(layout: Layout, columns: Mapping[int, Column]) -> Candidates:
    found = Candidates(*np.zeros((5, len(columns[0].data)), dtype=bool))
    for i, (data, flawed) in columns.items():
        if i in layout.keys:
            blank = found.unnumbered if i == layout.replication else found.unlabelled
            blank |= data.isna().to_numpy()
            if i == layout.replication and data.dtype.kind == "O":
                blank |= data.isin(["-", "NA"]).to_numpy()
        if i in layout.numeric and len(flawed):
            words = data.iloc[flawed]
            labels = [word for word in words.unique() if _SUMMARY.match(word) or word == "all"]
            rows = flawed[words.isin(labels)]
            found.labelled[rows] = (
                len(rows) < 3 or 4 * len(rows) < len(data) or i == layout.replication
            )
            totals = [word for word in labels if _TOTAL.fullmatch(word) and word != "all"]
            found.totals[flawed[words.isin(totals)]] = True
        elif i in layout.keys and data.dtype.kind == "O" and _has_label(layout.sample[i], data):
            rows = np.flatnonzero(data.isin(_LABELS))
            rows = rows[rows >= 2]
            # Below rows of one group it sums them up; below other metrics it is one of them.
            grouped = data.iloc[rows - 1].to_numpy() == data.iloc[rows - 2].to_numpy()
            changed = data.iloc[rows - 1].to_numpy() != data.iloc[rows].to_numpy()
            found.named[rows[changed & (grouped | (i == layout.replication))]] = True
    return found


def _has_label(sample: Sequence[str], data: pd.Series) -> bool:
    """Summaries of groups show in the first rows or in the last, which spares a search of all."""
    return not set(_LABELS).isdisjoint([*sample, *data.iloc[-2 * MOST_ROWS :].tolist()])


def find_summaries(found: Candidates, numbers: Sequence[Floats], spare: Mask) -> Ints:
    """The candidates that sum up the rows since the last one, or that follow one which does.

    `spare` marks the rows that fill a column without a name, as JaamSim's half-widths do.
    """
    rows = np.flatnonzero(np.logical_or.reduce(found))
    starts = np.concatenate([[0], rows[:-1] + 1])
    matches, misses, flat = np.zeros((3, len(rows)), dtype=int)
    for column in numbers:
        values = column[: rows[-1] + 1].copy()
        stated, values[rows] = values[rows], np.nan
        count = np.add.reduceat(~np.isnan(values), starts, dtype=int)
        varies = np.fmin.reduceat(values, starts) < np.fmax.reduceat(values, starts)
        with np.errstate(all="ignore"):
            total = np.add.reduceat(np.nan_to_num(values), starts)
            agrees = _is_rounded(stated, total / count) | _is_rounded(stated, total)
        matches += agrees & varies
        flat += agrees & (count > 0)
        misses += ~agrees & (count > 0) & ~np.isnan(stated)
    sure = (matches > 0) & (matches >= misses) | found.totals[rows]
    sure |= found.unnumbered[rows] & (spare[rows] | (flat > 0) & (misses == 0))
    # Of many rows that merely lack a label, some equal a mean by chance.
    weak = ~(found.unnumbered | found.totals)[rows] & (rows > starts)
    if sure[weak].sum() < 0.9 * weak.sum():
        sure &= ~weak
    leader = np.maximum.accumulate(np.where(rows > starts, np.arange(len(rows)), 0))
    return rows[sure | sure[leader] & (rows - rows[leader] < MOST_ROWS)]


def _is_rounded(stated: Floats, exact: Floats) -> Mask:
    with np.errstate(all="ignore"):
        gap = np.abs(stated - exact)
        close: Mask = (gap <= 1e-3 * np.abs(exact)) | ((gap <= 0.5) & (np.abs(exact) >= 50))
        for digits in range(1, 5):
            printed = (np.round(stated, digits) == stated) & (stated != 0)
            close |= printed & (gap <= 0.501 * 10.0**-digits)
    return close
