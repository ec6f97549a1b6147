"""The commands that the workflow's rules run. They are internal, and only wire files to code.

Each module is a program of its own, ``python -m sofdft.cli.steps.MODULE``, so that a job loads
only the libraries that it needs and that its environment has.
"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from sofdft.cli import console
from sofdft.machine import limit_threads

# A short job spends most of its time on imports, and a fifth of that in the garbage collector.
_IMPORTING = ExitStack()
if sys.argv[0] == "-m":  # as it is while Python looks for the module to run
    _IMPORTING.enter_context(console.quick_imports())

# A flag that is given once for each file.
Paths = Annotated[list[Path], typer.Option()]
OptionalPaths = Annotated[list[Path] | None, typer.Option()]


def application() -> typer.Typer:
    """Give an empty set of steps, with ``--threads`` ahead of the step's name."""
    _IMPORTING.close()
    app = console.application()

    @app.callback()
    def options(threads: console.Threads = 1) -> None:
        limit_threads(threads)

    return app
