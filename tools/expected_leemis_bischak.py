"""Regenerate the simulated `expected` values in leemis_park.csv and bischak.csv, in place.

Usage: python tools/expected_leemis_bischak.py (about a minute). The seeds are not the notebooks'.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from cipkit.procedures import WeightedBatchMeans
from cipkit.processes import AR
from cipkit.theory.batch_weights import variance_of_weighted_mean

PUBLISHED = Path(__file__).resolve().parent.parent / "notebooks/published"
SEED = 2026
CHUNK = 10_000


def chunk_sizes(reps: int) -> list[int]:
    return [min(CHUNK, reps - done) for done in range(0, reps, CHUNK)]


@cache
def t_moments(n: int, reps: int) -> dict[str, float]:
    """The mean and standard deviation of the t-statistic of n exponential values."""
    rng = np.random.default_rng([SEED, n])
    samples = (rng.exponential(size=(size, n)) for size in chunk_sizes(reps))
    t = np.concatenate([(x.mean(axis=1) - 1) / x.std(axis=1, ddof=1) * n**0.5 for x in samples])
    return {"mean": t.mean(), "std": t.std()}


@cache
def weighted_batch_means(n: int, k: int, case: str, reps: int) -> dict[str, float]:
    """Coverage (Table 1) and relative bias (Table 2) for the AR(2) process, identified by AIC."""
    process, rng = AR([0.6, 0.3]), np.random.default_rng([SEED, n, k])
    covered, variances = 0, 0.0
    for size in chunk_sizes(reps):
        x, other = (process.sample(n, reps=size, rng=rng) for _ in range(2))
        pilot = {"WBM": None, "weights independent": other}[case]
        fit = WeightedBatchMeans(k=k).fit(x, pilot=pilot)
        covered += int(np.sum(fit.coverage_value(process.mean) <= 0.9))
        variances += float(np.sum(fit.standard_error**2))
    truth = variance_of_weighted_mean([0.6, 0.3], n=n, k=k)
    return {"Table 1": covered / reps, "Table 2": variances / reps / truth - 1}


def leemis_park(_item: str, row: str, column: str, reps: int) -> float:
    return t_moments(int(row.removeprefix("n = ")), reps)[column]


def bischak(item: str, row: str, column: str, reps: int) -> float:
    n, case = row.removeprefix("n = ").split(", ")
    return weighted_batch_means(int(n), int(column.removeprefix("k = ")), case, reps)[item]


def rewrite(path: Path, simulate: Callable[[str, str, str, int], float]) -> None:
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    for index, cell in cells[cells["expected_reps"] != ""].iterrows():
        item, row, column = cell["item"], cell["row"], cell["column"]
        value = f"{simulate(item, row, column, int(cell['expected_reps'])):.4f}"
        print(f"{item}, {row}, {column}: {cell['expected']} -> {value}", flush=True)
        cells.loc[cells.index == index, "expected"] = value
    cells.to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    rewrite(PUBLISHED / "leemis_park.csv", leemis_park)
    rewrite(PUBLISHED / "bischak.csv", bischak)
