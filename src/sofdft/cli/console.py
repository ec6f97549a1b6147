"""What every command shares: its options, its table of results and its progress bar."""

import csv
import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, TypeVar

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from sofdft.files import inert
from sofdft.process import escaped, reporting_errors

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
    with reporting_errors():
        app(prog_name=name)


def row(name: object, *fields: object) -> bool:
    """Print one tab-separated row to standard output. Give False, once, if its reader has gone."""
    texts = [escaped(str(field)) for field in (inert(name), *fields)]
    try:
        csv.writer(sys.stdout, delimiter="\t", lineterminator="\n").writerow(texts)
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO):  # `| head`, or a closed terminal
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True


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
