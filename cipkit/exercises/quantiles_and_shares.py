"""Checks for notebook 10."""

from typing import Any

import numpy as np
from scipy import stats

import cipkit as ck
from cipkit.course.checking import Exercise, near, require

late_callers = Exercise(
    written=1,
    wrong=[
        "late = ck.interval(long_run[long_run > 10])",
        "late = ck.interval(long_run <= 10)",
        "late = ck.interval(np.random.default_rng(1).permutation(long_run > 10))",
        "late = ck.interval(long_run > 10, level=0.9)",
        "late = np.mean(long_run > 10)",
    ],
    right=[
        "late = ck.interval([int(wait > 10) for wait in long_run])",
        "from cipkit.procedures import BatchMeans\n"
        "late = ck.interval(long_run > 10, BatchMeans(k=20))",
    ],
)


@late_callers.part(points=2)
def _(late: Any, long_run: Any) -> None:
    require(hasattr(late, "half_width"), "Give the whole result of ck.interval.")
    hint = "Pass one indicator for each caller: 1 for a wait of more than 10 minutes."
    near(late.estimate, float(np.mean(long_run > 10)), within=0.002, hint=hint)
    require(late.level == 0.95, "The level should be 0.95.")
    require(
        late.half_width > ck.interval(long_run > 10).half_width / 3,
        "The interval is too narrow for waits that come in spells. Keep them in their order, "
        "and use a procedure that allows for correlation.",
    )


no_breakdown = Exercise(
    wrong=["days_needed = 1000", "days_needed = np.log(0.025) / np.log(0.999)"],
    right=["days_needed = 3 / 0.001"],
)


@no_breakdown.part(points=2)
def _(days_needed: Any) -> None:
    hint = "At a share of 0.001, so many days without a breakdown should have the probability 0.05."
    near(days_needed, np.log(0.05) / np.log(0.999), within=10, hint=hint)


next_value = Exercise(
    wrong=[
        "def predict(x):\n    return np.quantile(x, [0.05, 0.95])",
        "def predict(x):\n    return x.min(), x.max()",
        "def predict(x):\n    return Auto().fit(x).interval(0.9)",
        "def predict(x):\n    return x.mean() + np.array([-1.707, 1.707]) * x.std(ddof=1)",
    ],
    right=[
        "def predict(x):\n    return np.quantile(x, [0.05, 0.95], method='weibull')",
        "def predict(x):\n    return -np.inf, sorted(x)[35]",
    ],
)


@next_value.part(points=3)
def _(predict: Any) -> None:
    for name, dist in [("exponential", stats.expon()), ("uniform", stats.uniform())]:
        ends = np.array([predict(x) for x in dist.rvs((500, 39), random_state=1)], dtype=float)
        require(ends.shape == (500, 2), "predict should return two numbers, (low, high).")
        held = np.diff(dist.cdf(ends)).mean()  # its standard error is about 0.002
        require(
            abs(held - 0.9) < 0.012,
            f"It holds the next {name} value with probability {held:.2f}, not 0.90. "
            "How many of the 40 gaps lie between your ends?",
        )


short_shifts = Exercise(
    written=1,
    wrong=[
        "mean_of_quantiles = np.quantile(shifts, 0.9, axis=0).mean()",
        "pooled = np.quantile(shifts.mean(axis=1), 0.9)",
    ],
    right=["mean_of_quantiles = Quantile(0.9).fit(shifts).estimate.mean()"],
)


@short_shifts.part()
def _(mean_of_quantiles: Any, shifts: Any) -> None:
    expected = np.quantile(shifts, 0.9, axis=1).mean()
    near(mean_of_quantiles, expected, within=0.15, hint="Take one quantile from each row.")


@short_shifts.part()
def _(pooled: Any, shifts: Any) -> None:
    hint = "Take one quantile of every wait in every row."
    near(pooled, float(np.quantile(shifts, 0.9)), within=0.02, hint=hint)
