"""Plain-word warnings about a run that cannot support an interval."""

import numpy as np
from scipy import special

from cipkit._arrays import Floats, mean_and_standard_error, standardize
from cipkit.analysis.time_weighted import values_within
from cipkit.procedures.auto import Auto, AutoFit

CONSTANT = (
    "All values are equal, so the run shows no variation to build an interval on. "
    "If the output can vary, run for longer."
)
_DELETE = {  # by whether a warm-up was asked for already
    False: 'Delete the start with warmup="auto" or a count.',
    True: "It outlasts the warm-up, so delete more by giving a larger count.",
}
_FEWEST_VALUES = 10
_FEWEST_EFFECTIVE = 20
_FEWEST_FOR_SHAPE = 16  # to tell a start from a remainder
_DRIFT_P = 0.001
_SHORTEST_STEP = 4  # blocks
_TRANSIENT_GAP = 6  # standard deviations
_WILD_GAP = 20  # standard deviations of the other values
_MOST_WILD = 5
_FEWEST_EVENTS = 4


def diagnose(
    run: Floats,
    fit: AutoFit,
    edges: Floats | None = None,
    *,
    deleted: bool = False,
    of_mean: bool = True,
) -> list[str]:
    """What is doubtful about one run, given its `Auto` fit. With `edges` it holds time slices.

    `deleted` says that a warm-up was asked for already.
    """
    if fit.std == 0:
        return [_no_event(run) if fit.is_share and of_mean else CONSTANT]
    wild = _wild(run, fit, "value" if edges is None else "time average") if of_mean else []
    if fit.is_share and of_mean:
        wild = _few_spells(run, fit)
    return [*_too_short(run.size, fit), *unsettled(fit.outline, run.size, edges, deleted), *wild]


def unsettled(
    outline: Floats, n: int, edges: Floats | None = None, deleted: bool = False
) -> list[str]:
    """A transient or a drift, from the block means of n values."""
    share, drifts = _unsettled(outline)
    if share:
        count = max(1, int(share * n))
        if edges is not None:
            count = values_within(count, edges) + 1
        return [f"The run starts with a transient: {_start(count)}. {_DELETE[deleted]}"]
    drift = (
        "The run drifts: its level changes from start to end, so there may be no steady-state "
        "mean to estimate. Check that the model is stable and its warm-up is over."
    )
    return [drift] if drifts else []


def diagnose_replications(
    numbers: Floats, average: Floats, *, deleted: bool, timed: bool
) -> list[str]:
    """From one number for each run, and the mean across runs at each place in the run."""
    if np.ptp(numbers) == 0 and np.ptp(average) == 0:
        return [CONSTANT]
    doubts = []
    long = average.size >= _FEWEST_FOR_SHAPE
    share, drifts = _unsettled(Auto().fit(average).outline) if long else (0, False)
    ending = "That is part of the answer if the runs are terminating, such as one day each."
    if share:
        start = _start(max(1, int(share * average.size)))
        if timed:
            start = f"the first {max(share, 0.01):.0%} of its time lies far from the rest"
        doubts.append(
            f"The average run starts with a transient: {start}. {ending} For a steady-state mean: "
            f"{_DELETE[deleted][0].lower()}{_DELETE[deleted][1:]}"
        )
    elif drifts:
        doubts.append(
            f"The average run drifts: its level changes from start to end. {ending} For a "
            "steady-state mean, check that the model is stable and its warm-up is over."
        )
    if np.isin(numbers, (0, 1)).all():
        if min(numbers.sum(), numbers.size - numbers.sum()) < _FEWEST_VALUES:
            doubts.append(
                "Each replication gives 0 or 1, and one of the two is too rare for Student's t. "
                "Leave out replication=, and the rows get an interval for a share."
            )
    elif numbers.size >= _FEWEST_VALUES:
        fit = Auto().fit(numbers)
        if numbers.size >= _FEWEST_FOR_SHAPE and fit.dependence > 0.999:
            doubts.append(
                "The means of successive replications are correlated, so the interval is wrong. "
                "Each must be an independent run of one scenario. If they are the columns of an "
                "array, pass its transpose."
            )
        doubts += _wild(numbers, fit, "replication") if fit.std else []
    return doubts


def later_level(means: Floats, later: Floats) -> list[str]:
    """A note if the runs' second halves differ from the whole runs by enough to matter."""
    shift, error = mean_and_standard_error(later - means)
    clear = special.stdtrit(means.size - 1, 1 - _DRIFT_P / 2) * error
    if not abs(shift) > max(clear, mean_and_standard_error(means)[1] / 2):
        return []
    return [
        f"The runs {'rise' if shift > 0 else 'fall'} as they go on. This is the mean over runs of "
        "this length; a steady-state mean would need more of their start deleted."
    ]


def not_independent(pieces: float, n: int, fit: AutoFit) -> list[str]:
    """For a procedure that takes this many values or batches to be independent."""
    if not (fit.dependence > 0.99 and min(pieces, n) > 1.5 * fit.effective_n):
        return []
    return [
        f"This procedure assumes independent {'values' if pieces >= n else 'batches'}, and these "
        "are correlated: its interval is too narrow. Use the default procedure."
    ]


def needless_warmup(whole: AutoFit, kept: AutoFit) -> list[str]:
    """MSER-5 also cuts a chance excursion from a steady start, which biases the estimate."""
    moved = abs(kept.estimate - whole.estimate) > kept.standard_error / 2
    if not moved or any(_unsettled(whole.outline)):
        return []
    return [
        f"MSER-5 moved the estimate from {whole.estimate:.4g} to {kept.estimate:.4g}, though the "
        "start is not clearly unusual. If the run began near its steady state, delete nothing."
    ]


