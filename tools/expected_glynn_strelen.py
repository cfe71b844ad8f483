"""Rerun the long simulations behind the `expected` values in glynn.csv and strelen.csv.

Usage: python tools/expected_glynn_strelen.py [--write]

Every cell with `expected_reps` is simulated that many times, in a few minutes altogether.
`--write` stores the results. Each model but the Markov chain is written out here a second time,
so that a notebook is not checked against the code that it runs.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from cipkit._arrays import Floats
from cipkit.theory.delay_chain import services_waited

PUBLISHED = Path(__file__).resolve().parent.parent / "notebooks/published"
Z = special.ndtri(0.95)  # Glynn's cells are at 90%
LEVEL = 0.9375  # and Strelen's at this level

# Gives one number for each of so many experiments. Their mean is the cell's value.
Experiment = Callable[[int, np.random.Generator], Floats]


def exponential_tails(reps: int, rng: np.random.Generator, n: int = 400) -> Floats:
    """Half the gap between the two kinds of miss. Given s/x̄, each is a gamma probability."""
    x = rng.standard_exponential((reps, n))
    reach = Z * x.std(axis=1, ddof=1) / x.mean(axis=1) / np.sqrt(n)
    too_low, too_high = special.gammainc(n, n / (1 + reach)), special.gammaincc(n, n / (1 - reach))
    return np.asarray((too_low - too_high) / 2)


def regenerative_tails(
    reps: int, rng: np.random.Generator, n: int = 400, rho: float = 0.2
) -> Floats:
    """The same gap for n cycles in time of the M/M/1 queue, followed event by event."""
    area, length = np.zeros(reps * n), rng.exponential(1 / rho, reps * n)  # the idle periods
    busy, present = np.arange(reps * n), np.ones(reps * n)
    while busy.size:
        stay = rng.exponential(1 / (1 + rho), busy.size)
        area[busy] += present * stay
        length[busy] += stay
        present += np.where(rng.random(busy.size) < rho / (1 + rho), 1, -1)
        busy, present = busy[present > 0], present[present > 0]
    y, tau = area.reshape(reps, n), length.reshape(reps, n)
    r = y.sum(axis=1) / tau.sum(axis=1)
    error = (y - r[:, None] * tau).std(axis=1, ddof=1) / (tau.mean(axis=1) * np.sqrt(n))
    t = (r - rho / (1 - rho)) / error
    return np.asarray((1.0 * (t < -Z) - (t > Z)) / 2)


def _error(values: Floats, theta: float, quantile: float) -> Floats:
    """The level less 1 if the interval from a row of five values covers θ, else less 0."""
    half_width = quantile * values.std(axis=1, ddof=1) / np.sqrt(5)
    return np.asarray(LEVEL - (np.abs(values.mean(axis=1) - theta) <= half_width))


def chain_student(weights: Floats, reps: int, rng: np.random.Generator) -> Floats:
    """Student's error in the model of Table 1, with exponential services."""
    totals = rng.gamma(rng.choice(weights.size, (reps, 5), p=weights))
    theta = float(weights @ np.arange(weights.size))
    return _error(totals, theta, special.stdtrit(4, (1 + LEVEL) / 2))


def _queue_averages(
    reps: int, rng: np.random.Generator, end: str, n: int = 500, rho: float = 0.8
) -> tuple[Floats, Floats]:
    """Mean queue length and mean delay in five runs, up to the `end` of the n-th customer."""
    runs, followed = 5 * reps, n + 100  # later arrivals wait too, while the n-th does
    present = rng.geometric(1 - rho, runs) - 1
    places = np.arange(present.max() + 1)
    found = rng.exponential(rho, (runs, places.size)) * (places < present[:, None])
    early_waits = (found * (present[:, None] - 1 - places)).sum(axis=1)
    arrivals = rng.standard_exponential((runs, followed)).cumsum(axis=1)
    services = rng.exponential(rho, (runs, followed))
    work_before = services.cumsum(axis=1) - services
    idle = np.maximum.accumulate(arrivals - work_before, axis=1)
    starts = work_before + np.maximum(idle, found.sum(axis=1, keepdims=True))
    last = np.s_[:, n - 1 : n]
    ends = {"arrival": arrivals[last], "wait": starts[last]}
    stop = (ends | {"service": starts[last] + services[last]})[end]
    area = early_waits + (np.minimum(starts, stop) - np.minimum(arrivals, stop)).sum(axis=1)
    delay = (starts - arrivals)[:, :n].mean(axis=1)
    return (area / stop[:, 0]).reshape(reps, 5), delay.reshape(reps, 5)


