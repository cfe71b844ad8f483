"""Peak memory, and timing that is fair on a machine whose speed wanders."""

import time
import tracemalloc
from collections.abc import Callable, Mapping


def best_times(jobs: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """Each job's shortest wall time in seconds. The jobs take turns, so that all meet one load."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