def few_records(count: int) -> list[str]:
    return [f"Only {count} records support this interval."] if count < _FEWEST_VALUES else []


def _unsettled(outline: Floats) -> tuple[float, bool]:
    """From a run's block means: the share that is a transient, and whether the run drifts."""
    if outline.size < _FEWEST_FOR_SHAPE:
        return 0, False
    rest = outline[outline.size // 4 :]
    blocks = _transient_blocks(outline, rest)
    if blocks and not _drifts(rest):
        return blocks / outline.size, False
    return 0, bool(blocks) or _drifts(outline)


def _start(count: int) -> str:
    start = "first value lies" if count == 1 else f"first {count:,} values or so lie"
    return f"its {start} far from the rest"


def _too_short(n: int, fit: AutoFit) -> list[str]:
    if n < _FEWEST_VALUES:
        return [
            f"With only {n} values, correlation and skewness cannot be judged. The interval holds "
            "only if the values are independent and nearly normal."
        ]
    if fit.effective_n < min(_FEWEST_EFFECTIVE, n / 3):
        return [
            f"The run is too short for its correlation: its {n:,} values are worth about "
            f"{fit.effective_n:.0f} independent ones, so the interval may miss more often than "
            "its level says. Run for several times as long."
        ]
    return []


def _no_event(run: Floats) -> str:
    return (
        f"All values are equal to {run[0]:.0f}. The default procedure takes them for a share, and "
        f"bounds how often a {1 - run[0]:.0f} may come if the values are independent. One that "
        "comes in spells may be far more common, so run for long enough to see several."
    )


def _few_spells(run: Floats, fit: AutoFit) -> list[str]:
    """Of the rarer of zeros and ones."""
    rare = run == (fit.estimate < 0.5)
    spells = int(rare[0] + np.count_nonzero(rare[1:] > rare[:-1]))
    if run.size < _FEWEST_VALUES or spells >= _FEWEST_EVENTS:
        return []
    return [
        f"All values but {rare.sum():,} are equal, and {spells} spell{'s' * (spells > 1)} of "
        "events cannot show how they cluster. Unless the values are independent, the interval may "
        "be too narrow. Run for longer."
    ]


def _transient_blocks(outline: Floats, rest: Floats) -> int:
    """The length of the start that lies farthest from the rest, if it also moves the estimate."""
    steady = Auto().fit(rest)
    lengths = np.arange(1, outline.size - rest.size + 1)
    gaps = np.abs(np.cumsum(outline[: lengths.size] - steady.estimate)) / lengths
    long_run = steady.standard_error * np.sqrt(rest.size / lengths)
    usual = np.clip(long_run, steady.std / lengths, steady.std)
    scores = gaps / (np.hypot(usual, steady.standard_error) + 1e-9)
    scores[gaps * lengths / outline.size < steady.standard_error / 2] = 0
    return int(lengths[scores.argmax()]) if scores.max() > _TRANSIENT_GAP else 0


def _drifts(outline: Floats) -> bool:
    """Whether a ramp, or the one step that fits best, stands out from the noise around it."""
    time = np.arange(outline.size, dtype=np.float64)
    sums = np.cumsum(outline - outline.mean())[:-1]
    step = np.argmax(sums**2 / (time[1:] * (outline.size - time[1:])))
    if _stands_out(outline, time, _DRIFT_P):
        return True
    # A step at the very edge is a wild value. The others were all tried, hence the smaller p.
    inside = _SHORTEST_STEP <= step + 1 <= outline.size - _SHORTEST_STEP
    return bool(inside) and _stands_out(
        outline, np.heaviside(time - step, 0), _DRIFT_P / outline.size
    )


def _stands_out(outline: Floats, shape: Floats, p: float) -> bool:
    """A standardised shape is a slow wave too: its coefficient varies about as the mean does."""
    wave = standardize(shape)[0]
    size = np.mean(outline * wave)
    noise = Auto().fit(outline - size * wave)
    return bool(abs(size) > special.stdtrit(noise.df, 1 - p / 2) * noise.standard_error + 1e-9)


def _wild(run: Floats, fit: AutoFit, noun: str) -> list[str]:
    """A few values that lie far out, and hold more than half of the variance."""
    farthest = max(run.max() - fit.estimate, fit.estimate - run.min()) / fit.std
    if run.size < _FEWEST_VALUES or farthest**2 < run.size / (2 * _MOST_WILD):
        return []
    z = (run - fit.estimate) / fit.std
    wild = np.abs(z) > farthest / 2
    if wild.sum() > min(_MOST_WILD, run.size // 10) or np.sum(z[wild] ** 2) < run.size / 2:
        return []
    _, centre, spread = standardize(run[~wild])
    if spread == 0:  # an indicator, say: its ones are rare and not wild
        rare = (
            f"All values but {wild.sum()} are equal, and so few events cannot support an "
            "interval. Run for longer."
        )
        return [rare] if wild.sum() < _FEWEST_EVENTS else []
    if np.abs(run[wild] - centre).max() / _WILD_GAP < spread:
        return []
    extreme = run[np.abs(z).argmax()]
    subject = f"One wild {noun}, {extreme:.6g}, holds"
    if wild.sum() > 1:
        subject = f"{wild.sum()} wild {noun}s, such as {extreme:.6g}, hold"
    return [
        f"{subject} most of the run's variance. Check for an error. If such values are real, "
        "run for long enough to see many of them."
    ]
