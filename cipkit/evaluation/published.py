"""Our numbers beside a paper's, with a verdict on each."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cipkit._formatting import paragraphs, plain_html, to_precision
from cipkit._paths import figures_folder

TOLERANCE = 3.5  # combined standard errors
STATUSES = ("agrees", "fitted", "misprint", "differs")
_COLUMNS = ["paper", "item", "row", "column", "published", "ours", "se", "status", "note"]
_DETAILS = ["printed", "finding", "also_agrees"]
_OPTIONAL = ["reps", "experiment", "status", "expected", "expected_reps", "note"]
_KEY = ["item", "row", "column"]
_NUMERICAL_ERROR = 1e-9

Values = pd.DataFrame | Mapping[str, Mapping[str, float]]


class Disagreement(AssertionError):
    """Our numbers contradict the paper's, and no reason is declared."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The compared cells of one item. `table` has the columns of reproduction.csv."""

    table: pd.DataFrame

    def _grid(self) -> pd.DataFrame:
        cells: dict[str, dict[str, str]] = {}
        marks = {note: index + 1 for index, note in enumerate(self._notes())}
        for cell in self.table.to_dict("records"):
            text = f"{cell['published'].removesuffix('/1')} | {_rounded(cell)}"
            if cell["status"] != "agrees":
                text += f" {cell['status']}"
            if cell.get("printed") == "no":
                text += " ‡"
            if cell.get("also_agrees"):
                text += " †"
            if cell["note"]:
                text += f" [{marks[cell['note']]}]"
            cells.setdefault(cell["row"], {})[cell["column"]] = text
        grid = pd.DataFrame(list(cells.values()), index=list(cells))
        return grid.fillna("")

    def _notes(self) -> list[str]:
        return [note for note in self.table["note"].unique() if note]

    @property
    def verdict(self) -> str:
        """How many cells have each status, such as "agrees 5, differs 1"."""
        counts = self.table["status"].value_counts().sort_index()
        return ", ".join(f"{status} {count}" for status, count in counts.items())

    def _lines(self, layout: str) -> list[str]:
        item = self.table["item"].iloc[0]
        heading = f"{item}: {layout} ours ± combined standard error ({self.verdict})"
        lines = [heading, *(f"[{i + 1}] {note}" for i, note in enumerate(self._notes()))]
        table = _with_details(self.table)
        if (table["printed"] == "no").any():
            lines.append("‡ Not a printed number: the source's formula, evaluated by us.")
        rivals = Counter(name for names in table["also_agrees"] for name in names.split("; "))
        if counts := [f"{name} ({n} of {len(table)})" for name, n in rivals.items() if name]:
            lines.append(f"† Tells little, since it would also agree with {', '.join(counts)}.")
        return lines

    def __repr__(self) -> str:
        heading, *notes = self._lines("published |")
        return "\n".join([heading, self._grid().to_string(), *notes])

    def _repr_html_(self) -> str:
        heading, *notes = self._lines("published (in italics) above")
        grid = self._grid().map(_cell_html).rename(index=plain_html, columns=plain_html)
        return paragraphs([heading]) + grid.to_html(border=0, escape=False) + paragraphs(notes)


def _cell_html(text: str) -> str:
    """Two lines, since published and ours side by side run into the neighbouring cells."""
    published, _, ours = plain_html(text).partition(" | ")
    ours = re.sub("fitted|misprint|differs", r"<b>\g<0></b>", ours).replace(" ± ", "&nbsp;±&nbsp;")
    return f"<i>{published}</i><br>{ours}" if text else ""


