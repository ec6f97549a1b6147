"""How every command starts, speaks and ends."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from sofdft.errors import SofdftError

T = TypeVar("T")

SOME_FAILED, NOTHING_USABLE = 1, 2

Threads = Annotated[
    int | None, typer.Option(min=1, help="Cores to use.", show_default="all available")
]


def application(description: str | None = None) -> typer.Typer:
    """Give an empty set of commands."""
    return typer.Typer(
        help=description,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def run(app: typer.Typer, name: str | None = None) -> None:
    """Run a command."""
    with speaking():
        app(prog_name=name)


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


def row(*fields: object) -> None:
    """Print one tab-separated row of results to standard output."""
    try:
        print("\t".join(plain(str(field)) for field in fields), flush=True)
    except BrokenPipeError:  # `| head` has seen enough, but the output file is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def ticking(description: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Give a function that advances a bar on standard error, which shows if that is a terminal."""
    console = Console(stderr=True)
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        yield partial(bar.advance, bar.add_task(description, total=total))


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Pass items on, with such a bar."""
    with ticking(description, total) as tick:
        for item in items:
            yield item
            tick()
