"""What a table's other columns say about one of them: groups, runs, or a clock beside a state.

Names only tip the balance. Most of the verdict comes from a sample of the rows.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from cipkit._arrays import Floats, standardize
from cipkit.reading.columns import listing, shown

Codes: TypeAlias = NDArray[np.intp]

_PIECES, _PIECE_ROWS = 40, 500
_MOST_COLUMNS = 100
_CHANCE = 0.005  # of a false alarm from all of a table's columns together


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:^| )(?:{pattern})(?: |$)")


_RUN = re.compile(
    r"(?:(?:random|sim|simulation) )?(?:rep|repl|replica|replicate|replication|repetition|run|seed"
    r"|trial|iteration|chain|file|lauf)(?: ?(?:id|no|nr|num|number|index))?"
)
_SCENARIO = _words("scenario|szenario|config|configuration|policy|treatment|alternative|variant")
_LABEL = _words("node|class|type|group|resource|station|module|priority|label|name|server|id")
_COUNT = _words("queue|length|len|size|count|busy|bytes|threads|waiting|items|in system|delayed")
_STATE = _words("queue|busy|level|length|inventory|stock|wip|state|occupancy|in system|in use|.+ x")
_CLOCK = _words("t|time|clock|now|timestamp|stamp|date|datetime|step|tick|ticks|zeit|simtime")


@dataclass
class Structure:
    """The columns that play each role in `summarize`, with a sentence for each that was found."""

    by: list[Any] = field(default_factory=list)
    replication: list[Any] = field(default_factory=list)
    time: list[Any] = field(default_factory=list)
    weighted: bool = False
    findings: list[str] = field(default_factory=list)
    unlabelled: Any = None  # a clock that starts again, where no column names the runs

    @property
    def options(self) -> dict[str, Any]:
        roles = {"by": self.by, "replication": self.replication, "time": self.time}
        named = {role: c if len(c) > 1 else c[0] for role, c in roles.items() if c}
        return named | ({"weighted": True} if self.weighted else {})


def ignored_structure(
    table: pd.DataFrame, column: Any, given: Mapping[str, Any] | None = None
) -> list[str]:
    """A warning if `column` is not what the `given` options of `summarize` take it for."""
    given = given or {}
    found = find_structure(table, column, given)
    warnings = []
    if found.findings:
        roles = ("by", "replication", "time", "weighted")
        rest = {k: v for k, v in given.items() if k not in roles and v not in (None, "raise")}
        call = python_call(table, column, found.options | rest)
        warnings.append(f"{' '.join(found.findings)} Use {call}")
    if found.unlabelled is not None:
        warnings.append(
            f"The column {shown(str(found.unlabelled))} starts again part-way, so several runs may "
            "follow each other. Number them in a column, and give that to ck.summarize as "
            "replication=."
        )
    return warnings


def python_call(table: pd.DataFrame, column: Any, options: Mapping[str, Any]) -> str:
    """The call of `summarize` with these options, for the user to copy."""
    keywords = "".join(f", {name}={value!r}" for name, value in options.items())
    source = table.attrs.get("source")
    reading = "".join(f", {k}={v!r}" for k, v in table.attrs.get("options", {}).items())
    first = f"ck.read_table({source!r}{reading})" if source and table.attrs.get("rows") else "table"
    return f"ck.summarize({first}, {column!r}{keywords})"


def find_structure(
    table: pd.DataFrame, column: Any, given: Mapping[str, Any] | None = None
) -> Structure:
    """The `given` roles of the columns, and those that the table suggests beyond them."""
    given = given or {}
    by, replication, time = (list(given.get(role, ())) for role in ("by", "replication", "time"))
    found = Structure(by, replication, time, given.get("weighted", False))
    taken = [column, *found.by, *found.replication, *found.time]
    free = [name for name in table.columns.drop_duplicates(keep=False) if name not in taken]
    if len(table) < 4 or not (free or found.time):
        return found
    sample = _Sample(table, column, list(dict.fromkeys([*taken, *free[:_MOST_COLUMNS]])))
    if sample.z is None:
        return found
    labels = {name: c for name in free[:_MOST_COLUMNS] if (c := sample.labels(name)) is not None}
    if not found.replication:
        _find_runs(sample, labels, found)
    _find_groups(sample, labels, found)
    if found.replication and not given.get("replication"):
        _describe_runs(sample, found)
    if not found.weighted:
        _find_state(sample, found)
    return found


class _Sample:
    """Stretches of rows from all over the table, with a finite value in each row."""

    def __init__(self, table: pd.DataFrame, column: Any, names: list[Any]) -> None:
        rows = np.arange(min(len(table), _PIECES * _PIECE_ROWS))
        if len(table) > rows.size:
            starts = np.linspace(0, len(table) - _PIECE_ROWS, _PIECES).astype(int)
            rows = (starts[:, None] + np.arange(_PIECE_ROWS)).ravel()
        table = table.iloc[rows][names]
        table.attrs = {}
        values = _numbers(table[column])
        usable = np.zeros(len(table), bool) if values is None else np.isfinite(values)
        self.table, self.column, self.n = table[usable], column, int(usable.sum())
        self.piece: Codes = np.cumsum(np.diff(rows, prepend=0) > 1, dtype=np.intp)[usable]
        self.z: Floats | None = None
        if values is not None and self.n >= 4 and np.ptp(values[usable]):
            self.values = values[usable]
            # Clipped, so that a few wild values cannot feign a difference.
            clipped = np.clip(self.values, *np.quantile(self.values, [0.025, 0.975]))
            self.z = standardize(clipped if np.ptp(clipped) else self.values)[0]
        numeric = {name: _numbers(self.table[name]) for name in names if name != column}
        self.numbers = {k: v for k, v in numeric.items() if v is not None and np.isfinite(v).all()}

    def cells(self, names: list[Any]) -> Codes:
        codes = np.zeros(self.n, np.intp)
        for name in names:
            codes = _crossed(codes, pd.factorize(self.table[name].astype(str))[0] + 1)
        return codes

    def labels(self, name: Any) -> Codes | None:
        """The column's codes, if it has few enough distinct values to be a label."""
        try:
            codes, levels = pd.factorize(self.table[name], use_na_sentinel=False)
        except TypeError:  # cells that hold lists
            return None
        return codes if 2 <= len(levels) <= self.n * (0.99 if _is_run(name) else 0.5) else None

    def restarts(self, codes: Codes) -> list[Any]:
        """The counters and clocks that rise within each block of a label, and fall between."""
        between = codes[1:] != codes[:-1]
        if between.sum() > self.n / 2:
            return []
        within = ~between & (self.piece[1:] == self.piece[:-1])
        found = []
        for name, numbers in self.numbers.items():
            steps = np.diff(numbers)
            rises = (steps[within] > 0).sum()
            falls = (steps[between] < -np.ptp(numbers) / 4).mean()
            if falls > 0.7 and rises >= 4 and (steps[within] < 0).sum() <= rises / 20:
                found.append(name)
        return found


