"""The same work for each of many items: in this process, on this machine's cores, or wherever an executor runs it."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from metrolab import cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_TIMED_ITEMS = 2  # the first fills the caches, and the second shows how long an item takes
_SHORTEST_SECONDS = 1e-3
_SECONDS_WORTH_PROCESSES = 2.0  # of work, against the half second in which a process starts
_SECONDS_IN_A_PARCEL = 0.2  # of work that is sent to a worker at once
_MOST_PROCESSES = 32


def map_in_order(
    work: Callable[[Item], Answer], items: Sequence[Item], executor: Executor | None, processes: bool
) -> Iterator[Answer]:
    """Yield `work(item)` for each item, in order.

    The first items are worked on in this process, and timed. The rest go to the executor if there is one. Otherwise,
    with `processes`, they go to new processes if there is enough work to repay starting them.
    """
    seconds_an_item = _SHORTEST_SECONDS
    for item in items[:_TIMED_ITEMS]:
        start = time.monotonic()
        yield work(item)
        seconds_an_item = max(time.monotonic() - start, _SHORTEST_SECONDS)

    remaining = items[_TIMED_ITEMS:]
    parcel_size = max(int(_SECONDS_IN_A_PARCEL / seconds_an_item), 1)
    is_worth_processes = cores.available() > 1 and seconds_an_item * len(remaining) > _SECONDS_WORTH_PROCESSES
    if executor is not None:
        yield from _in_parcels(work, remaining, parcel_size, executor)
    elif processes and is_worth_processes:
        with _process_pool(len(remaining)) as pool:
            yield from _in_parcels(work, remaining, parcel_size, pool)
    else:
        yield from map(work, remaining)


def _process_pool(item_count: int) -> Executor:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    return ProcessPoolExecutor(
        max_workers=min(cores.available(), item_count, _MOST_PROCESSES),
        mp_context=multiprocessing.get_context("spawn"),  # this process has threads by now, so it must not fork
        initializer=_prepare_process,
    )


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets Ctrl+C too, and stops its workers
    cores.use_one()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Wait for the parent to end, and then end this worker. A parent that is killed cannot stop its workers."""
    import multiprocessing

    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)  # sys.exit would end only this thread.


def _in_parcels(work: Callable[[Any], Any], items: Sequence[Any], size: int, executor: Executor) -> Iterator[Any]:
    tasks = [(items[start : start + size],) for start in range(0, len(items), size)]
    for answers in cores.in_turn(partial(_work_on_parcel, work), tasks, executor):
        yield from answers


def _work_on_parcel(work: Callable[[Any], Any], parcel: Sequence[Any]) -> list[Any]:
    return [work(item) for item in parcel]
