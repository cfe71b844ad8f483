"""Each explorer's redraw over a one-line figure of its size; then the slowest in Chromium.

Name notebooks by their numbers to run only those: `python benchmarks/explorers.py 02 05`.
"""

import gc
import json
import runpy
import statistics
import sys
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import nbformat
from matplotlib.figure import Figure
from matplotlib.image import imread
from nbclient import NotebookClient
from timing import best_times

from cipkit.course.copying import copy_course
from cipkit.display import Explorer

ROOT = Path(__file__).resolve().parent.parent
REPEATS = 9
BUDGET = 2
# The last cell added to each notebook. It runs this file's `measure` in the notebook's kernel.
PROBE = f"""
import runpy, sys
sys.path.insert(0, {str(ROOT / "benchmarks")!r})
runpy.run_path({str(ROOT / "benchmarks/explorers.py")!r})["measure"]()
"""
# The page times itself, from the next key press to the frame after the picture has loaded.
WATCH = """image => {
    let start;
    const stop = () => { window.latency = performance.now() - start; };
    window.latency = null;
    window.addEventListener("keydown", () => { start = performance.now(); }, {capture: true});
    image.addEventListener("load", () => requestAnimationFrame(stop), {once: true});
}"""


class Redraw(NamedTuple):
    notebook: Path
    cell: int
    function: str
    seconds: float
    ratio: float
    sliders: bool


def one_line_figure(width: int, height: int) -> None:
    fig = Figure(figsize=(width / 100, height / 100), dpi=100)
    fig.subplots().plot([0, 1], [0, 1])
    fig.savefig(BytesIO(), format="png")


def measure() -> None:
    """Print, for each explorer in this process, its text and the fields of `Redraw` as JSON."""
    rows = []
    for explorer in [item for item in gc.get_objects() if type(item) is Explorer]:
        height, width, _ = imread(BytesIO(explorer.image.value)).shape
        plain = partial(one_line_figure, width, height)
        times = best_times({"redraw": explorer.redraw, "plain": plain}, REPEATS)
        if explorer.error is not None:
            raise explorer.error
        seconds = times["redraw"]
        ratio, sliders = seconds / times["plain"], bool(explorer.controls)
        rows.append([repr(explorer), explorer.draw.__name__, seconds, ratio, sliders])
    print(json.dumps(rows))


def redraws(path: Path) -> list[Redraw]:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(PROBE))
    client = NotebookClient(notebook, timeout=None, extra_arguments=["--log-level=ERROR"])
    client.execute(cwd=str(path.parent))
    cell_of = {
        output.get("data", {}).get("text/plain"): index
        for index, cell in enumerate(notebook.cells)
        for output in cell.get("outputs", [])
    }
    rows = json.loads("".join(output.text for output in notebook.cells[-1].outputs))
    return sorted(Redraw(path, cell_of[text], *figures) for text, *figures in rows)


def browser_latency(redraw: Redraw, home: Path) -> float:
    """Median milliseconds from a key press on the first slider to the new picture."""
    lab = runpy.run_path(str(ROOT / "tests/lab_browser.py"))
    notebook = nbformat.read(redraw.notebook, as_version=4)
    del notebook.cells[redraw.cell + 1 :]
    nbformat.write(notebook, redraw.notebook)
    with (
        lab["lab_server"](redraw.notebook.parent, home) as server,
        lab["lab_page"](server, redraw.notebook.name) as page,
    ):
        lab["run_all"](page)
        cell = page.locator(".jp-Notebook .jp-Cell").nth(redraw.cell)
        image, slider = cell.locator("img.widget-image"), cell.locator(".noUi-handle").first
        image.scroll_into_view_if_needed()
        lab["wait_for_change"](image, None)
        keys = ["ArrowRight", "ArrowLeft"]
        if float(slider.get_attribute("aria-valuenow")) > 0:
            keys.reverse()
        times = []
        for key in keys * REPEATS:  # one step away from the default, and back
            image.evaluate(WATCH)
            slider.press(key)
            times.append(page.wait_for_function("() => window.latency").json_value())
    return float(statistics.median(times))


def main() -> None:
    with TemporaryDirectory() as folder:
        copy_course(copy := Path(folder) / "course")
        starts = sys.argv[1:] or [""]
        paths = sorted(path for start in starts for path in copy.glob(f"{start}*.ipynb"))
        print(f"Best of {REPEATS}, at the default settings. The budget is {BUDGET}.\n")
        print("| Notebook | Explorer | Redraw | Over a one-line figure |\n|---|---|---|---|")
        found = []
        for path in paths:
            for redraw in redraws(path):
                found.append(redraw)
                verdict = ", over budget" if redraw.ratio > BUDGET else ""
                print(
                    f"| {path.stem} | `{redraw.function}` | {1000 * redraw.seconds:.0f} ms "
                    f"| {redraw.ratio:.2f}{verdict} |",
                    flush=True,
                )
        if not found:
            raise SystemExit("These notebooks hold no explorer.")
        slowest = max((redraw for redraw in found if redraw.sliders), key=lambda one: one.seconds)
        latency = browser_latency(slowest, Path(folder) / "home")
        print(
            f"\nThe slowest with sliders is `{slowest.function}` in {slowest.notebook.stem}. In "
            f"Chromium a new picture follows a key press by {latency:.0f} ms (median)."
        )


if __name__ == "__main__":
    main()
