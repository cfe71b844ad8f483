"""Processes that begin away from their steady state, for the warm-up and stopping benchmarks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from family import Model, Rng, unit_ar
from scipy import stats

from cipkit._arrays import Floats
from cipkit.processes import Process

EXPONENTIAL = stats.expon()


def queue_from(first: float, rho: float, service: Any = EXPONENTIAL) -> Model:
    """Delays with Poisson arrivals and a service time of mean 1, from a given first delay."""

    def source(n: int, reps: int, rng: Rng) -> Floats:
        steps = service.rvs((reps, n), random_state=rng) - rng.exponential(1 / rho, (reps, n))
        steps[:, 0] = 0
        walk = np.cumsum(steps, axis=1)
        return np.asarray(walk - np.minimum(np.minimum.accumulate(walk, axis=1), -first))

    return Model(source, rho * float(service.moment(2)) / (2 * (1 - rho)))


def ar_from(gap: float, phi: float, mean: float = 0.0) -> Model:
    """AR(1) with unit noise, whose first value is `gap` above its mean."""
    steady = unit_ar(phi, 1 / np.sqrt(1 - phi**2))

    def source(n: int, reps: int, rng: Rng) -> Floats:
        x = steady.draw(n, reps, rng)
        return np.asarray(mean + x + (gap - x[:, :1]) * phi ** np.arange(n))

    return Model(source, mean)


def biased(process: Process, bias: Callable[[Floats], Any]) -> Model:
    """A steady process plus `bias(position)`."""

    def source(n: int, reps: int, rng: Rng) -> Floats:
        return np.asarray(process.draw(n, reps, rng) + bias(np.arange(n, dtype=np.float64)))

    return Model(source, process.mean)
