"""From runs to a fit: the warm-up, the procedure, and what is doubtful."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cipkit._arrays import Floats, standardize
from cipkit.analysis import diagnostics, patterns
from cipkit.analysis.result import Interval
from cipkit.analysis.runs import Runs
from cipkit.analysis.time_weighted import snapshots, time_slices
from cipkit.analysis.warmup import Warmup, choose_warmup
from cipkit.procedures.auto import Auto
from cipkit.procedures.base import Fit, Procedure, Side
from cipkit.procedures.function import IntervalFunction, call_function, procedure_name
from cipkit.procedures.independent import StudentT, fit_independent
from cipkit.procedures.quantile import Quantile

Method: TypeAlias = Procedure | IntervalFunction

_MOST_RUNS_IN_OUTLINE = 500
_MOST_SLICES_ACROSS = 2000


@dataclass(frozen=True, eq=False)
class _FunctionFit:
    """The user's function on its data, with as much of a fit as it can offer."""

    function: IntervalFunction
    data: Floats

    def warnings_at(self, level: float, *, side: Side) -> tuple[str, ...]:
        return ()

    @property
    def estimate(self) -> float:
        return float(self.data.mean())

    def interval(self, level: float, *, side: Side = "both") -> tuple[float, float]:
        if side != "both":
            raise ValueError(f"A function gives two-sided intervals only; got side={side!r}.")
        return call_function(self.function, self.data, level)


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """A fit to `n` values, with all that its result will say.

    With several runs, `numbers` holds the one number of each, in the order of their labels.
    """

    fit: Fit | _FunctionFit
    procedure: str
    n: int
    numbers: Floats | None = None
    effective_n: float = np.nan
    is_share: bool = False
    warmup: int = 0
    name: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def result(self, level: float, side: Side = "both") -> Interval:
        if np.ndim(self.fit.estimate):
            raise ValueError(f"x holds {np.size(self.fit.estimate)} data sets, and one is needed.")
        low, high = self.fit.interval(level, side=side)
        warnings = (*self.warnings, *self.fit.warnings_at(level, side=side))
        if np.isnan(low) or np.isnan(high):
            raise ValueError(" ".join([f"{self.procedure} gave no interval.", *warnings]))
        if self.is_share:
            low, high = (end if np.isinf(end) else min(max(end, 0.0), 1.0) for end in (low, high))
        if low == high and not warnings:
            warnings = ("The interval has no width, because the procedure saw no variation.",)
        return Interval(
            estimate=float(self.fit.estimate),
            low=float(low),
            high=float(high),
            level=level,
            n=self.n,
            effective_n=self.effective_n,
            warmup=self.warmup,
            procedure=self.procedure.removesuffix("()"),
            name=self.name,
            notes=self.notes,
            warnings=warnings,
            replications=1 if self.numbers is None else self.numbers.size,
            side=side,
        )


def estimate(runs: Runs, procedure: Method | None = None, warmup: Warmup = 0) -> Estimate:
    """One run goes to `Auto`, and the numbers of several to `StudentT`, unless told otherwise."""
    kept, deleted = warm_up(runs, warmup)
    if len(runs) > 1:
        found = _across_runs(kept, procedure or StudentT(), warmup)
    else:
        found = _within_run(kept, procedure or Auto(), warmup, runs if deleted else None)
    return replace(
        found,
        warmup=deleted + found.warmup,
        name=runs.name,
        notes=(*kept.notes, *found.notes),
        warnings=(*kept.warnings, *found.warnings),
    )


def _fit(procedure: Method, data: Any) -> Fit | _FunctionFit:
    if isinstance(procedure, Procedure):
        return procedure.fit(data)
    return _FunctionFit(procedure, data)


def _point(procedure: Method, run: Floats) -> float:
    if isinstance(procedure, Quantile):  # without its interval, which costs far more
        return float(np.quantile(run, procedure.p))
    return float(_fit(procedure, run).estimate)


def _estimates_mean(procedure: Method) -> bool:
    return getattr(procedure, "estimates_mean", True)


def series_of(runs: Runs, index: int, of_mean: bool = True) -> Floats:
    """One run as values of equal weight."""
    if runs.times is None:
        return runs[index]
    return (time_slices if of_mean else snapshots)(runs[index], runs.edges(index))


def _average_run(runs: Runs) -> Floats:
    """The mean across runs, for as long as all last: value by value, or in slices of time."""
    if len(runs) == 1:
        return series_of(runs, 0)
    if runs.times is None:
        shortest = runs.sizes.min()
        windows = np.lib.stride_tricks.sliding_window_view(runs.values, shortest)
        return np.asarray(windows[runs.firsts].mean(axis=0))
    some = range(min(len(runs), _MOST_RUNS_IN_OUTLINE))
    count, span = min(int(runs.sizes.mean()), _MOST_SLICES_ACROSS), runs.spans.min()
    clocks = (np.minimum(edges - edges[0], span) for edges in map(runs.edges, some))
    return np.asarray(
        np.mean([time_slices(runs[i], clock, count) for i, clock in enumerate(clocks)], axis=0)
    )


