"""The speed of a study and of one interval, each as a ratio to a baseline from the same run."""

import time
from functools import partial

import numpy as np
from timing import best_times, peak_megabytes

import cipkit as ck
from cipkit.procedures import BatchMeans
from cipkit.processes import MM1

QUEUE, N, REPS = MM1(1.0, 1.25), 2560, 51_200
BLOCK = 1 << 14  # values that stay in the cache, which is the quickest way to draw them


def study(n: int = N, reps: int = REPS, workers: int = 1) -> object:
    procedure = BatchMeans(k=5)
    return ck.evaluate(
        procedure, QUEUE, n=n, reps=reps, level=0.9, rng=1, workers=workers, progress=False
    ).table


def exponentials() -> None:
    """A service time and an interarrival time for each customer of the study."""
    rng, block = np.random.default_rng(1), np.empty(BLOCK)
    for _ in range(2 * N * REPS // BLOCK):
        rng.standard_exponential(out=block)


def model(rng: np.random.Generator, servers: int) -> dict[str, float]:
    """Keeps the processor busy for 10 ms."""
    end = time.perf_counter() + 0.01
    while time.perf_counter() < end:
        pass
    return {"wait": rng.exponential(1 / servers)}


def replicated() -> object:
    scenarios = {"two": {"servers": 2}, "three": {"servers": 3}}
    return ck.replicate(model, scenarios, reps=50, rng=1, progress=False)


def looped() -> object:
    rng = np.random.default_rng(1)
    return [model(rng, servers) for _ in range(50) for servers in (2, 3)]


def print_row(what: str, top: float, bottom: float, unit: str, target: str) -> None:
    print(f"| {what} | {top:.3g} {unit} / {bottom:.3g} {unit} | {top / bottom:.2f} | {target} |")


def main() -> None:
    study(reps=100)  # so that no timing includes this process's imports
    print(f"Five batch means on M/M/1, n = {N:,}, {REPS:,} replications. Best wall times.\n")
    print("| Comparison | Measured | Ratio | Target |\n|---|---|---|---|")
    times = best_times({"draw": exponentials, "one": study, "two": partial(study, workers=2)}, 5)
    print_row("Study / drawing its exponentials", times["one"], times["draw"], "s", "≤ 1.5")
    print_row("One worker / two, from the second study", times["one"], times["two"], "s", "≥ 1.6")
    times = best_times({"replicate": replicated, "loop": looped}, 3)
    print_row(
        "`ck.replicate` / a loop, 10 ms a run", times["replicate"], times["loop"], "s", "≤ 1.05"
    )

    few = REPS // 10
    shapes = {"base": (N, few), "n": (10 * N, few), "reps": (N, REPS)}
    sizes = {name: partial(study, *shape) for name, shape in shapes.items()}
    times = best_times(sizes, 3)
    peaks = {name: peak_megabytes(job) for name, job in sizes.items()}
    for name, growth in [("n", "about 1"), ("reps", "the results only")]:
        what = f"Ten times {name}, from {few:,} replications"
        print_row(f"{what}: time", times[name], times["base"], "s", "about 10")
        print_row(f"{what}: peak memory", peaks[name], peaks["base"], "MB", growth)

    run = QUEUE.sample(10**7, rng=1)
    times = best_times({"interval": lambda: ck.interval(run), "var": lambda: np.var(run)}, 15)
    print_row("`ck.interval` / `np.var`, 10⁷ values", times["interval"], times["var"], "s", "≤ 4")
    growth_bytes = 1e6 * (peaks["reps"] - peaks["base"]) / (REPS - few)
    print(f"\nPeak memory grows by {growth_bytes:.0f} bytes a replication; a run holds {8 * N:,}.")


if __name__ == "__main__":
    main()
