"""Dates, clock times and durations in a column of text."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cipkit.reading.cells import DURATION, is_duration
from cipkit.reading.columns import fold

_TIME_OF_DAY = r"(?:[T ]+[0-9]{1,2}:[0-9]{2}.*)?"
_YEAR_FIRST = rf"[0-9]{{4}}[-/][0-9]{{1,2}}[-/][0-9]{{1,2}}{_TIME_OF_DAY}"
_YEAR_LAST = r"([0-9]{1,2})[./-]([0-9]{1,2})[./-]([0-9]{4})"
_DATE = re.compile(rf"{_YEAR_FIRST}|{_YEAR_LAST}{_TIME_OF_DAY}")
_ZONE = r":.*(?:Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?)$"
_SPAN = re.compile(r"wait|delay|duration|elapsed|service|latency|sojourn|response|cycle|lead")


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def read_dates(text: pd.Series) -> pd.Series | None:
    """The dates, with NaT for other cells, or None if day and month cannot be told apart."""
    text = text.astype("string")
    example = next(filter(is_date, text.dropna()))
    zoned = bool(re.search(_ZONE, example))  # offsets change in summer, so all become UTC
    if re.match(_YEAR_LAST, example):
        orders = [r"\3-\2-\1"] if "." in example[:3] else [r"\3-\2-\1", r"\3-\1-\2"]
        readings = [text.str.replace(f"^{_YEAR_LAST}", order, regex=True) for order in orders]
    else:
        readings = [text]
    dates = [
        # pandas would take a stray 2024, or "now", for a date.
        pd.to_datetime(
            cells.where(cells.str.len() >= len("2024-1-1")),
            format="ISO8601",
            errors="coerce",
            utc=True,
            cache=False,
        )
        for cells in readings
    ]
    best, *others = sorted(dates, key=lambda reading: -reading.count())
    if others and others[0].count() == best.count() and not others[0].equals(best):
        return None
    return best if zoned else best.dt.tz_localize(None)


def read_durations(text: pd.Series) -> pd.Series:
    """The durations, with NaT for other cells. 3:15 is in minutes if other cells show that."""
    text = text.astype("string")
    text = text.where(text.str.fullmatch(DURATION))
    short = r"^(-?)([0-9]+:[0-9]{2}(?:[.,][0-9]+)?)$"
    if text.str.match(short).any():
        whole = r"\1\2:00" if has_two_parts(text) else r"\g<1>0:\2"
        text = text.str.replace(short, whole, regex=True)
    text = text.str.replace(r"(:[0-9]{2}),", r"\1.", regex=True)
    return pd.to_timedelta(text, errors="coerce")


def has_two_parts(text: pd.Series) -> bool:
    """Whether nothing shows if 3:15 means hours and minutes, or minutes and seconds."""
    cells = [cell for cell in text.dropna().head(1000) if is_duration(cell)]
    return all(re.fullmatch(r"-?[0-9]+:[0-9]{2}", cell) for cell in cells)


def is_clock(name: str, cells: Sequence[str]) -> bool:
    """Whether cells such as 09:15:00 tell the time of day, rather than how long things took."""
    if ":" not in "".join(cells):
        return False
    times = [cell.zfill(len(cell) + 3 - cell.find(":")) for cell in cells if is_duration(cell)]
    rises = sum(earlier <= later for earlier, later in pairwise(times))
    fitting = 2 * len(times) >= len(cells) and not _SPAN.search(fold(name))
    return fitting and rises >= 0.8 * (len(times) - 1)


def find_midnight(clock: pd.Series) -> int | None:
    """The first row at which a time of day falls from the evening back to the morning."""
    hours = clock.dt.total_seconds().to_numpy() / 3600
    falls = np.flatnonzero((np.diff(hours) < -12) & (hours[:-1] < 24))
    return int(falls[0]) + 1 if len(falls) else None