def _numbers(column: "pd.Series[Any]") -> Floats | None:
    if column.dtype.kind in "mM":
        column = (column - column.min()) / pd.Timedelta(seconds=1)
    return column.to_numpy(np.float64, na_value=np.nan) if column.dtype.kind in "biuf" else None


def _plain(name: Any) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _is_run(name: Any) -> bool:
    return bool(_RUN.fullmatch(_plain(name)))


def _crossed(first: Codes, second: Codes) -> Codes:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def _count(codes: Codes) -> int:
    return int(codes.max()) + 1


def _find_runs(sample: _Sample, labels: dict[Any, Codes], found: Structure) -> None:
    """A column named like a replication; or else the finest at which a clock starts again."""
    groups = sample.cells(found.by)
    splitting = {k: c for k, c in labels.items() if _count(_crossed(groups, c)) > _count(groups)}
    named = [name for name in splitting if _is_run(name)]
    restarting = [
        name
        for name, codes in splitting.items()
        if not _SCENARIO.search(_plain(name)) and sample.restarts(codes)
    ]
    if named:
        # Numbers that restart in each scenario let `compare` pair the runs.
        found.replication = [min(named, key=lambda name: (name == "file", _count(labels[name])))]
    elif restarting:
        found.replication = [max(restarting, key=lambda name: _count(labels[name]))]
    elif not any(map(sample.restarts, [*labels.values(), groups][: len(labels) + bool(found.by)])):
        for name, numbers in sample.numbers.items():
            falls = np.diff(numbers)[np.diff(numbers) < 0]
            few = 0 < falls.size < sample.n / 20 and (np.diff(numbers) > 0).mean() > 0.5
            if few and falls.max() < -np.ptp(numbers) / 2 and "hour" not in _plain(name):
                found.unlabelled = name


