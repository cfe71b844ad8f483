"""Copying the notebooks and their data, without ever replacing a file."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path

from cipkit.course.cells import FOLDED, tags

_PACKAGE = Path(__file__).resolve().parent.parent
_PATTERNS = ("[0-9][0-9]_*.ipynb", "published/*.csv", "data/*.csv")


@dataclass(frozen=True)
class Copied:
    """`kept` are the files that were there already and differ from ours."""

    written: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)


def notebooks_folder() -> Path:
    """Inside the package when it came from a wheel, and beside it in a checkout."""
    installed = _PACKAGE / "notebooks"
    return installed if installed.is_dir() else _PACKAGE.parent / "notebooks"


def copy_course(target: Path, *, solutions: bool = True) -> Copied:
    """Write each file that `target` lacks. To get a fresh copy of a file, delete or rename it."""
    source, copied = notebooks_folder(), Copied()
    if target.exists() and not target.is_dir():
        raise ValueError(f"{target} is a file. Name a folder for the notebooks.")
    for original in sorted(path for pattern in _PATTERNS for path in source.glob(pattern)):
        name, content = original.relative_to(source), original.read_bytes()
        if original.suffix == ".ipynb" and not solutions:
            content = without_solutions(content)
        copy = target / name
        if not os.path.lexists(copy):
            _write_new(copy, content)
            copied.written.append(name)
        elif not (copy.is_file() and copy.read_bytes() == content):
            copied.kept.append(name)
    return copied


def without_solutions(content: bytes) -> bytes:
    """The notebook without its solutions and the answers to its predictions."""
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if not tags(cell) & FOLDED]
    return (json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n").encode()


def _write_new(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a file would pass for the student's own next time
        raise