def warm_up(runs: Runs, warmup: Warmup) -> tuple[Runs, int]:
    """What remains, and the number of values that a run lost."""
    by_rule = isinstance(warmup, str)
    if isinstance(warmup, float):
        raise TypeError(
            f"warmup must be a whole number of values, got {warmup}. For a warm-up that is a "
            "time, ck.summarize takes time= and start=."
        )
    if len(runs) > 1 and runs.sizes.max() == 1 and warmup != 0:
        raise ValueError("Each replication is one number, so it has no warm-up to delete.")
    series = _average_run(runs) if by_rule else runs[int(runs.sizes.argmin())]
    count, doubts = choose_warmup(warmup, series, averaged=len(runs) > 1)
    rule = {"auto": "Automatic warm-up", "mser": "Warm-up by MSER-5"}.get(str(warmup), "Warm-up")
    of_each = " of each" if len(runs) > 1 else ""
    amount = f"{count:,}"
    if by_rule and count and runs.times is not None:
        length = runs.spans.min() * count / series.size
        starts = runs.times[runs.firsts] + length
        kept = runs.since(np.repeat(starts, runs.sizes) if of_each else starts[0])
        count, amount = (
            (runs.values.size - kept.values.size) // len(runs),
            f"a time of {length:.4g}",
        )
    else:
        kept = runs.without_first(count)
    if kept.times is not None and not kept.spans.all():
        raise ValueError(f"What warmup={warmup!r} leaves of a run spans no time. Delete less.")
    note = f"{rule}: {amount} deleted from the start{of_each}."
    return kept.saying([note] if count or by_rule else [], doubts), count


def _within_run(runs: Runs, procedure: Method, warmup: Warmup, whole: Runs | None) -> Estimate:
    if getattr(procedure, "data_ndim", 1) == 2:
        raise ValueError(f"{procedure_name(procedure)} needs at least 2 replications, and got 1.")
    of_mean = _estimates_mean(procedure)
    series = series_of(runs, 0, of_mean)
    auto = Auto().fit(series)
    fit = auto if type(procedure) is Auto else _fit(procedure, series)
    edges = None if runs.times is None else runs.edges(0)
    doubts = diagnostics.diagnose(series, auto, edges, deleted=warmup != 0, of_mean=of_mean)
    if edges is None:
        doubts += patterns.within_run(series)
    if warmup == "mser" and whole is not None:
        doubts[:0] = diagnostics.needless_warmup(Auto().fit(series_of(whole, 0)), auto)
    if getattr(procedure, "assumes_independence", False):
        doubts += diagnostics.not_independent(getattr(fit, "df", np.inf) + 1, series.size, auto)
    return Estimate(
        fit=fit,
        procedure=procedure_name(procedure),
        n=series.size,
        effective_n=float(auto.effective_n if of_mean else getattr(fit, "effective_n", np.nan)),
        # Time averages of 0 and 1 are fractions, so the procedure cannot know their bounds.
        is_share=edges is not None and bool(((runs.values == 0) | (runs.values == 1)).all()),
        notes=_weighting_note(runs),
        warnings=tuple(doubts),
    )


def _across_runs(runs: Runs, procedure: Method, warmup: Warmup) -> Estimate:
    takes_runs = getattr(procedure, "data_ndim", 1) == 2
    own_warmup = getattr(procedure, "warmup", 0) if takes_runs else 0
    if own_warmup >= runs.sizes.min():
        raise ValueError(f"A warm-up of {own_warmup} leaves nothing of the shortest replication.")
    if own_warmup and runs.times is not None:
        raise ValueError("For runs weighted by time, give warmup= beside the procedure, not in it.")
    kept = runs.without_first(own_warmup)
    numbers, name = kept.means(), procedure_name(procedure)
    sizes = " to ".join(f"{size:,}" for size in sorted({runs.sizes.min(), runs.sizes.max()}))
    notes = [f"{len(runs):,} replications of {sizes} values.", *_weighting_note(runs)]
    fit: Fit | _FunctionFit
    if takes_runs:
        plain = runs.times is None
        fit = _fit(procedure, [runs[i] for i in range(len(runs))] if plain else numbers[:, None])
    elif _estimates_mean(procedure) or runs.sizes.max() == 1:
        fit = _fit(procedure, numbers)
    else:
        numbers = np.array([_point(procedure, series_of(runs, i, False)) for i in range(len(runs))])
        fit = fit_independent(numbers)
        notes.append(
            f"Each replication gave its own {name}, and the interval is for the mean of those. "
            "For short runs that is not the value for all observations together."
        )
    doubts = diagnostics.diagnose_replications(
        numbers, _average_run(kept), deleted=warmup != 0, timed=runs.times is not None
    )
    if not doubts and _estimates_mean(procedure) and kept.sizes.min() > 1:
        notes += diagnostics.later_level(numbers, _second_halves(kept).means())
    return Estimate(
        fit=fit,
        procedure=name,
        n=kept.values.size,
        numbers=numbers,
        effective_n=_effective_size(kept, numbers) if _estimates_mean(procedure) else np.nan,
        warmup=own_warmup,
        notes=tuple(notes),
        warnings=(*patterns.across_runs(kept, numbers), *doubts),
    )


def _second_halves(runs: Runs) -> Runs:
    if runs.times is not None:
        return runs.since(np.repeat(runs.times[runs.firsts] + runs.spans / 2, runs.sizes))
    halves = np.column_stack([runs.sizes // 2, runs.sizes - runs.sizes // 2])
    return runs.keep(np.repeat(np.resize([False, True], halves.size), halves.ravel()))


def _effective_size(runs: Runs, means: Floats) -> float:
    """From the spread of the run means, in units of the spread of single values."""
    _, mean, std = standardize(runs.values)
    if runs.times is not None or std == 0:
        return np.nan
    between = float(runs.sizes @ ((means - mean) / std) ** 2) / (len(runs) - 1)
    return runs.values.size / between if between > 1e-20 else np.nan


def _weighting_note(runs: Runs) -> tuple[str, ...]:
    if runs.times is None or runs.ends is None:
        return ()
    unclosed = np.array_equal(runs.times[runs.bounds[1:] - 1], runs.ends)
    end = "; the last value only marks the end" if unclosed else ""
    first, last = runs.times[runs.firsts].min(), runs.ends.max()
    return (f"Weighted by time, from {first:.10g} to {last:.10g}{end}.",)
