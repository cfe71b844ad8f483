"""How the verdicts on a paper's numbers are shown and counted."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cipkit._formatting import for_console, paragraphs, plain_html, to_precision

STATUSES = ("agrees", "fitted", "misprint", "differs")
DETAILS = ["printed", "finding", "also_agrees"]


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
        exact = "exact" in self.table and self.table["exact"].all()
        ours = "our exact value" if exact else "ours ± combined standard error"
        heading = f"{item}: {layout} {ours} ({self.verdict})"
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
        return for_console("\n".join([heading, self._grid().to_string(), *notes]))

    def _repr_html_(self) -> str:
        heading, *notes = self._lines("published (in italics) above")
        grid = self._grid().map(_cell_html).rename(index=plain_html, columns=plain_html)
        return paragraphs([heading]) + grid.to_html(border=0, escape=False) + paragraphs(notes)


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
    return table.reindex(columns=["status", "note", *DETAILS]).astype(object).fillna("")


def _cell_html(text: str) -> str:
    """Two lines, since published and ours side by side run into the neighbouring cells."""
    published, _, ours = plain_html(text).partition(" | ")
    ours = re.sub("fitted|misprint|differs", r"<b>\g<0></b>", ours).replace(" ± ", "&nbsp;±&nbsp;")
    return f"<i>{published}</i><br>{ours}" if text else ""


def _rounded(cell: Mapping[Any, Any]) -> str:
    if cell["se"] == 0:
        return f"{round(cell['ours'], 10) + 0.0:.6g}"
    if cell.get("exact"):  # its `se` is only the paper's rounding
        return to_precision(cell["ours"], cell["se"])
    return f"{to_precision(cell['ours'], cell['se'])} ± {to_precision(cell['se'], cell['se'])}"