class Reproduction:
    """Checks a notebook's numbers against those in a CSV file of published values.

    The file has the columns item, row, column and published, and any of:

    - reps: the paper's replication count; empty if the paper did not simulate.
    - experiment: a label shared by cells that come from the same simulated runs.
    - status: empty if the method, as the paper describes it, gives the number. Otherwise
      "fitted" (it agrees only under a choice made by looking at the result, or one that departs
      from the text), "misprint", or "differs" (an open gap, or an approximation that fails here).
    - note: why the cell has its status; for "fitted", which choice.
    - expected: for "misprint" and "differs", the value to check against instead.
    - expected_reps: the replications behind `expected`; empty if it is exact.
    - finding: a name shared by cells that have their status for one reason; by default, the note.
    - printed: "no" if `published` is our evaluation of a formula, and so no number to count.
    - edition: the first edition of the notebook that compares this cell; empty for edition 1.

    A notebook states its `edition`. It skips the cells of later ones, so that a student's copy
    runs beside a newer file, and it refuses an older file. A file without the column `edition`
    is edition 1, and is reported in the columns that edition 1 had.

    A decimal is taken as rounded to its last digit. A fraction, such as 1/6 or 139/1, is exact.
    """

    def __init__(self, paper: str, path: str | Path, *, edition: int = 1) -> None:
        self.paper = paper
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)
        detailed = not {"edition", *_DETAILS}.isdisjoint(cells.columns)
        self._columns = _COLUMNS + _DETAILS if detailed else _COLUMNS
        cells = _of_edition(cells, edition, path)
        columns = [*_KEY, "published", *_OPTIONAL, *_DETAILS]
        self._cells = cells.reindex(columns=columns, fill_value="")
        self._results: dict[tuple[str, ...], Mapping[Any, Any]] = {}
        if self._cells.duplicated(_KEY).any():
            raise ValueError(f"{path} lists a cell twice. Each number must stand once.")
        for cell in self._cells.to_dict("records"):
            if fault := _fault(cell):
                raise ValueError(f"{path}: {_label(cell)} {fault}.")

    def published(self, item: str) -> pd.DataFrame:
        """The item's printed values as numbers, for plots."""
        cells = self._item(item)
        values = cells.assign(value=[float(Fraction(text)) for text in cells["published"]])
        grid = values.pivot(index="row", columns="column", values="value")
        return grid.reindex(index=cells["row"].unique(), columns=cells["column"].unique())

    def compare(
        self,
        item: str,
        ours: Values,
        *,
        se: pd.DataFrame | None = None,
        reps: int | None = None,
        rivals: Mapping[str, Values] | None = None,
    ) -> Comparison:
        """Check the item's cells in the rows and columns of `ours`; raise `Disagreement` if off.

        `ours` is a table, or a mapping {row: {column: value}}. Labels are compared as text. Our
        standard errors come from `se`, or from columns named `<column>_se`; without either, a
        value is exact. `reps` is our replication count, from which the paper's error is scaled.

        A match tells little if a wrong answer would match too. A cell is marked so when 0 lies
        within its tolerance, or the value of one of the `rivals`: {name: a table like `ours`}.
        """
        values, errors = _as_table(ours), _as_table(se if se is not None else {})
        cells = self._item(item)
        cells = cells[cells["row"].isin(values.index) & cells["column"].isin(values.columns)]
        if cells.empty:
            raise ValueError(f"No row and column of ours is in {item!r}:\n{self.published(item)}")
        others = {name: _as_table(table) for name, table in (rivals or {}).items()}
        judged = []
        for cell in cells.to_dict("records"):
            row, column = cell["row"], cell["column"]
            error = errors[column] if se is not None else values.get(f"{column}_se")
            our_se = 0.0 if error is None else float(error[row])
            verdict = _judge(cell, float(values[column][row]), our_se, reps)
            judged.append(cell | verdict | {"also_agrees": _passing(cell, verdict["se"], others)})
        table = pd.DataFrame(judged).assign(paper=self.paper)
        _raise_if_off(table)
        table["status"] = table["status"].replace("", "agrees")
        for result in table.to_dict("records"):
            self._results[tuple(result[key] for key in _KEY)] = result
        return Comparison(table[_COLUMNS + _DETAILS if rivals else self._columns])

    def summary(self) -> pd.DataFrame:
        """The `tally` of this paper, once every cell has been compared."""
        return tally(self._compared())

    def save(self) -> pd.DataFrame:
        """Replace this paper's rows in figures/reproduction.csv; count its printed numbers."""
        table = self._compared()
        table = table.assign(
            published=table["published"].str.removesuffix("/1"),
            ours=[f"{round(value, 10) + 0.0:.6g}" for value in table["ours"]],
            se=[f"{value:.2g}" for value in table["se"]],
        )[self._columns]
        path = figures_folder() / "reproduction.csv"
        saved = pd.read_csv(path, dtype=str, keep_default_na=False) if path.exists() else table
        merged = pd.concat([saved[saved["paper"] != self.paper], table])
        merged.sort_values("paper", kind="stable").to_csv(path, index=False, lineterminator="\n")
        counts = tally(table)["printed numbers"]
        shown = [name for name in STATUSES if name != "fitted" or counts[name]]
        return pd.DataFrame({name: counts[name] for name in shown}, index=[self.paper])

    def _compared(self) -> pd.DataFrame:
        keys = list(self._cells[_KEY].itertuples(index=False, name=None))
        if missing := [key for key in keys if key not in self._results]:
            raise Disagreement(f"{len(missing)} published numbers are not compared: {missing[:5]}")
        return pd.DataFrame([self._results[key] for key in keys])

    def _item(self, item: str) -> pd.DataFrame:
        cells = self._cells[self._cells["item"] == item]
        if cells.empty:
            raise ValueError(f"Unknown item {item!r}; known: {list(self._cells['item'].unique())}.")
        return cells


def tally(ledger: pd.DataFrame) -> pd.DataFrame:
    """For each status, what one paper's rows of reproduction.csv amount to.

    A formula that we evaluated is no printed number, but an error in it is a finding.
    """
    table = _with_details(ledger)
    table["finding"] = table["finding"].where(table["finding"] != "", table["note"])
    counts = {}
    for status in STATUSES:
        cells = table[table["status"] == status]
        printed = cells[cells["printed"] != "no"]
        counts[status] = {
            "printed numbers": len(printed),
            "of which tell little": int((printed["also_agrees"] != "").sum()),
            "formulas evaluated": len(cells) - len(printed),
            "findings": 0 if status == "agrees" else cells["finding"].nunique(),
        }
    return pd.DataFrame.from_dict(counts, orient="index")


