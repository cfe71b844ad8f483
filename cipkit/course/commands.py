"""The commands that hand out the course."""

import argparse
from pathlib import Path
from typing import Any

from cipkit.course.copying import copy_course
from cipkit.course.lab import open_lab


def add_commands(commands: Any) -> None:
    """Add the subcommands to those of `cipkit`."""
    lab = commands.add_parser("lab", help="copy the notebooks to a folder, and open JupyterLab")
    lab.set_defaults(run=_lab)
    add = lab.add_argument
    add("folder", metavar="DIR", nargs="?", type=Path, default="cipkit-course", help="%(default)s")
    add("--copy-only", action="store_true", help="do not open JupyterLab")
    add("--no-solutions", action="store_true", help="leave out the exercises' solutions")


def _lab(options: argparse.Namespace) -> None:
    copied = copy_course(options.folder, solutions=not options.no_solutions)
    print(f"Copied {len(copied.written)} files to {options.folder}.")
    for name in copied.kept:
        print(f"Kept your {name}. For a fresh copy, rename yours and run this again.")
    if options.no_solutions and any(name.suffix == ".ipynb" for name in copied.kept):
        print("The notebooks that were kept may hold solutions. For a handout, use a new folder.")
    if not options.copy_only:
        open_lab(options.folder)
