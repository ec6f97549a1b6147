"""Running one calculation in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from sofdft.machine import limit_threads

T = TypeVar("T")


def measure(function: Callable[..., T], *arguments: Any) -> tuple[T, dict[str, float]]:
    """Give the result on one thread, with its wall time in ``seconds`` and its ``peak_gb``."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
        return worker.submit(_timed, function, *arguments).result()


def _timed(function: Callable[..., T], *arguments: Any) -> tuple[T, dict[str, float]]:
    limit_threads(1)
    start = time.perf_counter()
    result = function(*arguments)
    seconds = time.perf_counter() - start
    return result, {"seconds": round(seconds, 2), "peak_gb": round(peak_bytes() / 1e9, 3)}


def peak_bytes() -> int:
    """Give the most memory that this process has held so far."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage also counts what the parent held when it forked.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
