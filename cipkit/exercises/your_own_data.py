"""Checks for notebook 07."""

from typing import Any

import numpy as np

from cipkit.course.checking import Exercise, near, require

afternoon = Exercise(
    written=1,
    wrong=[
        "afternoon = ck.summarize(clinic, 'wait', by='plan', replication='day')",
        "afternoon = ck.summarize(clinic, 'wait', by='plan', time='arrival', start=240)",
        "afternoon = ck.summarize(clinic, 'wait', replication='day', time='arrival', start=240)",
        "afternoon = clinic.wait.mean()",
    ],
    right=[
        "afternoon = ck.summarize(clinic[clinic.arrival >= 240], 'wait', by='plan', "
        "replication='day', level=0.9)"
    ],
)


@afternoon.part(points=2)
def _(afternoon: Any, clinic: Any) -> None:
    require(hasattr(afternoon, "rows"), "Give the whole result of ck.summarize.")
    table = afternoon.table
    require("plan" in table and len(table) == 3, "There should be one row for each plan.")
    require((table.replications > 1).all(), "Each day is a run of its own. Name their column.")
    days = clinic[clinic.arrival >= 240].groupby(["plan", "day"]).wait.mean()
    require(
        np.allclose(table.estimate, days.groupby("plan").mean()[table.plan]),
        "These are not the afternoon's means. It begins 240 minutes after opening.",
    )


long_waits = Exercise(
    wrong=[
        "share = ck.interval(waits)",
        "share = ck.interval(waits > 1)",
        "share = ck.interval(waits > 60, StudentT())",
        "share = (waits > 60).mean()",
    ],
    right=["share = ck.interval(waits > 60, BatchMeans(k=20))"],
)


@long_waits.part(points=2)
def _(share: Any, waits: Any) -> None:
    require(hasattr(share, "half_width"), "Give the whole result of ck.interval.")
    hint = "A share is the mean of values that are 0 or 1, and the waits are in minutes."
    near(share.estimate, np.mean(waits > 60), within=0.01, hint=hint)
    require(
        share.half_width > 6 * np.std(waits > 60) / np.sqrt(len(waits)),
        "The interval is too narrow. Long waits come in clusters, so they are not independent.",
    )


unstable = Exercise(
    written=1,
    wrong=[
        "growing = ck.processes.MM1(1.0, 1.2).sample(5000, rng=1)",
        "growing = rng.exponential(1.2, 5000) - rng.exponential(1, 5000)",
        "growing = growing[:100]",
        "growing = np.cumsum(rng.exponential(1.2, 5000))",
    ],
    right=[
        "walk = np.cumsum(rng.exponential(1.2, 9000) - rng.exponential(1, 9000))\n"
        "growing = walk - np.minimum.accumulate(np.minimum(walk, 0))"
    ],
)


@unstable.part(points=2)
def _(growing: Any) -> None:
    waits = np.asarray(growing, dtype=float)
    require(waits.ndim == 1 and waits.size >= 5000, "Give at least 5,000 waits, in order.")
    require(waits.min() >= 0, "A wait cannot be negative. Take the larger of it and 0.")
    # Each step adds 0.2 on average, with a standard deviation of 1.56.
    hint = "That is the mean growth from one wait to the next. Is the service the slower one?"
    near(np.diff(waits).mean(), 0.2, within=0.09, hint=hint)


textbook_coverage = Exercise(
    wrong=[
        "t_coverage = 0.9",
        "t_coverage, auto_coverage = auto_coverage, t_coverage",
        "auto_coverage *= 100",
    ],
    right=["t_coverage, auto_coverage = 0.17, 0.9"],
)


@textbook_coverage.part(points=1)
def _(t_coverage: Any) -> None:
    hint = "Is the true mean 250/11, and are the runs 1,000 patients long?"
    near(t_coverage, 0.110, within=0.13, hint=hint)  # ± 0.003, from 20,000 runs


@textbook_coverage.part(points=1)
def _(auto_coverage: Any) -> None:
    hint = "Give the share of runs that Auto's 90% interval covers."
    near(auto_coverage, 0.870, within=0.14, hint=hint)  # ± 0.003, from the same runs
