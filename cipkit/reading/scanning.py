"""The lines of a block of text and their numbers of cells, found without a loop over them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cipkit.reading.grid import Ints, Mask

_NEWLINE, _QUOTE, _SPACE, _TAB, _HASH = b'\n" \t#'
_MOST_PADDING = 40

Bytes = NDArray[np.uint8]


class Scan(NamedTuple):
    ends: Ints  # where each line's newline is
    odd: Mask  # the lines that may be something other than a plain row of the table


def scan(block: Bytes, delimiter: str, least: int, width: int, markers: bytes) -> Scan:
    """A plain row has `least` to `width` cells, sound quotes, and no comment marker in front."""
    separator = ord(delimiter)
    is_mark = block == _NEWLINE
    if separator == _SPACE:
        blank = (block == _SPACE) | (block == _TAB)
        is_mark[:-1] |= blank[:-1] & ~blank[1:] & ~is_mark[1:]
    else:
        is_mark |= block == separator
    is_quote = block == _QUOTE
    quoted = is_quote.any()
    marks = np.flatnonzero(is_mark | is_quote if quoted else is_mark)
    signs = block[marks]
    last = np.flatnonzero(signs == _NEWLINE)
    ends, cells = marks[last], np.diff(last, prepend=-1)
    starts = np.concatenate([[0], ends[:-1] + 1])
    odd = cells > ends - starts  # nothing but delimiters and quotes
    if quoted:
        cells = _count_outside_quotes(block, marks, signs, last, separator, odd)
    first = block[starts]
    if separator == _SPACE:
        cells -= blank[starts]
        remarks = np.flatnonzero((block[1:] == _HASH) & blank[:-1])
        odd[np.searchsorted(ends, remarks)] = True
    else:
        odd |= (first == separator) & (block[ends - 1] == _SPACE)
        for extra in range(1, _MOST_PADDING):  # delimiters at the end of a line add no cells
            if not (long := cells > width).any():
                break
            cells -= long & (block[np.maximum(ends - extra, 0)] == separator)
            odd |= long & (block[np.maximum(ends - extra, 0)] != separator)
    padded = np.flatnonzero((first == _SPACE) | (first == _TAB))
    for step in range(1, _MOST_PADDING):
        if not len(padded):
            break
        first[padded] = signs = block[starts[padded] + step]
        padded = padded[(signs == _SPACE) | (signs == _TAB)]
    for marker in b" \t\n" + markers:
        odd |= first == marker
    return Scan(ends, odd | (cells < least) | (cells > width))


def _count_outside_quotes(
    block: Bytes, marks: Ints, signs: Bytes, last: Ints, separator: int, odd: Mask
) -> Ints:
    """The cells of each line. Lines whose quotes do not simply enclose cells are set in `odd`."""
    quotes = signs == _QUOTE
    inside = np.logical_xor.accumulate(quotes)
    if (unclosed := inside[last]).any():
        before = np.concatenate([[False], unclosed[:-1]])
        odd |= unclosed != before
        inside ^= np.repeat(before, np.diff(last, prepend=-1))
        inside[last] = False
    opening = marks[quotes & inside]
    previous = block[opening - 1]  # for the first byte, the newline that ends the block
    doubted = opening[(previous != separator) & (previous != _NEWLINE) & (previous != _QUOTE)]
    spaced = (block[doubted - 1] == _SPACE) & (block[doubted - 2] == separator)
    odd[np.searchsorted(marks[last], doubted[~spaced])] = True
    return np.diff(np.flatnonzero(signs[~(quotes | inside)] == _NEWLINE), prepend=-1)
