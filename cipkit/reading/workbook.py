"""The sheets of an xlsx workbook as rows."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from cipkit.reading import limits
from cipkit.reading.cells import Stored, Uncomputed, is_numeric
from cipkit.reading.columns import listing, locate, matches, shown
from cipkit.reading.grid import Body, Grid, Ints, Row
from cipkit.reading.options import Options
from cipkit.reading.text import COMMENT

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_RANGE = re.compile(r"(?<![!\w$])\$?([A-Z]{1,3})\$?([0-9]+):\$?\1\$?([0-9]+)")
_TABLE_TOTAL = re.compile(r"=SUBTOTAL\([0-9]+,[^\[]*\[")


class SheetGrid(Grid):
    unit = "row"

    def __init__(self, sheet: Any, formulas: Any = None, recalculate: bool = False) -> None:
        """`formulas` is the same sheet with formulas in place of results, if it may have any."""
        self._sheet, self._formula_sheet, self._recalculate = sheet, formulas, recalculate

    def rows(self, first: int = 1) -> Iterator[Row]:
        for line, values in enumerate(_values(self._sheet), 1):
            cells = [_as_text(value) for value in values]
            for i, formula in self._formulas.get(line, {}).items():
                if (values[i] is None and self._no_results) or i in self._placeholders:
                    cells[i] = Uncomputed(formula)
            while cells and not cells[-1]:
                cells.pop()
            if line >= first:
                comment = bool(cells and COMMENT.match(cells[0]))
                yield Row(line, cells, comment, " ".join(cells) if comment else "")

    def body(self, start: int, least: int, width: int) -> Body:
        return SheetBody(list(self.rows(start)), self._summary_lines())

    @cached_property
    def _formulas(self) -> dict[int, dict[int, str]]:
        """The formulas by line and position."""
        formulas: dict[int, dict[int, str]] = {}
        for line, values in enumerate(
            _values(self._formula_sheet) if self._formula_sheet else [], 1
        ):
            for i, value in enumerate(values):
                text = getattr(value, "text", value)  # an array formula is an object
                if isinstance(text, str) and text.startswith("="):
                    formulas.setdefault(line, {})[i] = text
        return formulas

    @cached_property
    def _results(self) -> dict[int, set[Any]]:
        """The results that are stored for the formulas of each column."""
        results: dict[int, set[Any]] = {}
        for line, values in enumerate(_values(self._sheet), 1):
            for i in self._formulas.get(line, {}):
                results.setdefault(i, set()).add(values[i])
        return results

    @cached_property
    def _no_results(self) -> bool:
        """Where some formulas have results, one without has given an empty text."""
        return self._recalculate or all(found == {None} for found in self._results.values())

    @cached_property
    def _placeholders(self) -> set[int]:
        """Some libraries store 0 for each formula, and ask to recalculate on opening."""
        return {i for i, found in self._results.items() if found == {0} and self._recalculate}

    def _summary_lines(self) -> set[int]:
        """The lines with a formula over the cells above it in its own column."""
        from openpyxl.utils import get_column_letter

        found: dict[int, set[int]] = {}
        for line, formulas in self._formulas.items():
            for i, formula in formulas.items():
                ranges = _RANGE.findall(formula)
                own = [(a, b) for letter, a, b in ranges if letter == get_column_letter(i + 1)]
                if any(int(a) < int(b) < line for a, b in own) or _TABLE_TOTAL.match(formula):
                    found.setdefault(i, set()).add(line)
        # A formula that is filled down a column, such as a moving average, is data.
        return {n for lines in found.values() if not _is_filled_down(lines) for n in lines}


def _is_filled_down(lines: set[int]) -> bool:
    return 2 * len(lines) > max(lines) and len(lines) > 5


class SheetBody(Body):
    def __init__(self, rows: Sequence[Row], formulas: set[int]) -> None:
        self._rows = [row for row in rows if not (row.comment or row.empty)]
        self.skipped = [row for row in rows if row.comment or row.empty]
        self.lines = np.array([row.line for row in self._rows], dtype=np.intp)
        self.misfits, self.formulas = self.lines[:0], formulas

    def row(self, index: int) -> Row:
        return self._rows[index]

    def read(
        self, rows: Ints, numeric: Sequence[int], text: Sequence[int], decimal: str
    ) -> dict[int, pd.Series]:
        chosen = [self._rows[i] for i in rows.tolist()]
        return {
            i: pd.Series([row.cell(i) or np.nan for row in chosen], dtype=object)
            for i in (*numeric, *text)
        }


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    rows, lines, size = sheet.iter_rows(values_only=True), 0, 0
    while True:
        with _reading_workbook():
            batch = list(islice(rows, 100))
        if not batch:
            return
        lines, size = lines + len(batch), size + sum(map(len, batch))
        limits.check_size(lines, limits.SHEET_ROWS, "rows", "The sheet")
        limits.check_size(size, limits.SHEET_CELLS, "cells", "The sheet")
        yield from batch


def open_sheet(content: bytes, options: Options) -> SheetGrid:
    """The sheet that was asked for, or else the only visible one with the numbers wanted."""
    import openpyxl

    _check_archive(content)
    with _reading_workbook(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if name.endswith(".xml")]
        computed = any(_FORMULA.search(archive.read(n)) for n in parts if "worksheets/" in n)
        recalculate = any(_RECALCULATE.search(archive.read(n)) for n in parts if "workbook" in n)
        book, *others = (
            openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=results, keep_links=False
            )
            for results in ([True, False] if computed else [True])
        )
    grids = {
        sheet.title: SheetGrid(sheet, others[0][sheet.title] if others else None, recalculate)
        for sheet in book.worksheets
    }
    for grid in grids.values():
        grid.top = options.line or 1
    if options.sheet is None:
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        title = _only_sheet({title: grids[title] for title in visible}, options.name)
    else:
        title = _given_sheet(options.sheet, book.sheetnames, grids)
    if len(book.sheetnames) > 1:
        grids[title].notes = [f"Read the sheet {shown(title)}."]
    return grids[title]


def _given_sheet(key: str | int, tabs: Sequence[str], grids: dict[str, SheetGrid]) -> str:
    """A position counts the tabs as the user sees them, or the worksheets if that finds a chart."""
    title, by_name = tabs[locate("sheet", key, tabs)], isinstance(key, str) and matches(key, tabs)
    if title not in grids and by_name:
        raise ValueError(
            f"The sheet {shown(title)} is a chart. Choose from {listing(list(grids))}."
        )
    if title not in grids:
        title = list(grids)[locate("sheet", key, list(grids))]
    if not by_name and tabs.index(title) != list(grids).index(title):
        grids[title].warnings = [
            f"Position {int(key)} was taken for the sheet {shown(title)}. A chart has a tab of its "
            f"own, so to be sure pass the name, as in {_sheet_option(title)}."
        ]
    return title


def _only_sheet(visible: dict[str, SheetGrid], name: str | None) -> str:
    titles = [title for title, grid in visible.items() if _has_numbers(grid)]
    if name:
        titles = [title for title in titles if _has_name(visible[title], name)] or titles
    if not titles:
        raise ValueError("No visible sheet holds numbers.")
    if len(titles) > 1:
        raise ValueError(
            f"{len(titles)} sheets hold numbers: {listing(titles)}. Choose one by name, such as "
            f"{_sheet_option(titles[0])}."
        )
    return titles[0]


def _sheet_option(title: str) -> str:
    return f"sheet={json.dumps(title, ensure_ascii=False)}"


def _check_archive(content: bytes) -> None:
    with _reading_workbook(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise ValueError(
            "The file is a zip archive (ods or npz, perhaps) but not an xlsx workbook. "
            "Save the numbers as CSV, xlsx or npy."
        )
    # zipfile never unpacks more than a part declares.
    size = sum(part.file_size for part in parts)
    limits.check_size(size, limits.UNPACKED_WORKBOOK_BYTES, "bytes", "The unpacked workbook")


@contextmanager
def _reading_workbook() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and charts, which are not read
        try:
            yield
        except Exception as error:  # openpyxl has no error of its own for a damaged file
            raise ValueError(
                "The workbook is damaged or is not xlsx. Save it again as xlsx or CSV."
            ) from error


def _as_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else str(value).strip()


def _has_numbers(grid: Grid) -> bool:
    return any(is_numeric(cell) for row in grid.sample for cell in row.cells)


def _has_name(grid: Grid, name: str) -> bool:
    return any(
        matches(name, row.cells) for row in grid.sample if not all(map(is_numeric, row.cells))
    )
