"""From a file and typed settings to an interval, for the command line and the file picker."""

import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from cipkit.analysis.one_call import interval
from cipkit.analysis.result import Interval
from cipkit.analysis.warmup import Warmup
from cipkit.reading import read_series
from cipkit.reading.sources import Source

READING_OPTIONS = {
    "decimal": 'the decimal mark, "." or ","',
    "delimiter": 'the character between cells; " " for any spaces',
    "encoding": "the text encoding, such as cp1250",
    "header": "the line of the column names, from 1; False if there is none",
    "footer": "how many rows at the end to leave out",
    "sheet": "a worksheet's name, or its position from 0",
}
# The options that are counts, and the words that each also takes.
_COUNTS: dict[str, dict[str, Any]] = {
    "header": {"False": False},
    "footer": {},
    "warmup": {"auto": "auto", "mser": "mser"},
}


def parse_option(name: str, text: str) -> Any:
    """The value of `warmup` or of a reading option, from what the user typed."""
    if name not in _COUNTS:
        return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text
    for word, value in _COUNTS[name].items():
        if text.strip().lower() == word.lower():
            return value
    if not text.strip().isdecimal():
        allowed = " or ".join(["a whole number", *_COUNTS[name]])
        raise ValueError(f"{name} must be {allowed}, got {text!r:.60}.")
    return int(text)


def analyse_file(
    source: Source, column: str | int | None, *, level: float, warmup: Warmup, **reading: Any
) -> tuple["pd.Series[float]", Interval]:
    """The column and its interval, whose warnings include those about the file."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        series = read_series(source, column, **reading)
    result = interval(series, level=level, warmup=warmup)
    doubts = [str(item.message) for item in caught if item.category is UserWarning]
    return series, replace(result, warnings=(*doubts, *result.warnings))


def describe(error: Exception) -> str:
    """An error's message, without the number that the system gives to a missing file."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
