"""How a command or a job of the workflow starts, speaks to its user and ends."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sofdft.errors import SofdftError

SOME_FAILED, NOTHING_USABLE = 1, 2  # exit statuses


@contextmanager
def speaking() -> Iterator[None]:
    """Set a process up, and print the errors that the user can mend without a traceback."""
    # Unwinding on SIGTERM removes drafts and scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    warnings.showwarning = _show_warning
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        yield
    except (SofdftError, OSError) as error:
        for line in f"error: {error}".split("\n"):
            tell(line)
        sys.exit(NOTHING_USABLE)
    finally:
        # Setting up an optimiser makes PyTorch create this in the temporary folder.
        with suppress(KeyError, OSError):
            Path(os.environ["TORCHINDUCTOR_CACHE_DIR"]).rmdir()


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
    tell(f"warning: {message}")


def plain(text: str) -> str:
    """Spell out tabs, line ends and terminal codes, so that a user's text stays one field."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def tell(message: str) -> None:
    """Print one line to standard error."""
    print(plain(message), file=sys.stderr, flush=True)