def _find_groups(sample: _Sample, labels: dict[Any, Codes], found: Structure) -> None:
    """Add the column that splits the present groups most clearly, for as long as one does."""
    free = {k: c for k, c in labels.items() if k not in found.replication and not _is_run(k)}
    free = {k: c for k, c in free.items() if _may_be_label(sample, k, c)}
    added, chance = [], _CHANCE / max(len(free), 1)
    while free:
        groups, runs = sample.cells(found.by), sample.cells([*found.by, *found.replication])
        scores = {}
        for name, codes in free.items():
            finer = _crossed(groups, codes)
            names_runs = found.replication and _count(finer) == _count(runs) == _count(
                _crossed(runs, codes)
            )
            if _count(finer) == _count(groups) or names_runs:
                continue
            scores[name] = _p_value(sample, groups, finer)
            if _SCENARIO.search(_plain(name)):
                scores[name] = -1
            elif found.replication and sample.restarts(codes) and _are_blocks(finer, groups):
                scores[name] = min(scores[name], chance / 2)
        best = min(scores, key=scores.__getitem__, default=None)
        if best is None or scores[best] > chance:
            break
        found.by.append(best)
        added.append(best)
        del free[best]
    if added:
        count = _count(sample.cells(added))
        subject = "column {} splits" if len(added) == 1 else "columns {} split"
        found.findings.append(
            f"The {subject.format(listing(added))} {shown(str(sample.column))} into {count:,} "
            "groups, and this interval pools them."
        )


def _are_blocks(finer: Codes, groups: Codes) -> bool:
    return bool(np.count_nonzero(np.diff(finer)) < 2 * _count(finer) + _count(groups))


def _may_be_label(sample: _Sample, name: Any, codes: Codes) -> bool:
    """Not a clock, a second measurement such as a queue's length, or the value in other words."""
    words, levels, kind = _plain(name), _count(codes), sample.table[name].dtype.kind
    if _SCENARIO.search(words):
        return True
    sizes = np.bincount(codes)
    in_blocks = np.count_nonzero(np.diff(codes)) < 2 * levels
    designed = in_blocks or sizes.min() > 0.8 * sizes.max()
    if kind in "mM" or (name in sample.numbers and _CLOCK.search(words)):
        return bool(in_blocks and levels <= 5 and kind not in "mM")
    measured = _COUNT.search(words) or (levels > 5 and not _LABEL.search(words))
    if kind in "biuf" and measured and not designed:
        return False
    return bool(in_blocks) or not _is_threshold(sample.values, codes)


def _is_threshold(values: Floats, codes: Codes) -> bool:
    """Whether the label cuts the values where they leave no gap, as a flag "late" does."""
    order = np.argsort(values, kind="stable")
    cuts = np.flatnonzero(np.diff(codes[order]))
    if cuts.size >= _count(codes):
        return False
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    for at in np.searchsorted(distinct, values[order][cuts]).clip(max=gaps.size - 1):
        near = np.r_[gaps[max(at - 5, 0) : at], gaps[at + 1 : at + 6]]
        if near.size and gaps[at] > min(10 * near.mean(), max(values.std() / 2, 2 * near.max())):
            return False
    return True


