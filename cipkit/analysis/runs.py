"""The one form in which a user's output travels, and the door through which arrays enter."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cipkit._arrays import Floats
from cipkit._checks import as_floats
from cipkit.analysis.time_weighted import check_times
from cipkit.procedures.replication import as_replications


@dataclass(frozen=True, kw_only=True, eq=False)
class Runs:
    """Checked values of one output, run after run: run i is `values[bounds[i]:bounds[i + 1]]`.

    `labels` names each run, and `group` holds the labels that all share. If the values are
    states, each holds from its entry in `times` until the next, and run i's last until `ends[i]`.
    `notes` and `warnings` are what the way here has to say.
    """

    values: Floats
    bounds: NDArray[np.intp]
    labels: NDArray[Any]
    times: Floats | None = None
    ends: Floats | None = None
    name: str | None = None
    group: Mapping[Any, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: int) -> Floats:
        return self.values[self.bounds[index] : self.bounds[index + 1]]

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        return np.diff(self.bounds)

    @property
    def firsts(self) -> NDArray[np.intp]:
        return self.bounds[:-1]

    @property
    def spans(self) -> Floats:
        assert self.times is not None
        assert self.ends is not None
        return self.ends - self.times[self.firsts]

    def edges(self, index: int) -> Floats:
        """The times between which the states of one run hold."""
        assert self.times is not None
        assert self.ends is not None
        return np.append(self.times[self.bounds[index] : self.bounds[index + 1]], self.ends[index])

    def until(self) -> Floats:
        """When each state ends."""
        assert self.times is not None
        until = np.roll(self.times, -1)
        until[self.bounds[1:] - 1] = self.ends
        return until

    def means(self) -> Floats:
        """Each run's mean, weighted by time for states. A constant run's is exact."""
        first = self.values[self.firsts]
        gaps = self.values - np.repeat(first, self.sizes)
        if self.times is None:
            return np.asarray(first + np.add.reduceat(gaps, self.firsts) / self.sizes)
        gaps *= self.until() - self.times
        return np.asarray(first + np.add.reduceat(gaps, self.firsts) / self.spans)

    def keep(self, mask: NDArray[np.bool_]) -> Self:
        """Only these values, and only the runs that still have one."""
        if mask.all():
            return self
        sizes = np.add.reduceat(mask, self.firsts, dtype=np.intp)
        left = sizes > 0
        return replace(
            self,
            values=self.values[mask],
            bounds=np.append(0, sizes[left].cumsum()),
            labels=self.labels[left],
            times=None if self.times is None else self.times[mask],
            ends=None if self.ends is None else self.ends[left],
        )

    def without_first(self, count: int) -> Self:
        if not count:
            return self
        if len(self) == 1:  # a view, since one run may be very long
            times = None if self.times is None else self.times[count:]
            bounds = np.array([0, self.values.size - count])
            return replace(self, values=self.values[count:], bounds=bounds, times=times)
        return self.keep(np.arange(self.values.size) >= np.repeat(self.firsts + count, self.sizes))

    def in_force(self, start: float | Floats) -> NDArray[np.bool_]:
        """Which states reach `start`, a time for all runs or for each value's run."""
        assert self.times is not None
        return (self.until() > start) | (self.times >= start)

    def since(self, start: float | Floats) -> Self:
        """The states from `start` on. The one in force then counts from `start`."""
        assert self.times is not None
        return replace(self, times=np.maximum(self.times, start)).keep(self.in_force(start))

    def saying(self, notes: Any = (), warnings: Any = ()) -> Self:
        return replace(self, notes=(*self.notes, *notes), warnings=(*self.warnings, *warnings))


def one_run(x: Any, times: Any = None) -> Runs:
    """An array, or a Series with what the reader found out about its file."""
    run = as_floats(x)
    if run.ndim > 1 and run.size not in run.shape:
        raise ValueError(
            f"x has shape {run.shape}, and one run is needed. Pick a row or a column. If each row "
            "is a replication, pass ReplicationDeletion() as the procedure."
        )
    name, found = getattr(x, "name", None), getattr(x, "attrs", {})
    runs = replace(
        _joined([run.ravel()], None if times is None else [times]),
        name=None if name is None else str(name),
    )
    # A user who picked rows or gave times has dealt with the file's structure already.
    untouched = times is None and found.get("rows") == run.size
    structure = found.get("structure", ()) if untouched else ()
    return runs.saying(found.get("notes", ()), [*found.get("warnings", ()), *structure])


def replications(x: Any, times: Any = None) -> Runs:
    """A list of runs, or an array with one in each row; `times` likewise."""
    runs = as_replications(x)
    if runs[0].ndim != 1:
        raise ValueError(f"x must have one replication in each row, got shape {np.shape(x)}.")
    if times is not None and (len(times) != len(runs) or any(np.ndim(t) != 1 for t in times)):
        raise ValueError(f"times must hold the times of each of the {len(runs)} replications.")
    return _joined(runs, times)


def _joined(runs: list[Floats], times: Any) -> Runs:
    def join(parts: list[Floats]) -> Floats:
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    bounds = np.cumsum([0, *map(len, runs)])
    joined = Runs(values=join(runs), bounds=bounds, labels=np.arange(len(runs)))
    if times is None:
        return joined
    clocks = [check_times(clock, run.size) for clock, run in zip(times, runs, strict=True)]
    began = join([clock[: run.size] for clock, run in zip(clocks, runs, strict=True)])
    return replace(joined, times=began, ends=np.array([clock[-1] for clock in clocks]))
