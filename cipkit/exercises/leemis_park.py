"""Checks for notebook 01."""

from typing import Any

import numpy as np

from cipkit.course.checking import Exercise, near, require
from cipkit.procedures import BatchMeans
from cipkit.processes import EAR1

pilot = Exercise(
    wrong=[
        "runs_95 = 1.96 * pilot_s / 0.25",
        "runs_95 = ck.sample_size(pilot_s, half_width=0.5)",
        "runs_95 = ck.sample_size(data.std(), half_width=0.25)",
        "runs_99 = (stats.norm.ppf(0.99) * pilot_s / 0.25) ** 2",
    ],
    right=[
        "runs_95, runs_99 = (1.96 * 1.78 / 0.25) ** 2, (2.58 * 1.78 / 0.25) ** 2",
        "runs_95 = next(n for n in range(2, 999) if critical_value(n, 0.95) * 7.124 <= n**0.5)",
    ],
)


# The margins admit the t quantile at the final n, and factors rounded to three digits.
@pilot.part()
def _(runs_95: Any) -> None:
    near(runs_95, 196, within=3, hint="Use n = (z*·s/w)², with the divisor n − 1 in s.")


@pilot.part()
def _(runs_99: Any) -> None:
    near(runs_99, 338, within=4, hint="At the level 0.99 each tail holds 0.005.")


classroom = Exercise(
    written=1,
    wrong=[
        "class_coverage = ck.evaluate(StudentT(), normal, n=9, rng=1).table.coverage",
        "class_too_low = row.too_high",
        "class_too_low = row.too_low / (1 - row.coverage)",
    ],
    right=[
        "low, high = StudentT().fit(exponential.sample(9, reps=5000, rng=8)).interval(0.95)\n"
        "class_coverage, class_too_low = np.mean((low <= 1) & (1 <= high)), np.mean(high < 1)"
    ],
)


# Both shares come from 100,000 samples, and so are good to ± 0.001.
@classroom.part()
def _(class_coverage: Any) -> None:
    near(class_coverage, 0.898, within=0.018, hint="Use exponential, n=9 and the level 0.95.")


@classroom.part()
def _(class_too_low: Any) -> None:
    hint = "Of all the intervals, what share has its upper end below 1?"
    near(class_too_low, 0.098, within=0.018, hint=hint)


rare_failures = Exercise(
    written=1,
    wrong=["fooled = 1 - 0.99**40", "fooled = 0.05", "fooled = 0.01 * 40"],
    right=["fooled = 0.99**40"],
)


@rare_failures.part(points=2)
def _(fooled: Any) -> None:
    near(fooled, 0.99**40, within=0.06, hint="What is s if the first 40 values are all 0?")


_BLOCKS = "def from_blocks(x, level):\n    return "
blocks = Exercise(
    written=1,
    wrong=[
        _BLOCKS + "StudentT().fit(x.reshape(-1, 10).mean(axis=0)).interval(level)",
        _BLOCKS + "StudentT().fit(x.reshape(-1, 10).mean(axis=1)).interval(level)",
        _BLOCKS + "StudentT().fit(x.reshape(10, -1).mean(axis=1)).interval(0.95)",
        _BLOCKS + "StudentT().fit(x.reshape(10, -1).sum(axis=1)).interval(level)",
        _BLOCKS + "x.mean()",
    ],
    right=[
        _BLOCKS + "stats.t.interval(level, 9, x.mean(), stats.sem(np.mean(np.split(x, 10), 1)))",
        _BLOCKS + "StudentT().fit(x.reshape(10, 200).mean(axis=1)).interval(level)",
    ],
)


@blocks.part(points=2)
def _(from_blocks: Any) -> None:
    x = EAR1(0.8).sample(2000, rng=1)
    hints = {
        0.95: "The width is off. A block is 200 values in a row, and t has 9 degrees of freedom.",
        0.8: "It is right at the level 0.95 only. Use the argument `level`.",
    }
    for level, hint in hints.items():
        ends = np.asarray(from_blocks(x.copy(), level))
        require(ends.shape == (2,), "Return two numbers: the low end and the high end.")
        require(np.isclose(ends.mean(), x.mean()), "The middle should be the average of x.")
        require(np.allclose(ends, BatchMeans(k=10).fit(x).interval(level), atol=1e-3), hint)
