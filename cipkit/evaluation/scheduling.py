"""Running tasks here, in worker processes, or on the user's executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from cipkit._checks import check_count
from cipkit.evaluation.chunks import Chunk, Experiment, Summary, run_chunk
from cipkit.evaluation.workers import Parcel, worker_pool

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_QUEUED_PER_WORKER = 3
_thread_pools = cache(ThreadpoolController)


def check_sharing(workers: Any, executor: Any) -> None:
    check_count("workers", workers)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, got {executor!r:.60}. "
            "For Dask, pass client.get_executor()."
        )


def run_chunks(
    experiment: Experiment, chunks: Sequence[Chunk], workers: int, executor: Executor | None
) -> Generator[Summary, None, None]:
    """`run_tasks` for the chunks of a study."""
    return run_tasks(partial(run_chunk, experiment), chunks, workers, executor)


def run_tasks(
    work: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int,
    executor: Executor | None,
) -> Generator[_Result, None, None]:
    """Yield `work(task)` for each task, in any order. Closing the generator stops the work.

    An error or an interrupt is raised after the results that are already there.
    """
    # Threads inside the linear algebra would fight the workers for the cores.
    with _thread_pools().limit(limits=1):
        if executor is None and workers == 1:
            yield from map(work, tasks)
            return
        parcel = Parcel(work)
        if executor is not None:
            with parcel.explaining():
                yield from _share(parcel, tasks, executor, queued=len(tasks), own_workers=0)
            return
        # This process is one of the workers, and gets on while the others start.
        others = int(workers) - 1
        queued = min(_QUEUED_PER_WORKER, len(tasks) // (2 * workers) or 1) * others
        with worker_pool(others, keep=parcel.is_built_in()) as pool:
            yield from _share(parcel, tasks, pool, queued=queued, own_workers=others)


def _share(
    work: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    executor: Executor,
    *,
    queued: int,
    own_workers: int,
) -> Iterator[_Result]:
    """`own_workers` is the size of our own pool, beside which we work; 0 for the user's."""
    waiting = deque(tasks)
    pending: set[Future[_Result]] = set()
    try:
        while waiting or pending:
            while waiting and len(pending) < queued:
                if own_workers and len(waiting) <= len(pending) / own_workers:
                    break  # the rest is our share, so that all workers finish together
                pending.add(executor.submit(work, waiting.popleft()))
            if own_workers and waiting:
                yield work(waiting.popleft())
            # A wait with no time limit cannot be interrupted on Windows.
            for future in wait(pending, 0 if waiting else 0.5, FIRST_COMPLETED).done:
                pending.remove(future)
                yield future.result()
    except (Exception, KeyboardInterrupt):
        done = [future for future in pending if future.done() and not future.cancelled()]
        yield from (future.result() for future in done if future.exception() is None)
        raise
    finally:
        if not own_workers:  # our own pool is killed instead
            for future in pending:
                future.cancel()