def throughput_jackknife(reps: int, rng: np.random.Generator, end: str = "wait") -> Floats:
    """The error of the jackknife with the normal quantile, in Table 5's short runs at ρ = 0.8."""
    length, delay = _queue_averages(reps, rng, end)
    top, bottom = length.sum(axis=1, keepdims=True), delay.sum(axis=1, keepdims=True)
    pseudovalues = 5 * top / bottom - 4 * (top - length) / (bottom - delay)
    return _error(pseudovalues, 1, special.ndtri((1 + LEVEL) / 2))


def throughput_median(reps: int, rng: np.random.Generator, end: str = "wait") -> Floats:
    """The median interval's error in the same runs."""
    ratios = np.divide(*_queue_averages(reps, rng, end))
    return np.asarray(LEVEL - ((ratios.min(axis=1) <= 1) & (ratios.max(axis=1) >= 1)))


def experiment_for(item: str, row: str) -> Experiment:
    if item == "Table 1":
        rho, capacity, n = (float(part.split(" = ")[1]) for part in row.split(", "))
        return partial(chain_student, services_waited(rho=rho, capacity=int(capacity), n=int(n)))
    known: dict[tuple[str, str], Experiment] = {
        ("Theorem 3.2", "tail error, exponential, n = 400, α = 0.1"): exponential_tails,
        ("Theorem 4.1", "tail error, M/M/1 in time, ρ = 0.2, n = 400, α = 0.1"): regenerative_tails,
        ("Table 5", "throughput, ρ = 0.8, short, jackknife z"): throughput_jackknife,
    }
    return known[item, row]


def simulate(experiment: Experiment, reps: int, seed: int) -> tuple[float, float]:
    """The mean of `reps` experiments and its standard error, drawn in blocks to save memory."""
    rng, block = np.random.default_rng(seed), 250
    sizes = np.diff([*range(0, reps, block), reps])
    values = np.concatenate([experiment(int(size), rng) for size in sizes])
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(reps))


def regenerate(path: Path) -> pd.DataFrame:
    """The file with fresh `expected` values, each to as many decimals as the one that it holds."""
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    for seed, index in enumerate(cells.index[cells["expected_reps"] != ""], start=1000):
        item, row, stored, reps = cells.loc[index, ["item", "row", "expected", "expected_reps"]]
        value, se = simulate(experiment_for(item, row), int(reps), seed)
        cells.loc[index, "expected"] = f"{value:.{len(stored.partition('.')[2])}f}"
        print(f"{item}, {row}: stored {stored}, now {value:.6f} ± {se:.6f}", flush=True)
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="store the results in the CSV files")
    write = parser.parse_args().write
    for path in (PUBLISHED / "glynn.csv", PUBLISHED / "strelen.csv"):
        cells = regenerate(path)
        if write:
            cells.to_csv(path, index=False, lineterminator="\n")
    print("The notes on Table 5's throughput, if a run ends with its last customer's")
    for end in ("arrival", "wait", "service"):
        for name, experiment in [("jackknife", throughput_jackknife), ("MCI", throughput_median)]:
            value, se = simulate(partial(experiment, end=end), 25_600, seed=2000)
            print(f"  {end}: {name} {value:.4f} ± {se:.4f}", flush=True)


if __name__ == "__main__":
    main()
