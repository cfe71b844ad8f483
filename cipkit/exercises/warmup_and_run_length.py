"""Checks for notebook 09."""

from typing import Any

import numpy as np
from scipy import stats

from cipkit.analysis.warmup import mser5
from cipkit.course.checking import Exercise, near, require

initial_bias = Exercise(
    written=1,
    wrong=[
        "bias = -bias",
        "bias = empty.sample(200, reps=2000, rng=1).mean() - 3.2",
        "bias = busy.sample(200, reps=2000, rng=1)[:, -1].mean() - 8.1",
    ],
    right=["bias = np.mean([busy.sample(200, rng=seed).mean() for seed in range(2000)]) - 8.1"],
)


@initial_bias.part(points=2)
def _(bias: Any) -> None:
    hint = "Average all 200 waits of every run of busy, and then subtract 8.1."
    near(bias, -2.823, within=0.33, hint=hint)  # from 200,000 runs, to ± 0.008


mser_bias = Exercise(
    written=1,
    wrong=[
        "left_by_mser = steady_runs.mean()",
        "left_by_mser = np.mean([run[mser(run) // 5 :].mean() for run in steady_runs])",
    ],
    right=["left_by_mser = np.mean([ck.interval(x, warmup='mser').estimate for x in steady_runs])"],
)


@mser_bias.part(points=2)
def _(left_by_mser: Any, steady_runs: Any) -> None:
    expected = float(np.mean([run[mser5(run)[0] :].mean() for run in steady_runs]))
    hint = "Each run has a cut of its own. Average what follows it, and then the runs."
    near(left_by_mser, expected, within=0.02, hint=hint)


fixed_length = Exercise(
    written=1,
    wrong=[
        "fixed_coverage = np.mean(abs(means[:, 32] - 3.2) <= 1.645 * errors[:, 32])",
        "fixed_coverage = np.mean(abs(means[:, 32] - 3.2) <= 2.262 * errors[:, 32])",
    ],
    right=["fixed_coverage = np.mean(abs(means - 3.2) / errors <= 1.833, axis=0)[32]"],
)


@fixed_length.part(points=2)
def _(fixed_coverage: Any, means: Any, errors: Any) -> None:
    expected = np.mean(abs(means[:, 32] - 3.2) <= stats.t.ppf(0.95, 9) * errors[:, 32])
    hint = "Take column 32, and Student's 95% point on 9 degrees of freedom."
    near(fixed_coverage, expected, within=0.01, hint=hint)


calm_clinic = Exercise(
    wrong=[
        "calm = ck.run_until(clinic(np.random.default_rng(1), gap=8), relative=0.5)",
        "calm = ck.run_until(clinic(np.random.default_rng(1), gap=8), half_width=0.5, max_n=900)",
        "calm = ck.run_until(clinic(np.random.default_rng(1), gap=12), half_width=0.5)",
    ],
    right=["calm = ck.run_until(clinic(np.random.default_rng(2), gap=8), half_width=0.5)"],
)


@calm_clinic.part(points=2)
def _(calm: Any) -> None:
    require(hasattr(calm, "reached"), "Give the whole result of ck.run_until.")
    require(calm.reached, "The target was not reached. Its warnings say why.")
    require(calm.level == 0.95, "The level should be 0.95.")
    require(calm.half_width <= 0.5, "The half-width should be at most 0.5 minutes.")
    near(calm.estimate, 250 / 39, within=1.2, hint="Does a patient come every 8 minutes?")
