"""What every command shares: its options, its table of results and its progress bar."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, TypeVar

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from sofdft.process import plain, speaking

T = TypeVar("T")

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
