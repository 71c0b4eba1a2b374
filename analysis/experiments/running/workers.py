"""Do tasks on this machine's cores or on a Dask cluster, and outlast the loss of a worker."""

import gc
import logging
import queue
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, TypeVar

from ....scenarios.errors import InputError

Task = TypeVar("Task")
Done = TypeVar("Done")

_MOST_LOSSES = 3
"""In a row, with no task done between them."""
_PATIENCE_SECONDS = 2

_log = logging.getLogger("meetpass")


class LostWorkersError(InputError):
    """The tasks that are left cannot be done. The message says why, and what to try."""


def spread(work: Callable[[Task], Done], tasks: Iterable[Task], workers: int, cluster: str | None) -> Iterator[Done]:
    """The results, in any order."""
    if cluster is not None:
        return _on_cluster(work, tasks, cluster)
    return map(work, tasks) if workers == 1 else _on_cores(work, tasks, workers)


def _on_cores(work: Callable[[Task], Done], tasks: Iterable[Task], workers: int) -> Iterator[Done]:
    """One killed worker takes all the others with it, so what is left starts again."""
    from joblib import Parallel, delayed

    # joblib replaces a worker whose memory has grown, which loses nothing.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    numbered, losses = enumerate(tasks), 0
    begun: dict[int, Task] = {}

    def left() -> Iterator[Any]:
        for number, task in chain(list(begun.items()), numbered):
            begun[number] = task
            yield delayed(_in_worker)(work, number, task)

    while True:
        parallel: Any = Parallel(workers, return_as="generator_unordered", batch_size=1)  # pyright: ignore
        try:
            for number, done in parallel(left()):
                del begun[number]
                losses = 0
                yield done
            return
        except BrokenExecutor:
            if (losses := losses + 1) == _MOST_LOSSES:
                raise LostWorkersError(
                    f"A worker was killed {losses} times in a row, for lack of memory or by a dispatcher that crashes. "
                    "Try fewer --workers, or the dispatcher in 'meetpass run'."
                ) from None
            # With one, joblib would use this process, which must outlive whatever kills them.
            workers = max(2, workers // 2)
            _log.warning(
                f"A worker was killed, perhaps for lack of memory. Its runs start again, on {workers} workers."
            )


def _in_worker(work: Callable[[Task], Done], number: int, task: Task) -> tuple[int, Done]:
    done = work(task)
    _settle()
    return number, done


@cache
def _settle() -> None:
    """joblib collects garbage every second. What the first task has loaded stays, so it need not be scanned again."""
    gc.collect()
    gc.freeze()


def _on_cluster(work: Callable[[Task], Done], tasks: Iterable[Task], address: str) -> Iterator[Done]:
    """The scheduler gives a lost worker's tasks to the others."""
    tasks = list(tasks)
    with _connected(address) as client:
        from distributed import KilledWorker

        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        failure, has_workers = None, True
        try:
            futures = [client.submit(work, task, pure=False) for task in tasks]
            for future in futures:
                future.add_done_callback(finished.put)
            for _ in futures:
                while (future := _next(finished)) is None:
                    had_workers, has_workers = has_workers, bool(client.nthreads())
                    if had_workers and not has_workers:
                        _log.warning(f"{address}: the cluster has no workers. Waiting for one; Ctrl-C ends the study.")
                try:
                    yield future.result()
                    future.release()
                except KilledWorker:
                    failure = "one worker after another died on a run, for lack of memory or by a dispatcher's crash."
        except ImportError as error:
            failure = f"a worker cannot load the study ({error}). Install the same version of Meetpass on each."
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            failure = (
                "the cluster was closed, or the connection to it was lost. Start it again, or leave out --cluster."
            )
    if failure:
        raise LostWorkersError(f"{address}: {failure}")


def _next(finished: "queue.SimpleQueue[Any]") -> Any:
    try:
        return finished.get(timeout=_PATIENCE_SECONDS)
    except queue.Empty:
        return None


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask. Install it with: pip install 'meetpass[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error}). Check the address.") from None
    # It logs a traceback when the scheduler goes, which the caller explains.
    noisy = logging.getLogger("distributed.client")
    was_disabled, noisy.disabled = noisy.disabled, True
    try:
        with client:
            yield client
    finally:
        noisy.disabled = was_disabled
