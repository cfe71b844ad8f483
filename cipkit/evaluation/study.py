"""`evaluate`: apply procedures to many runs whose true value is known."""

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing

import numpy as np

from cipkit._arrays import Seed
from cipkit._checks import as_generator, check_count, check_level, check_number
from cipkit.evaluation.chunks import OUTCOMES, AnyProcedure, Experiment, Summary, plan_chunks
from cipkit.evaluation.measures import empirical_delta
from cipkit.evaluation.progress import progress_bar
from cipkit.evaluation.randomness import identical_runs, ignored_rng
from cipkit.evaluation.results import Study, outcome_frame
from cipkit.evaluation.scheduling import check_sharing, run_chunks
from cipkit.procedures.base import Procedure
from cipkit.procedures.function import check_procedure, procedure_name
from cipkit.procedures.independent import KnownVariance
from cipkit.processes.base import Process


def evaluate(
    procedures: Mapping[str, AnyProcedure] | AnyProcedure,
    process: Process,
    *,
    n: int,
    reps: int = 10_000,
    level: float = 0.95,
    true_value: float | None = None,
    ideal: Procedure | None = None,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = True,
) -> Study:
    """Apply every procedure to the same `reps` runs of length `n`, and measure the intervals.

    `procedures` maps names to procedures, or to functions `f(x, level) -> (low, high)`.
    `true_value` is what the intervals should cover; by default the process's mean.
    `ideal` is the procedure that gives Δ. By default it is the known-variance interval for the
    mean of a normal process, and otherwise the empirical one, which ranks |estimate − true value|.
    `workers` processes, or any `concurrent.futures.Executor`, share the work; one seed gives one
    result either way.

    A function that raises or returns NaN fails on that replication, which counts as a miss.
    A function that raises on every replication stops the study. A process that ignores its `rng`
    gets a warning.

    >>> from cipkit.procedures import StudentT
    >>> from cipkit.processes import AR
    >>> study = evaluate({"t": StudentT()}, AR(0.9), n=100, reps=2000, level=0.9, rng=1)
    >>> bool(study.table.coverage["t"] < 0.5)
    True
    """
    named = name_procedures(procedures)
    if not isinstance(process, Process):
        raise TypeError(
            f"process must be a cipkit process, got {process!r:.60}. "
            "Wrap a function as Simulator(func, mean=...), a distribution as IID(dist)."
        )
    n, reps = check_count("n", n), check_count("reps", reps)
    check_sharing(workers, executor)
    if ideal is not None and not isinstance(ideal, Procedure):
        raise TypeError(f"ideal must be a procedure such as KnownVariance(...), got {ideal!r:.60}.")
    others = [name for name, each in named.items() if not getattr(each, "estimates_mean", True)]
    if others and true_value is None:
        raise ValueError(f"{others[0]} does not estimate the mean. Pass true_value=.")
    target = _target(process, true_value)
    targets_mean = target == process.mean and not others
    ideal_name = "empirical" if ideal is None else repr(ideal)
    if ideal is None and targets_mean and process.is_normal:
        ideal = KnownVariance(variance_of_mean=process.variance_of_mean(n))
        ideal_name = "known variance"

    experiment = Experiment(named, process, n, check_level(level), target, ideal, targets_mean)
    chunks = plan_chunks(n, reps, as_generator(rng))
    summaries = []
    with (
        progress_bar(reps, show=progress) as bar,
        closing(run_chunks(experiment, chunks, workers, executor)) as finished,
    ):
        for summary in finished:
            summaries.append(summary)
            bar.update(len(summary.ideal))
    return _assemble(experiment, sorted(summaries, key=lambda summary: summary.first), ideal_name)


def name_procedures(
    procedures: Mapping[str, AnyProcedure] | AnyProcedure,
) -> dict[str, AnyProcedure]:
    if not isinstance(procedures, Mapping):
        if isinstance(procedures, list | tuple):
            raise TypeError("procedures must be a dict of names, such as {'t': StudentT()}.")
        procedures = {procedure_name(procedures): procedures}
    if not procedures:
        raise ValueError("procedures is empty. Pass a dict such as {'t': StudentT()}.")
    for name, procedure in procedures.items():
        check_procedure(f"procedures[{name!r}]", procedure)
    return dict(procedures)


def _target(process: Process, true_value: float | None) -> float:
    if true_value is not None:
        return check_number("true_value", true_value)
    if not math.isfinite(process.mean):
        raise ValueError(f"{process!r} has no known finite mean. Pass true_value=.")
    return process.mean


def _assemble(experiment: Experiment, summaries: list[Summary], ideal_name: str) -> Study:
    delta = np.concatenate([summary.ideal for summary in summaries])
    ranked = experiment.ideal is None
    if ranked and experiment.targets_mean:
        delta = empirical_delta(delta, experiment.true_value)
    outcomes, notes = {}, _doubts_about_randomness(experiment.process, summaries, delta.size)
    for name in experiment.procedures:
        rows = np.concatenate([summary.outcomes.pop(name) for summary in summaries], axis=1)
        columns = dict(zip(OUTCOMES, rows, strict=True))
        if ranked and not experiment.targets_mean:
            # No common estimator of this value is known, so each is ranked against its own.
            delta = empirical_delta(columns["estimate"], experiment.true_value)
        outcomes[name] = outcome_frame(columns, delta)
        notes += _notes(name, outcomes[name]["failed"].to_numpy(), summaries)
    return Study(
        outcomes=outcomes,
        process=experiment.process,
        n=experiment.n,
        reps=delta.size,
        level=experiment.level,
        true_value=experiment.true_value,
        ideal=ideal_name,
        warnings=tuple(notes),
    )


def _doubts_about_randomness(process: Process, summaries: list[Summary], reps: int) -> list[str]:
    distinct = len(frozenset().union(*(summary.fingerprints for summary in summaries)))
    if not any(summary.used_rng for summary in summaries):
        note = ignored_rng(repr(process), distinct, reps)
    elif distinct == 1 and all(each.fingerprints or len(each.ideal) == 1 for each in summaries):
        note = identical_runs(repr(process), reps)
    else:
        return []
    warnings.warn(note, stacklevel=4)
    return [note]


def _notes(name: str, failed: np.ndarray, summaries: list[Summary]) -> list[str]:
    """The procedure's own warnings, and the report of its failures."""
    texts = (text for summary in summaries for text in summary.warnings.get(name, ()))
    notes = [f"{name}: {text}" for text in dict.fromkeys(texts)]
    if not failed.any():
        return notes
    report = f"Procedure {name!r} failed in {failed.sum()} of {failed.size} replications"
    raised = next((s.first_failures[name] for s in summaries if name in s.first_failures), None)
    if raised is None:
        cause = f"It first gave NaN in replication {failed.argmax()}."
        return [*notes, f"{report}, which count as misses. {cause}"]
    cause = f"In replication {raised.replication} it raised {raised.message}"
    if failed.all():
        raise RuntimeError(f"{report}. {cause}")
    note = f"{report}, which count as misses. {cause}"
    warnings.warn(note, stacklevel=4)  # a bug must be seen even by one who reads only the table
    return [*notes, note]
