"""Execute notebooks in place, and leave them in the form in which they are committed.

Usage: python tools/refresh_notebooks.py [NOTEBOOK ...]; without arguments, all of them.
"""

import sys
import time
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from cipkit.course.cells import exercises

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def tidy(notebook: Any) -> None:
    """Keep each explorer's picture but not its widget, which needs a kernel to display."""
    notebook.metadata = METADATA
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        cell.execution_count = count
        for output in cell.outputs:
            output.get("data", {}).pop(WIDGET_VIEW, None)
            if "execution_count" in output:
                output.execution_count = count
        # An erased progress bar leaves an output with no data.
        cell.outputs = [output for output in cell.outputs if output.get("data", True)]


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    # Each solution runs in place of its starter, on a copy of the notebook's variables.
    trials = []
    for cells in exercises(notebook):
        trials.append(nbformat.v4.new_code_cell(f"exec({cells.code!r}, dict(globals()))"))
        notebook.cells.insert(notebook.cells.index(cells.starter), trials[-1])
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=None,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    for cells, trial in zip(exercises(notebook), trials, strict=True):
        cells.record_result("".join(o.text for o in trial.outputs if o.get("name") == "stdout"))
        notebook.cells.remove(trial)
    tidy(notebook)
    path.write_text(nbformat.writes(nbformat.from_dict(notebook)) + "\n", "utf-8", newline="\n")


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(map(str, NOTEBOOKS.glob("*.ipynb")))):
        started = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - started:.0f} s", flush=True)
