"""The site's sources, made from the committed files and laid out like them, so that links hold."""

import re
import shutil
from pathlib import Path
from typing import Any

import nbformat

from cipkit.course.cells import tags
from tools.website.reference import reference_pages

ROOT = Path(__file__).resolve().parents[2]
_LINKED = ("docs", "figures", "benchmarks", "tools", "LICENSE", "CITATION.cff")
_RUN_ALL = re.compile(r"Choose \*Run → Run All Cells\*[^.]*\. ?")
_STILL = (
    "*This page shows the saved results. For the sliders and the exercises' checks, "
    "[run the notebook](../index.md#install).*"
)


def write_pages(source: Path) -> None:
    (source / "notebooks").mkdir(parents=True)
    for name in _LINKED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__*", ".*"))
        else:
            shutil.copy(ROOT / name, source)
    notebooks = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))
    for path in notebooks:
        notebook = for_reading(nbformat.read(path, as_version=4), path.name[:2])
        nbformat.write(notebook, source / "notebooks" / path.name)
    reference = reference_pages()
    for name, text in reference.items():
        (source / name).write_text(text, "utf-8")
    readme = (ROOT / "README.md").read_text("utf-8")
    contents = {
        "The course": [f"notebooks/{path.stem}" for path in notebooks],
        "Manual": re.findall(r"\]\((docs/.*?)\)", readme.split("\n## Manual")[1].split("\n## ")[0]),
        "Reference": list(reference),
    }
    for caption, entries in contents.items():
        readme += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"])
    (source / "index.md").write_text(readme, "utf-8")


def for_reading(notebook: Any, number: str) -> Any:
    """Jupyter's folding and alt text in MyST-NB's terms, without what needs a kernel."""
    notebook.cells = [cell for cell in notebook.cells if not tags(cell) & {"check", "written"}]
    for cell in notebook.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.tags = [*tags(cell), "hide-input"]
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _is_result(output)]
            pictures = [o.metadata["image/png"] for o in cell.outputs if "image/png" in _data(o)]
            if pictures:
                cell.metadata.mystnb = {"image": {"alt": " ".join(p["alt"] for p in pictures)}}
    title, _, rest = _RUN_ALL.sub("", notebook.cells[0].source).partition("\n")
    notebook.cells[0].source = f"# {number} {title.removeprefix('# ')}\n\n{_STILL}\n{rest}"
    notebook.metadata.language_info.pygments_lexer = "python"
    return notebook


def _is_result(output: Any) -> bool:
    """Not a widget's empty place. Of the note below it, only the settings stay."""
    data = _data(output)
    if "cipkit-note" in data.get("text/html", ""):
        settings = data["text/plain"].rpartition("No controls?")[0]
        output.data = {"text/plain": f"Shown for {settings}".strip()}
        return bool(settings)
    return output.output_type == "stream" or any(data.values())


def _data(output: Any) -> dict[str, Any]:
    return dict(output.get("data", {}))
