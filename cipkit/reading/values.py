"""A column of text as numbers, times or labels. No cell is coerced."""

import re
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from cipkit._arrays import Floats
from cipkit.reading import cells, times
from cipkit.reading.cells import Notation
from cipkit.reading.grid import EXACT_INTEGERS, SAMPLE_ROWS, Ints

_NONE = np.empty(0, dtype=np.intp)


class Column(NamedTuple):
    data: pd.Series
    flawed: Ints = _NONE  # the rows that keep a column of numbers or times as text


def type_column(text: pd.Series, notation: Notation, numeric: bool) -> Column:
    """`numeric` says that the file's first rows hold mostly numbers here."""
    filled = text if text.head(SAMPLE_ROWS).notna().all() else text.dropna()
    head = filled.head(SAMPLE_ROWS).tolist()
    if not any(map(_is_present, head)):
        head = list(islice(filter(_is_present, text.dropna().unique()), SAMPLE_ROWS))
    if not head:
        # A policy may be called None, whereas a metric without cases is NA.
        named = any(cell.lower() == "none" for cell in text.dropna().unique())
        return Column(as_labels(text) if named else pd.Series(np.nan, text.index))
    present = list(filter(_is_present, head))[:200]
    if 2 * sum(map(times.is_date, present)) > len(present):
        typed = times.read_dates(text)
        if typed is None:
            return Column(as_labels(text), np.flatnonzero(text.notna())[:1])
    elif 2 * sum(map(cells.is_duration, present)) > len(present):
        typed = times.read_durations(text)
    elif numeric or 2 * sum(map(cells.is_number, present)) > len(present):
        typed = pd.Series(read_numbers(text, notation))
    elif any(map(cells.is_series, present)):
        return Column(as_labels(text), np.flatnonzero(text.str.match(cells.SERIES, na=False)))
    else:
        return Column(as_labels(text))
    unread = text[typed.isna() & text.notna()]
    flawed = unread.index[unread.isin(list(filter(_is_present, unread.unique())))].to_numpy()
    if len(flawed):
        return Column(as_labels(text), flawed)
    return Column(_exact(typed, text) if typed.dtype.kind == "f" else typed)


def read_numbers(text: pd.Series, notation: Notation) -> Floats:
    """Each cell's value, or NaN if it has none."""
    pattern = rf"[+-]?[0-9]+(?:{re.escape(notation.decimal)}[0-9]+)?(?:[eE][+-]?[0-9]+)?"
    plain = text.str.fullmatch(pattern, na=False).to_numpy(dtype=bool)
    rest = ~plain & text.notna().to_numpy()
    values = np.full(len(text), np.nan)
    values[plain] = text[plain].str.replace(",", ".").to_numpy(dtype=object).astype(float)

    @lru_cache(maxsize=1000, typed=True)
    def read(cell: str) -> float:
        if cells.is_infinite(cell):
            return -np.inf if cell[0] in "-−" else np.inf
        return notation.read(cell)

    values[rest] = list(map(read, text[rest].tolist()))
    return values


def as_labels(text: pd.Series) -> pd.Series:
    return text.map(str, na_action="ignore") if text.dtype == object else text


def _is_present(cell: str) -> bool:
    return not (cells.is_missing(cell) or cells.is_nan(cell))


def _exact(numbers: pd.Series, text: pd.Series) -> pd.Series:
    """Whole numbers as integers, so that a long seed keeps its last digits."""
    known = text[numbers.notna()]
    if not known.str.fullmatch(r"[+-]?[0-9]{1,300}").all():
        return numbers
    if numbers.abs().max() < EXACT_INTEGERS:
        return numbers if numbers.hasnans else numbers.astype(np.int64)
    exact = [int(cell) for cell in known.tolist()]
    fitting = [
        kind
        for kind in ("Int64", "UInt64")
        if np.iinfo(kind.lower()).min <= min(exact) and max(exact) <= np.iinfo(kind.lower()).max
    ]
    kind = "object" if not fitting else fitting[0] if numbers.hasnans else fitting[0].lower()
    return pd.Series(exact, known.index, dtype=kind).reindex(text.index)