def _p_value(sample: _Sample, coarse: Codes, fine: Codes) -> float:
    """Of the F test that the finer cells share their means, allowing for correlation in time."""
    z = sample.z
    assert z is not None
    before, after = (z - (np.bincount(c, z) / np.bincount(c))[c] for c in (coarse, fine))
    added, left = _count(fine) - _count(coarse), sample.n - _count(fine)
    within = after @ after
    if left < 2 or within < 1e-12:
        return 1.0 if left < 2 or before @ before < 1e-9 else 0.0
    order = np.argsort(coarse, kind="stable")
    # Interleaved runs may share a mean, but each is far smoother than their mixture.
    mixed, apart = (np.diff(z[rows]) for rows in (order, np.argsort(fine, kind="stable")))
    if apart @ apart < min(0.7, 1 - 4 / sample.n**0.5) * (mixed @ mixed):
        return 0.0
    # Chance differences grow only if both the values and the labels persist from row to row.
    by_chance = np.sum((np.bincount(fine) / sample.n) ** 2) * _count(coarse)
    staying = np.mean(np.diff(fine[order]) == 0)
    persistence = float(np.clip((staying - by_chance) / max(1 - by_chance, 1e-9), 0, 1))
    correlation = float(after[order][1:] @ after[order][:-1] / within)
    # Taking out the means hides about this much of it.
    correlation += 4 * max(correlation, 0) * _count(fine) / sample.n
    memory = min(max(correlation, 0) * persistence, 0.9999)
    inflation = 1 + 4 * memory / (1 - memory)
    ratio = (before @ before - within) / added / (within / left) / inflation
    return float(special.fdtrc(added, max(left / inflation, 2), max(ratio, 0)))


def _describe_runs(sample: _Sample, found: Structure) -> None:
    name = shown(str(found.replication[0]))
    runs = sample.cells([*found.by, *found.replication])
    count = _count(runs)
    if count == sample.n:  # a row for each run, which is no fault
        return
    copies = _count(_crossed(runs, pd.factorize(sample.values)[0])) == count
    if copies and np.unique(sample.values).size > count / 2:
        found.findings.append(
            f"The column {name} shows only {count:,} runs in {sample.n:,} rows: rows of one run "
            "repeat its value, and this interval counts each of them."
        )
    else:
        found.findings.append(
            f"The column {name} splits the values into runs, and this interval takes them as one."
        )


def _find_state(sample: _Sample, found: Structure) -> None:
    """A value that steps like a state, or that sets the time until the next row."""
    if not _STATE.search(_plain(sample.column)) and len(set(sample.values)) > min(
        sample.n / 2, 100
    ):
        return
    cells = _crossed(sample.cells([*found.by, *found.replication]), sample.piece)
    clocks = found.time or sorted(sample.numbers, key=lambda k: not _CLOCK.search(_plain(k)))
    verdicts = {
        name: _lasts(sample, sample.numbers[name], cells, sort=bool(found.time))
        for name in clocks
        if name in sample.numbers
    }
    # Rows of entities have several clocks, and a count seen on arrival is unrelated to one.
    if any(lasts is False and np.any(sample.numbers[k] % 1) for k, lasts in verdicts.items()):
        return
    if names := [name for name, lasts in verdicts.items() if lasts]:
        found.time, found.weighted = names[:1], True
        found.findings.append(
            f"{shown(str(sample.column))} looks like a state that lasts until the next time in "
            f"the column {shown(str(names[0]))}, and this interval gives a brief value the same "
            "weight as a lasting one."
        )


def _lasts(sample: _Sample, times: Floats, cells: Codes, *, sort: bool) -> bool | None:
    """Whether the values hold between these times; None if they are no irregular clock."""
    assert sample.z is not None
    order = np.lexsort((times, cells)) if sort else np.argsort(cells, kind="stable")
    same = np.diff(cells[order]) == 0
    gaps, steps = np.diff(times[order])[same], np.abs(np.diff(sample.values[order]))[same]
    if gaps.size < 8 or gaps.min() < 0 or gaps.std() <= 0.05 * gaps.mean():
        return None
    held, gaps = sample.z[order][:-1][same], np.minimum(gaps, np.quantile(gaps, 0.975))
    linked = abs(standardize(held)[0] @ standardize(gaps)[0]) > 3.3 * np.sqrt(gaps.size)
    levels, named = np.unique(sample.values), _STATE.search(_plain(sample.column))
    unit = np.isclose(steps, np.diff(levels).min())
    stepping = (unit | (steps == 0)).mean() > 0.98
    # A coin changes at only half of its rows, and a random count does not keep to its neighbours.
    walks = stepping and (named or unit.mean() > (0.2 if levels.size > 3 else 0.9))
    return bool(walks or (linked and (named or stepping or levels.size <= 30)))
