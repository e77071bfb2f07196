"""Work that is spread over processors: over threads of this process, or over whatever an executor has."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any

Task = tuple[Any, ...]  # the arguments of one call

_MOST_THREADS = 8  # more gain nothing, as memory sets the pace
_TASKS_AHEAD_A_THREAD = 2
_TASKS_AHEAD_IN_AN_EXECUTOR = 64  # whose count of workers is not known
_LARGE_BLOCK_BYTES = 24 * 2**20

_is_a_worker = False


def available() -> int:
    """Return the number of cores that this process may use."""
    if _is_a_worker:
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def use_one() -> None:
    """Keep this process to one core from now on, because it is a worker and the other cores have their own."""
    global _is_a_worker
    _is_a_worker = True


def in_turn(
    work: Callable[..., Any], tasks: Sequence[Task], executor: Executor | None = None, threads: bool = True
) -> Generator[Any, None, None]:
    """Yield `work(*task)` for each task, in order. Closing the generator cancels the tasks that have not begun.

    The calls run on the executor if there is one, and otherwise on threads, unless `threads` is False.
    """
    _keep_freed_memory()
    thread_count = min(available(), _MOST_THREADS, len(tasks))
    if executor is not None:
        if not isinstance(executor, ThreadPoolExecutor):
            work = _for_other_processes(work)
        yield from _submit_in_order(work, tasks, executor, _TASKS_AHEAD_IN_AN_EXECUTOR)
    elif threads and thread_count > 1:
        with ThreadPoolExecutor(thread_count) as pool:
            yield from _submit_in_order(work, tasks, pool, _TASKS_AHEAD_A_THREAD * thread_count)
    else:
        for task in tasks:
            yield work(*task)


def _keep_freed_memory() -> None:
    """Allocate and free one large block.

    After that, glibc keeps the smaller blocks that are freed, so the arrays of each task need no new page faults.
    """
    block = bytes(_LARGE_BLOCK_BYTES)
    del block


def _submit_in_order(
    work: Callable[..., Any], tasks: Sequence[Task], executor: Executor, most_ahead: int
) -> Generator[Any, None, None]:
    """Yield the results in order. Only `most_ahead` tasks are submitted early, since the caller may stop."""
    pending: deque[Future[Any]] = deque()
    try:
        for task in tasks[:most_ahead]:
            pending.append(executor.submit(work, *task))
        for task in tasks[most_ahead:]:
            result = pending.popleft().result()
            pending.append(executor.submit(work, *task))
            yield result
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _for_other_processes(work: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function so that pickle can send it, even if it holds a closure or a model from a notebook."""
    import cloudpickle

    return partial(_call_pickled, cloudpickle.dumps(work))


def _call_pickled(pickled_work: bytes, *arguments: Any) -> Any:
    work = _unpickle(pickled_work)
    return work(*arguments)


@lru_cache(maxsize=1)
def _unpickle(pickled_work: bytes) -> Any:
    import pickle

    return pickle.loads(pickled_work)
