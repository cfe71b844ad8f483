"""How often `ck.compare` keeps its promises. With `long`, for scenarios of one long run each.

The t methods are vectorised here, and checked against `ck.compare` on the first few experiments.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy import special

import cipkit as ck
from cipkit._arrays import Floats
from cipkit.processes import AR, MM1, Process

LEVEL, SYSTEMS, EXPERIMENTS, SIZES = 0.95, 5, 20_000, (5, 10, 20, 50)
RNG = np.random.default_rng(2024)
SPREADS = np.linspace(1, 5, SYSTEMS)[:, None]
NOISES: dict[str, Callable[[tuple[int, ...]], Floats]] = {
    "Normal": lambda shape: RNG.normal(size=shape),
    "Normal, spreads 1 to 5": lambda shape: SPREADS * RNG.normal(size=shape),
    "Exponential": lambda shape: RNG.exponential(size=shape) - 1,
    "Exponential, spreads 1 to 5": lambda shape: SPREADS * (RNG.exponential(size=shape) - 1),
    "Lognormal, spreads 1 to 5": lambda shape: SPREADS * (RNG.lognormal(size=shape) - np.exp(0.5)),
}
LONG_EXPERIMENTS = 500
LONG_RUNS: dict[str, tuple[Process, Process, int]] = {
    "AR(1), φ = 0.9, twice": (AR(0.9), AR(0.9), 1000),
    "M/M/1, ρ = 0.8, twice": (MM1(1, 1.25), MM1(1, 1.25), 5000),
    "M/M/1, ρ = 0.8 and 0.5": (MM1(1, 1.25), MM1(1, 2), 5000),
    "M/M/1, ρ = 0.9 and 0.5": (MM1(0.9, 1), MM1(1, 2), 1000),
}


def promises(x: Floats, paired: bool) -> str:
    """For equal means: that all intervals cover 0, and that the first system stays a candidate."""
    n, (i, j) = x.shape[-1], np.triu_indices(SYSTEMS, 1)
    gaps, variances = x[:, i] - x[:, j], x.var(axis=-1, ddof=1) / n
    a, b = variances[:, i], variances[:, j]
    variance = gaps.var(axis=-1, ddof=1) / n if paired else a + b
    df = n - 1 if paired else (n - 1) * (a + b) ** 2 / (a**2 + b**2)
    above = special.stdtr(df, -gaps.mean(axis=-1) / np.sqrt(variance))
    covered = np.minimum(above, 1 - above).min(axis=1) >= (1 - LEVEL) / len(i) / 2
    kept = above[:, i == 0].min(axis=1) >= (1 - LEVEL) / (SYSTEMS - 1)
    for index in range(10):
        result = ck.compare(dict(enumerate(x[index])), paired=paired, best="min", level=LEVEL)
        assert covered[index] == (result.table.low * result.table.high <= 0).all()
        assert kept[index] == (0 in (result.candidates or ()))
    return f"{covered.mean():.3f} / {kept.mean():.3f}"


def replicated() -> None:
    print(f"| Output | Method | {' | '.join(f'n = {n}' for n in SIZES)} |\n{'|---' * 6}|")
    for name, noise in NOISES.items():
        samples = [noise((EXPERIMENTS, SYSTEMS, n)) for n in SIZES]
        for method, paired in (("paired", True), ("Welch", False)):
            print(f"| {name} | {method} | {' | '.join(promises(x, paired) for x in samples)} |")


def long_runs() -> None:
    print("| Scenarios | Length | Unpaired | `paired=True` |\n|---|---|---|---|")
    for name, (first, second, n) in LONG_RUNS.items():
        covers = []
        for _ in range(LONG_EXPERIMENTS):
            runs = {"a": first.sample(n, rng=RNG), "b": second.sample(n, rng=RNG)}
            rows = [
                ck.compare(runs, paired=how, level=LEVEL).table.iloc[0] for how in (False, True)
            ]
            covers.append([row.low <= first.mean - second.mean <= row.high for row in rows])
        unpaired, paired = np.mean(covers, axis=0)
        print(f"| {name} | {n:,} | {unpaired:.2f} | {paired:.2f} |", flush=True)


if __name__ == "__main__":
    long_runs() if sys.argv[1:] == ["long"] else replicated()