def _with_details(table: pd.DataFrame) -> pd.DataFrame:
    return table.reindex(columns=["status", "note", *_DETAILS]).astype(object).fillna("")


def _of_edition(cells: pd.DataFrame, edition: int, path: str | Path) -> pd.DataFrame:
    editions = cells.get("edition", pd.Series("", cells.index)).replace("", "1")
    if not editions.str.fullmatch(r"\d+").all():
        raise ValueError(f"{path}: an edition must be a whole number, or empty.")
    if edition > max([2 if "edition" in cells else 1, *editions.astype(int)]):
        raise ValueError(
            f"{path} comes from an earlier release than this notebook. Rename it, and run "
            "`cipkit lab` on this folder again to get the current file."
        )
    return cells[editions.astype(int) <= edition]


def _fault(cell: Mapping[Any, str]) -> str:
    """What is wrong with a line of the file, if anything."""
    if cell["status"] not in ("", *STATUSES[1:]):
        return "must have no status, or be 'fitted', a 'misprint' or 'differs'"
    if cell["status"] and not cell["note"]:
        return "has a status, and so needs a note that says why"
    if cell["status"] and bool(cell["expected"]) == (cell["status"] == "fitted"):
        return "needs an expected value as a 'misprint' or 'differs', and none as 'fitted'"
    if cell["printed"] not in ("", "no"):
        return "must have 'no' or nothing in the column 'printed'"
    return ""


def _as_table(values: Values) -> pd.DataFrame:
    if not isinstance(values, pd.DataFrame):
        values = pd.DataFrame.from_dict(dict(values), orient="index")
    return values.rename(index=str, columns=str)


def _judge(
    cell: Mapping[Any, str], ours: float, our_se: float, reps: int | None
) -> dict[str, float]:
    """The combined standard error, and the gap to the reference in those units."""
    if our_se and not reps:
        raise ValueError(f"{_label(cell)} is simulated, so compare() needs reps=.")

    def combined_se(text: str, their_reps: str) -> float:
        rounding = 0.0 if "/" in text else 10.0 ** int(Decimal(text).as_tuple().exponent)
        theirs = our_se**2 * (reps or 0) / int(their_reps) if their_reps else 0.0
        return float(np.sqrt(our_se**2 + theirs + rounding**2 / 12))

    printed = cell["published"], cell["reps"]
    reference = (cell["expected"], cell["expected_reps"]) if _is_gap(cell) else printed
    gap = ours - float(Fraction(reference[0]))
    z = gap / max(combined_se(*reference), _NUMERICAL_ERROR) if np.isfinite(our_se) else np.nan
    return {"ours": ours, "se": combined_se(*printed), "z": z}


def _is_gap(cell: Mapping[Any, str]) -> bool:
    return cell["status"] in ("misprint", "differs")


def _passing(cell: Mapping[Any, str], se: float, rivals: Mapping[str, pd.DataFrame]) -> str:
    """The wrong answers that would match this cell too. An exact 0 is a sharp test, and stays."""
    if _is_gap(cell):
        return ""
    answers = {"0": 0.0} if se else {}
    for name, table in rivals.items():
        if cell["row"] in table.index and cell["column"] in table.columns:
            answers[name] = float(table[cell["column"]][cell["row"]])
    printed, limit = float(Fraction(cell["published"])), TOLERANCE * max(se, _NUMERICAL_ERROR)
    return "; ".join(name for name, value in answers.items() if abs(value - printed) <= limit)


def _raise_if_off(table: pd.DataFrame) -> None:
    off = table[~(table["z"].abs() <= TOLERANCE)]  # NaN is off too
    if not off.empty:
        raise Disagreement(
            "\n".join(
                f"{_label(cell)}: ours {cell['ours']:.5g} is {cell['z']:+.1f} standard errors "
                f"from {cell['expected'] or cell['published']}."
                for cell in off.to_dict("records")
            )
        )
    agreeing = table[table["status"].isin(["", "fitted"])]
    # Cells from the same runs move together, so each experiment counts once.
    groups = agreeing["experiment"].where(agreeing["experiment"] != "", agreeing.index.astype(str))
    scores = agreeing["z"].groupby(groups).mean()
    drift = scores.sum() / np.sqrt(max(len(scores), 1))
    if abs(drift) > TOLERANCE:
        raise Disagreement(
            f"{table['item'].iloc[0]} drifts: each cell is close, but together ours lie "
            f"{drift:+.1f} standard errors from the paper's."
        )


def _rounded(cell: Mapping[Any, Any]) -> str:
    if cell["se"] == 0:
        return f"{round(cell['ours'], 10) + 0.0:.6g}"
    return f"{to_precision(cell['ours'], cell['se'])} ± {to_precision(cell['se'], cell['se'])}"


def _label(cell: Mapping[Any, Any]) -> str:
    return f"{cell['item']}, row {cell['row']!r}, column {cell['column']!r}"
