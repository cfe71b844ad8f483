"""Which decimal mark each column uses, and where that is in doubt."""

import re
from collections.abc import Iterator

import pandas as pd

from cipkit.reading import cells
from cipkit.reading.cells import Notation
from cipkit.reading.columns import shown
from cipkit.reading.layout import Layout


def find_notations(layout: Layout, decimal: str | None) -> list[Notation]:
    """The notation that each column's cells show, or else that of the columns beside it."""
    sample = layout.sample
    shared = cells.shown_mark(_numbers(layout))
    notations = []
    for column in sample:
        boolean = any(map(cells.is_truth, column[:20])) and 2 * sum(
            map(cells.is_truth, column)
        ) > len(column)
        marked = [cell for cell in column if "." in cell or "," in cell or not cell.isascii()]
        mark = decimal or cells.shown_mark(marked) or shared or "."
        # Semicolons suggest a locale where 987 and 1.234 are both whole numbers.
        if layout.delimiter == ";" and not decimal and mark == ".":
            marked = [cell for cell in column if not cell.isdigit()]
            if 0 < len(marked) < len(column) and all(map(cells.is_ambiguous, marked)):
                mark = ","  # in which 1.234 is reported as ambiguous
        notations.append(Notation(mark, declared=bool(decimal), boolean=boolean))
    return notations


def doubt_thousands(layout: Layout, position: int, values: pd.Series) -> Iterator[str]:
    """A warning if every point in the column could set off thousands, and the file suggests so."""
    if cells.shown_mark(layout.sample[position][:20]):
        return
    column = list(filter(cells.is_number, layout.sample[position]))
    marked = [cell for cell in column if not cell.lstrip("-").isdigit()]
    if not marked or not all(map(cells.is_ambiguous, marked)):
        return
    # Whole numbers in the hundreds, among values such as 1.234, are the smaller ones of a count.
    whole = [abs(int(cell)) for cell in column if cell.lstrip("-").isdigit()]
    mixed = bool(whole) and 100 <= max(whole) < 1000 and max(whole) > 5 * _largest(marked)
    continental = layout.delimiter == ";" or re.search("[äöüßéèñçå]", "".join(layout.columns.names))
    pointed = cells.shown_mark(_numbers(layout))
    if (mixed or (continental and layout.delimiter != "," and not pointed)) and not (
        values.abs().between(0, 1, inclusive="neither").any()
    ):
        example = marked[0]
        yield (
            f"In column {shown(layout.columns.unique[position])}, {shown(example)} is ambiguous: "
            f"it was read as {example}, but may mean {example.replace('.', '')}. Pass "
            'decimal="," if the point sets off thousands, or decimal="." if it does not.'
        )


def _numbers(layout: Layout) -> list[str]:
    return [cell for i in layout.numeric for cell in layout.sample[i] if not cell.isdigit()]


def _largest(marked: list[str]) -> float:
    return max(abs(Notation(declared=True).read(cell)) for cell in marked)
