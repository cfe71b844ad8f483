"""Sentences about a cell or row that cannot be used: where it is, why, and what to do."""

import math
from collections.abc import Sequence

from cipkit.reading import cells, times
from cipkit.reading.cells import Notation
from cipkit.reading.columns import shown
from cipkit.reading.grid import Row
from cipkit.reading.layout import Layout

_MOST_PLACES = 5


def describe(layout: Layout, row: Row, position: int, notation: Notation) -> str:
    place = f"{layout.unit.capitalize()} {row.line}"
    if not layout.fits(row):
        count = f"{len(row.cells)} cell{'s' * (len(row.cells) != 1)}"
        padded = layout.delimiter == "\t" and "\t\t" in row.text
        other = ', or pass delimiter=" " if tabs only pad the columns' if padded else ""
        return (
            f"{place} has {count} where the table has {layout.width}: "
            f"{shown(row.text.strip())}. Correct it{other}."
        )
    name, cell = layout.columns.names[position], row.cell(position)
    if name or layout.width > 1:
        place += f", column {shown(name) if name else position}"
    if not cell:
        return f"{place}: the value is missing. Fill it in, or remove the row."
    return f"{place}: {shown(cell)} {_fault(cell, notation)}"


def _fault(cell: str, notation: Notation) -> str:
    if isinstance(cell, cells.Uncomputed):
        return (
            "has no result, since the workbook's formulas were never computed. Open it in a "
            "spreadsheet program, recalculate it and save it."
        )
    if cells.is_missing(cell) or cells.is_nan(cell):
        return "is a missing value. Fill it in, or remove the row."
    if cells.is_infinite(cell) or math.isinf(notation.read(cell)):
        return "is infinite. Correct it, or remove the row."
    if cells.is_ambiguous(cell):
        mark, other = (",", ".") if "," in cell else (".", ",")
        return (
            f'is ambiguous. Pass decimal="{mark}" if it has three decimals, or '
            f'decimal="{other}" if it is a whole number.'
        )
    if (mark := cells.decimal_marks(cell)) and notation.decimal not in mark:
        return (
            f'is not a number with "{notation.decimal}" for decimals. '
            f'Correct it, or pass decimal="{mark}".'
        )
    if mark:
        return "is a bare number among times. Write it as the others are written."
    if cells.is_series(cell):
        return cells.SERIES_FAULT
    if times.is_date(cell) and not cell[:4].isdigit():
        return "is not a number, nor a date whose day and month are clear. Write it as 2024-12-31."
    return "is not a number. Correct it, or remove the row."


def places(unit: str, lines: Sequence[int]) -> str:
    """Such as "lines 3, 5"."""
    if len(lines) > 2 and lines[-1] - lines[0] == len(lines) - 1:
        return f"{unit}s {lines[0]} to {lines[-1]}"
    first = ", ".join(map(str, lines[:_MOST_PLACES]))
    return f"{unit}{'s' * (len(lines) > 1)} {first}{', …' * (len(lines) > _MOST_PLACES)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
