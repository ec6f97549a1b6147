"""Giving each of a machine's jobs GPUs of its own."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle
from pathlib import Path
from tempfile import gettempdir

import torch


@contextmanager
def claimed(device: str, count: int = 1) -> Iterator[str]:
    """For "cuda", wait until so many GPUs in a row are free of other jobs, and name the first.

    Other names, such as "cuda:1", are taken as they are. A claim ends with its process.
    """
    firsts = range(torch.cuda.device_count() - count + 1) if device == "cuda" else ()
    if not firsts:
        yield device
    for first in cycle(firsts):
        with ExitStack() as locks:
            if all(_lock(index, locks) for index in range(first, first + count)):
                yield f"cuda:{first}"
                return
        time.sleep(0.2)


def _lock(index: int, locks: ExitStack) -> bool:
    """Locks go by a card's own name, since Slurm numbers each job's GPUs from zero."""
    name = f"sofdft-{os.getuid()}-{torch.cuda.get_device_properties(index).uuid}.lock"
    file = locks.enter_context(Path(gettempdir(), name).open("a"))  # noqa: SIM115
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
