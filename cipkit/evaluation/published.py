"""Our numbers beside a paper's, with a verdict on each."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cipkit._paths import figures_folder
from cipkit.evaluation.verdicts import DETAILS, STATUSES, Comparison, tally

__all__ = ["TOLERANCE", "Comparison", "Disagreement", "Reproduction", "Trial", "tally"]

TOLERANCE = 3.5  # combined standard errors
_COLUMNS = ["paper", "item", "row", "column", "published", "ours", "se", "status", "note"]
_OPTIONAL = ["reps", "experiment", "status", "expected", "expected_reps", "note"]
_KEY = ["item", "row", "column"]
_NUMERICAL_ERROR = 1e-9

Values = pd.DataFrame | Mapping[str, Mapping[str, float]]


class Disagreement(AssertionError):
    """Our numbers contradict the paper's, and no reason is declared."""


@dataclass(frozen=True, eq=False)
class Trial:
    """Each cell's gap `z` from the printed value, and their `drift`, both in standard errors."""

    table: pd.DataFrame
    drift: float

    @property
    def passes(self) -> bool:
        return bool(self.table["passes"].all() and abs(self.drift) <= TOLERANCE)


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
        detailed = not {"edition", *DETAILS}.isdisjoint(cells.columns)
        self._columns = _COLUMNS + DETAILS if detailed else _COLUMNS
        cells = _of_edition(cells, edition, path)
        columns = [*_KEY, "published", *_OPTIONAL, *DETAILS]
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
        table = self._judged(self._item(item), ours, se, reps)
        _raise_if_off(table)
        others = {name: _as_table(values) for name, values in (rivals or {}).items()}
        table["also_agrees"] = [_passing(cell, others) for cell in table.to_dict("records")]
        table["status"] = table["status"].replace("", "agrees")
        for result in table.to_dict("records"):
            self._results[tuple(result[key] for key in _KEY)] = result
        detailed = rivals or self._columns != _COLUMNS
        return Comparison(table[[*_COLUMNS, *DETAILS, "exact"] if detailed else _COLUMNS])

    def trial(
        self, item: str, ours: Values, *, se: pd.DataFrame | None = None, reps: int | None = None
    ) -> Trial:
        """Would these values pass as the printed ones? As `compare`, but no record and no raise."""
        table = self._judged(self._item(item).assign(status=""), ours, se, reps)
        table["passes"] = table["z"].abs() <= TOLERANCE
        columns = ["row", "column", "published", "ours", "se", "z", "passes"]
        return Trial(table[columns], _drift(table))

    def _judged(
        self, cells: pd.DataFrame, ours: Values, se: pd.DataFrame | None, reps: int | None
    ) -> pd.DataFrame:
        item = cells["item"].iloc[0]
        values, errors = _as_table(ours), _as_table(se if se is not None else {})
        cells = cells[cells["row"].isin(values.index) & cells["column"].isin(values.columns)]
        if cells.empty:
            raise ValueError(f"No row and column of ours is in {item!r}:\n{self.published(item)}")
        judged = []
        for cell in cells.to_dict("records"):
            row, column = cell["row"], cell["column"]
            error = errors[column] if se is not None else values.get(f"{column}_se")
            our_se = 0.0 if error is None else float(error[row])
            verdict = _judge(cell, float(values[column][row]), our_se, reps)
            judged.append(cell | verdict | {"exact": our_se == 0})
        return pd.DataFrame(judged).assign(paper=self.paper)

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


def _passing(cell: Mapping[Any, Any], rivals: Mapping[str, pd.DataFrame]) -> str:
    """The wrong answers that would match this cell too. An exact 0 is a sharp test, and stays."""
    if _is_gap(cell):
        return ""
    se = cell["se"]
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
    drift = _drift(table[table["status"].isin(["", "fitted"])])
    if abs(drift) > TOLERANCE:
        raise Disagreement(
            f"{table['item'].iloc[0]} drifts: each cell is close, but together ours lie "
            f"{drift:+.1f} standard errors from the paper's."
        )


def _drift(table: pd.DataFrame) -> float:
    """The cells' common gap in standard errors. Those of one experiment move together: one vote."""
    groups = table["experiment"].where(table["experiment"] != "", table.index.astype(str))
    scores = table["z"].groupby(groups).mean()
    return float(scores.sum() / np.sqrt(max(len(scores), 1)))


def _label(cell: Mapping[Any, Any]) -> str:
    return f"{cell['item']}, row {cell['row']!r}, column {cell['column']!r}"
