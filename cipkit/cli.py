"""The `cipkit` command."""

import argparse
import io
import json
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NoReturn

import cipkit
from cipkit.analysis.from_file import READING_OPTIONS, analyse_file, describe, parse_option
from cipkit.course.commands import add_commands

_FLAGS = "|".join([*READING_OPTIONS, "column", "level", "warmup"])
_ARGUMENT = re.compile(rf"(?<![\w'\"])({_FLAGS})=")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cipkit: error: {_printable(message)} (see {self.prog} --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks some letters
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except OSError as error:
        message = describe(error)
    except (ValueError, TypeError) as error:
        message = _as_flags(str(error))
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    print(f"cipkit: error: {_printable(message)}", file=sys.stderr)
    return 1


def _interval(options: argparse.Namespace) -> None:
    source = sys.stdin.buffer if options.file == "-" else options.file
    typed = {name: getattr(options, name) for name in [*READING_OPTIONS, "warmup"]}
    settings = {name: parse_option(name, text) for name, text in typed.items() if text is not None}
    _, result = analyse_file(source, options.column, level=options.level, **settings)
    result = replace(result, warnings=tuple(map(_as_flags, result.warnings)))
    wanted = options.half_width
    if options.json:
        fields = {**asdict(result), "half_width": result.half_width}
        if wanted is not None:
            fields["more_needed"] = result.more_needed(wanted)
        fields |= {k: None for k, v in fields.items() if type(v) is float and not math.isfinite(v)}
        print(json.dumps(fields, indent=2))
    else:
        result = replace(result, name=result.name and _printable(result.name))
        print(result if wanted is None else f"{result}\n{result.outlook(wanted)}")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cipkit", description="Confidence intervals for simulation output.")
    parser.add_argument("--version", action="version", version=cipkit.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    interval = commands.add_parser("interval", help="an interval for the mean of a file's column")
    interval.set_defaults(run=_interval)
    add = interval.add_argument
    add("file", metavar="FILE", help="text, CSV, xlsx or npy; - for standard input")
    add("--column", help="the column's name, or its position from 0")
    add("--level", type=float, default=0.95, help="between 0 and 1 (default 0.95)")
    add("--warmup", default="0", help="first values to delete, or auto")
    add("--half-width", type=float, help="say how many more observations this half-width needs")
    add("--json", action="store_true", help="print the result as JSON")
    ambiguous = interval.add_argument_group("for a file that is ambiguous")
    for name, text in READING_OPTIONS.items():
        ambiguous.add_argument(f"--{name}", help=text)

    add_commands(commands)
    return parser


def _as_flags(message: str) -> str:
    """The library names its keywords; here the user types flags."""
    return _ARGUMENT.sub(r"--\1=", message)


def _printable(text: str) -> str:
    """One line, in which a name from a file cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
