"""The ``sofdft`` command. Its commands import what they need, so that ``--help`` is instant."""

from typing import Annotated

import typer

import sofdft
from sofdft.cli import console
from sofdft.cli.compare import compare
from sofdft.cli.label import label
from sofdft.cli.predict import predict
from sofdft.cli.relax import relax
from sofdft.cli.train import train

app = console.application(sofdft.__doc__)
for command in predict, relax, label, compare, train:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sofdft {sofdft.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Take the options that stand before a command."""


def main() -> None:
    console.run(app, "sofdft")
