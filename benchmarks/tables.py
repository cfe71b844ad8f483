"""The speed of `summarize` against a pandas groupby, and the memory of a time-weighted run."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from speed import print_row
from timing import best_times, peak_megabytes

import cipkit as ck

ROWS = 10**7


def experiment(rows: int, replications: int = 100) -> pd.DataFrame:
    """Ten scenarios, run after run."""
    run = np.arange(rows) * 10 * replications // rows
    waits = np.random.default_rng(1).exponential(size=rows)
    return pd.DataFrame({"scenario": run // replications, "rep": run % replications, "wait": waits})


def by_pandas(table: pd.DataFrame) -> object:
    means = table.groupby(["scenario", "rep"])["wait"].mean()
    rows = means.groupby("scenario").agg(["mean", "sem", "size"])
    return rows["sem"] * stats.t.isf(0.025, rows["size"] - 1)


def by_cipkit(table: pd.DataFrame) -> object:
    return ck.summarize(table, "wait", by="scenario", replication="rep").table


def main() -> None:
    print("| Comparison | Measured | Ratio | Target |\n|---|---|---|---|")
    table = experiment(ROWS)
    shapes = {
        "run after run": table,
        "rows shuffled": table.sample(frac=1, random_state=1, ignore_index=True),
        "named scenarios": table.assign(scenario=table["scenario"].map("plan {}".format)),
        "100,000 runs": experiment(ROWS, 10_000),
    }
    for name, shape in shapes.items():
        jobs = {"cipkit": partial(by_cipkit, shape), "pandas": partial(by_pandas, shape)}
        times = best_times(jobs, 3)
        print_row(f"`summarize` / groupby, {name}", times["cipkit"], times["pandas"], "s", "≤ 3")

    jobs = {"all": partial(by_cipkit, table), "tenth": partial(by_cipkit, experiment(ROWS // 10))}
    times, peaks = best_times(jobs, 3), {name: peak_megabytes(job) for name, job in jobs.items()}
    print_row("Ten times the rows: time", times["all"], times["tenth"], "s", "≤ 10")
    print_row("Ten times the rows: peak memory", peaks["all"], peaks["tenth"], "MB", "≤ 10")

    log = pd.DataFrame({"x": table["wait"], "t": table["wait"].cumsum()})
    weighted = {
        "interval": lambda: ck.interval(log["x"], times=log["t"]),
        "summarize": lambda: ck.summarize(log, "x", time="t", weighted=True, start=100),
    }
    for name, job in weighted.items():
        print(f"A time-weighted run of 10⁷ values in `{name}`: {peak_megabytes(job):.0f} MB")


if __name__ == "__main__":
    main()
