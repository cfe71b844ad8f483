"""The speed of `read_table` beside pandas, and its growth with the size of the file."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_times, peak_megabytes

import cipkit as ck

Job = Callable[[], object]
ROWS, REPEATS = 100_000, 10  # each file repeats its rows, to be written quickly


def files() -> Iterator[tuple[str, str, str, dict[str, object]]]:
    """Each file's description, header and rows, and what pandas must be told to read it alike."""
    rng = np.random.default_rng(1)
    numbers = pd.DataFrame(rng.exponential(size=(ROWS, 3)), columns=["a", "b", "c"]).round(6)
    plain = numbers.to_csv(header=False, index=False)
    yield "three columns of numbers", "a,b,c\n", plain, {}
    yield "one column", "a\n", numbers.a.to_csv(header=False, index=False), {}
    yield "trailing commas", "a,b,c\n", plain.replace("\n", ",\n"), {"index_col": False}
    yield "Windows line ends", "a,b,c\r\n", plain.replace("\n", "\r\n"), {}
    yield "blanks between cells", "a b c\n", plain.replace(",", " "), {"sep": r"\s+"}
    yield "a comment every 1,000 rows", "a,b,c\n", commented(plain), {"comment": "#"}
    table = numbers.assign(a=rng.choice(["fifo", "lifo"], ROWS), b=np.arange(ROWS) // 100)
    header = "policy,rep,wait\n"
    rare = rng.random(ROWS) < 0.01
    for name, changed in {
        "labels, counts and numbers": table,
        "1% of the cells with a #": table.assign(a=table.a.mask(rare, "job #3")),
        "1% of the cells quoted": table.assign(a=table.a.mask(rare, "fifo, strict")),
        "1% of the values NA": table.assign(c=table.c.mask(rare)),
    }.items():
        yield name, header, changed.to_csv(header=False, index=False, na_rep="NA"), {}
    yield "every cell quoted", header, table.to_csv(header=False, index=False, quoting=1), {}
    dated = table.assign(a=pd.date_range("2026-01-01", periods=ROWS, freq="s"))
    rows = dated.to_csv(header=False, index=False)
    yield "dates, which pandas parses too", "when,rep,wait\n", rows, {"parse_dates": ["when"]}


def commented(rows: str) -> str:
    lines = rows.splitlines(keepends=True)
    return "".join(line + "# checkpoint\n" * (i % 1000 == 999) for i, line in enumerate(lines))


def print_row(what: str, top: float, bottom: float, unit: str = "s") -> None:
    print(f"| {what} | {top:.3g} {unit} / {bottom:.3g} {unit} | {top / bottom:.2f} |", flush=True)


def race(what: str, top: Job, bottom: Job, repeats: int = 5) -> None:
    times = best_times({"top": top, "bottom": bottom}, repeats)
    print_row(what, times["top"], times["bottom"])


def main() -> None:
    print("| 10⁶ rows | `read_table` / `pd.read_csv` | Ratio (target: 2) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for name, header, rows, options in files():
            small.write_text(header + rows * REPEATS, newline="")
            theirs = partial(pd.read_csv, small, **options)
            race(name, partial(ck.read_table, small), theirs)
        _, header, rows, _ = next(files())
        small.write_text(header + rows * REPEATS)
        large.write_text(header + rows * REPEATS * 10)
        jobs = [partial(ck.read_table, path) for path in (large, small)]
        series = partial(ck.read_series, small, "b")
        race("`read_series`, three columns", series, partial(pd.read_csv, small))
        print("\n| 10⁷ rows / 10⁶ | Measured | Ratio (target: 10) |\n|---|---|---|")
        race("time", jobs[0], jobs[1], repeats=2)
        print_row("peak memory", peak_megabytes(jobs[0]), peak_megabytes(jobs[1]), "MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # of the comments among the rows
    main()
