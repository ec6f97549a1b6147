"""Doing one task for many items on several cores, with the results in the items' order."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import Any, TypeVar

from sofdft.errors import SofdftError
from sofdft.machine import limit_threads

Item = TypeVar("Item")
Result = TypeVar("Result")
_AHEAD = 4  # items for each worker
# A fork spares each worker the seconds of importing PyTorch, but is safe only on Linux.
_START = "fork" if sys.platform == "linux" else "spawn"
_task: Any = None  # a worker's


def in_order(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int,
    alone: Callable[[Item], bool] = lambda _: False,
) -> Generator[Result, None, None]:
    """Yield each item's result. Warnings come with it.

    Args:
        task: Can be pickled, as can items and results.
        alone: Whether an item needs the whole machine. This process then takes it.
    """
    items = iter(items)
    first = list(islice(items, 2 * (workers > 1)))
    if len(first) < 2:
        yield from map(task, chain(first, items))
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context(_START), _begin, (task,))
    waiting = deque[Future[Any]]()
    try:
        for item in chain(first, items):
            if not (large := alone(item)):
                waiting.append(pool.submit(_work, item))
            while waiting and (large or waiting[0].done() or len(waiting) >= _AHEAD * workers):
                yield _result(waiting.popleft())
            if large:
                yield task(item)
        while waiting:
            yield _result(waiting.popleft())
    except BrokenProcessPool:
        raise SofdftError("a worker was killed, perhaps for memory: give fewer --threads") from None
    finally:
        for worker in multiprocessing.active_children() if waiting else ():
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def _result(future: "Future[Any]") -> Any:
    result, caught = future.result()
    for warning in caught:
        warnings.warn(warning, stacklevel=1)
    return result


def _begin(task: Callable[[Any], Any]) -> None:
    global _task
    _task = task
    limit_threads(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent takes it, and ends its workers
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(item: Any) -> tuple[Any, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            return _task(item), [warning.message for warning in caught]
        except SystemExit:  # on a signal, once the task has removed its drafts
            os._exit(1)
