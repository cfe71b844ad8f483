"""Which character separates the cells of a text file. A space stands for any run of blanks."""

import re
import statistics
from collections.abc import Sequence

from cipkit.reading.cells import (
    decimal_marks,
    is_duration,
    is_number,
    is_numeric,
    is_series,
    is_word,
)
from cipkit.reading.columns import shown

_SNIFFED_CHARACTERS = 400
_QUOTED = re.compile(r'"[^"]*"')
_SERIES = re.compile(r"(?<=[,;\t])\[?[-+.0-9eE]++(?: [-+.0-9eE]++){4,}+\]?(?=[,;\t]|$)")


def detect_delimiter(sample: Sequence[str], decimal: str | None) -> str:
    """The delimiter that uncovers the most digits in these lines, none blank or a comment."""
    lines = [_mask_cells(line)[:_SNIFFED_CHARACTERS] for line in sample]
    few = lines[:: 1 + len(lines) // 250]
    scores = {mark: [_score(line, mark) for line in few] for mark in "\t;|,"}
    data = [i for i, line in enumerate(few) if any(s[i] for s in scores.values()) or _is_bare(line)]
    common = [
        mark for mark, score in scores.items() if 2 * sum(map(bool, score)) >= max(len(data), 1)
    ]
    if not common:
        return "\t" if 2 * sum(map(is_duration, few)) > len(few) else " "
    best = max(common, key=lambda mark: sum(scores[mark]))
    if best not in "\t,":
        return best
    if best == "," and not _may_hold_commas(few):
        return best
    if best == "\t" and len({line.rstrip().count("\t") for line in lines}) == 1:
        return best
    rows, above = [line for line in lines if _is_data(line, best)], _line_above_data(lines, best)
    if best == "\t":
        return " " if _is_aligned_with_tabs(rows if above is None else [above, *rows]) else best
    return " " if _are_commas_within_numbers(rows, above, decimal) else best


def _is_data(line: str, mark: str) -> bool:
    return (bool(_score(line, mark)) or _is_bare(line)) and not all(
        map(is_word, _split(line, mark))
    )


def _may_hold_commas(rows: Sequence[str]) -> bool:
    return any(decimal_marks(word) for row in rows for word in row.split() if "," in word)


def _mask_cells(line: str) -> str:
    """The line without the delimiters within quotes, or the blanks in a cell full of numbers."""
    if '"' in line:
        line = _QUOTED.sub(_mask, line)
    return _SERIES.sub("0", line) if line.count(" ") > 3 and ", " not in line else line


def _mask(quoted: re.Match[str]) -> str:
    cell = quoted[0][1:-1].strip()
    return "0" if is_number(cell) or is_series(cell) else "text"


def _split(line: str, mark: str) -> list[str]:
    if mark == " ":
        return re.findall(r"[^ \t]+", line)
    return [cell.strip() for cell in line.split(mark)]


def _score(line: str, mark: str) -> int:
    return sum(len(cell) for cell in _split(line, mark) if is_numeric(cell)) if mark in line else 0


def _is_bare(line: str) -> bool:
    """Whether the line is mainly numbers with blanks between them."""
    words = _split(line, " ")
    return 2 * sum(map(is_numeric, words)) > len(words)


def _line_above_data(lines: Sequence[str], mark: str) -> str | None:
    """The likely header: the last text above the first line with the usual count of numbers."""
    counts = [sum(map(is_numeric, re.split(f"[ {mark}]", line))) for line in lines]
    usual = statistics.median_high(count for count in counts if count) if any(counts) else 0
    first = next(i for i, count in enumerate(counts) if count >= usual)
    return next((line for line in reversed(lines[:first]) if not _is_bare(line)), None)


def _is_aligned_with_tabs(lines: Sequence[str]) -> bool:
    """Whether tabs are padding, so that two in a row do not enclose an empty cell."""
    by_tabs = {line.rstrip().count("\t") for line in lines}
    by_blanks = {len(_split(line, " ")) for line in lines}
    if len(by_tabs) == 1 or len(by_blanks) > 1:
        return False
    # An empty cell in one place and a further cell in another give the same count of words.
    # Padding differs in that it brings each word under its name.
    aligned = any(
        len({_word_starts(line.expandtabs(size)) for line in lines}) == 1 for size in (8, 4)
    )
    patterns = {re.sub(r"[^\t]+", "x", line.rstrip()) for line in lines[1:]}
    same_tabs = len({line.count("\t") for line in lines}) == 1
    return not same_tabs and (aligned or len(patterns) == 1 or "\t\t" not in "\n".join(lines))


def _word_starts(line: str) -> tuple[int, ...]:
    return tuple(word.start() for word in re.finditer(r"\S+", line))


def _are_commas_within_numbers(rows: Sequence[str], above: str | None, decimal: str | None) -> bool:
    """Whether 1,5 is one number and not two cells."""
    words = [word for row in rows for word in _split(row, " ") if "," in word]
    marks = [decimal_marks(word) for word in words]
    fitting = [mark for mark in marks if mark and (decimal or "") in mark]
    # A few bad cells must not tip the balance: they are reported later, with their lines.
    if len(fitting) < (len(marks) if decimal == "." else 0.6 * len(marks)) or not fitting:
        return False
    if decimal == ",":
        return True
    if above is not None and "," not in above:
        return True
    if above is not None and (", " not in above or decimal):
        return False  # whereas "delay, s" may be one name
    if above is None and (decimal or any(re.search(r",0[0-9]", word) for word in words)):
        return True  # whole numbers are rarely written like 05
    thousands = ', decimal="." if it sets off thousands' if all("." in m for m in marks) else ""
    raise ValueError(
        f'The comma in {shown(words[0])} is ambiguous. Pass decimal="," if it is a decimal '
        f'comma{thousands}, or delimiter="," if it separates columns.'
    )
