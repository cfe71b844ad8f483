"""The result of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cipkit._arrays import Floats
from cipkit._formatting import for_console, paragraphs, table_html, with_errors
from cipkit.evaluation import measures
from cipkit.processes.base import Process


def outcome_frame(columns: dict[str, Floats], delta: Floats) -> pd.DataFrame:
    failed = np.isnan(columns["low"]) | np.isnan(columns["high"])
    psi = columns["psi"]
    if not np.isnan(psi[~failed]).all():
        psi = np.where(failed, 1.0, psi)  # a failure misses at every level
    return pd.DataFrame({**columns, "psi": psi, "delta": delta, "failed": failed}, copy=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """What `evaluate` measured. A measure that a procedure cannot give is NaN.

    `outcomes[name]` has one row for each replication, with the columns low, high, psi, estimate,
    standard_error, delta and failed. `ideal` names the procedure that gave Δ.
    """

    outcomes: Mapping[str, pd.DataFrame]
    process: Process
    n: int
    reps: int
    level: float
    true_value: float
    ideal: str
    warnings: tuple[str, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Coverage, misses, half-width and criterion with their standard errors (`…_se`).

        `too_low` is the share of intervals wholly below the true value. `failed` is a count.
        """
        rows = {
            name: {
                **measures.interval_measures(
                    *self._arrays(name, "low", "high"), theta=self.true_value
                ),
                **measures.criterion(*self._arrays(name, "delta", "psi"), ranked=self._ranked),
                "failed": int(outcome["failed"].sum()),
            }
            for name, outcome in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def criterion_table(self) -> pd.DataFrame:
        """The criterion and its parts, with standard errors.

        Schmeiser and Yeh split it as `psi_mse` + 1/12 − 2·`cov`, which holds up to the sampling
        error of Δ. It also equals `nonuniformity` + `disagreement`, neither of them negative.
        `uniformity_p` is the p-value of the Kolmogorov–Smirnov test that Ψ is uniform.
        """
        rows = {
            name: measures.criterion_measures(
                *self._arrays(name, "delta", "psi"), ranked=self._ranked
            )
            for name in self.outcomes
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def psi(self) -> pd.DataFrame:
        """The coverage values Ψ: a row for each replication, a column for each procedure."""
        return pd.DataFrame({name: outcome["psi"] for name, outcome in self.outcomes.items()})

    @property
    def delta(self) -> pd.DataFrame:
        """The ideal procedure's coverage values Δ, laid out like `psi`."""
        return pd.DataFrame({name: outcome["delta"] for name, outcome in self.outcomes.items()})

    def coverage_function(self, levels: ArrayLike | None = None) -> pd.DataFrame:
        """Schruben's coverage function: the share of replications with Ψ ≤ η, for each level η.

        The columns are pairs (procedure, "coverage") and (procedure, "coverage_se").
        """
        grid = np.linspace(0, 1, 101) if levels is None else np.atleast_1d(levels).astype(float)
        if not np.all((grid >= 0) & (grid <= 1)):
            raise ValueError(f"levels must lie between 0 and 1, got {levels!r:.60}.")
        columns = {}
        for name in self.outcomes:
            psi = np.sort(self._arrays(name, "psi")[0])
            share = np.searchsorted(psi, grid, side="right") / self.reps
            share = np.where(np.isnan(psi[-1]), np.nan, share)
            columns[name, "coverage"] = share
            columns[name, "coverage_se"] = np.sqrt(share * (1 - share) / (self.reps - 1 or np.nan))
        return pd.DataFrame(columns, index=pd.Index(grid, name="level"))

    @property
    def _ranked(self) -> bool:
        return self.ideal == "empirical"

    def _arrays(self, name: str, *columns: str) -> list[Floats]:
        return [self.outcomes[name][column].to_numpy() for column in columns]

    def _heading(self) -> str:
        return (
            f"{self.reps:,} runs of n = {self.n:,} from {self.process!r}. Level {self.level:g}, "
            f"true value {self.true_value:.6g}, ideal procedure: {self.ideal}."
        )

    def __repr__(self) -> str:
        table = with_errors(self.table).to_string()
        return for_console("\n".join([self._heading(), table, *self.warnings]))

    def _repr_html_(self) -> str:
        table = table_html(with_errors(self.table))
        return paragraphs([self._heading()]) + table + paragraphs(self.warnings)
