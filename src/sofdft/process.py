"""How a command or a job of the workflow starts, reports to its user and ends."""

import gc
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from sofdft.errors import SofdftError

SOME_FAILED, NOTHING_USABLE = 1, 2  # exit statuses
# How PyTorch says it, on a processor and through CUDA.
_NO_MEMORY = re.compile("out of memory|allocate memory|not enough memory|bad_alloc|ALLOC_FAILED")


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Set a process up, and print the errors that the user can mend without a traceback."""
    # Unwinding on these removes drafts and scratch files.
    signal.signal(signal.SIGTERM, _unwind)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup leaves it
        signal.signal(signal.SIGHUP, _unwind)
    sys.stderr = nonfailing_stream(
        sys.stderr.fileno() if sys.stderr else os.open(os.devnull, os.O_WRONLY)
    )
    warnings.showwarning = _show_warning
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        yield
    except (SofdftError, OSError) as error:
        for line in f"error: {error}".split("\n"):
            print_message(line)
        sys.exit(NOTHING_USABLE)
    except (MemoryError, RuntimeError) as error:
        if not out_of_memory(error):
            raise
        print_message(f"error: out of memory ({error!r})")
        sys.exit(NOTHING_USABLE)
    finally:
        # Setting up an optimiser makes PyTorch create this in the temporary folder.
        with suppress(KeyError, OSError):
            Path(os.environ["TORCHINDUCTOR_CACHE_DIR"]).rmdir()


def _unwind(number: int, _: object) -> None:
    sys.exit(128 + number)


class _NonfailingFile(io.FileIO):
    def write(self, data: Any) -> int:
        with suppress(OSError):
            return super().write(data)
        return len(data)


def nonfailing_stream(descriptor: int) -> TextIO:
    """Give a stream for messages that drops what it cannot deliver, so that the work goes on."""
    raw = io.BufferedWriter(_NonfailingFile(descriptor, "w", closefd=False))
    return io.TextIOWrapper(raw, errors="backslashreplace", line_buffering=True)


def out_of_memory(error: Exception) -> bool:
    """Say whether an error of Python, NumPy or PyTorch means that memory ran out."""
    return isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error)))


@contextmanager
def quick_imports() -> Iterator[None]:
    """Keep the garbage collector from walking large libraries, while they load and at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print_message(f"warning: {message}")


def escaped(text: str) -> str:
    """Spell out tabs, line ends and terminal codes, so that a user's text stays one field."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def print_message(message: str) -> None:
    """Print one line to standard error."""
    print(escaped(message), file=sys.stderr, flush=True)
