"""Arguments that several commands share."""

from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer

from sofdft.errors import InputError

Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT",
        readable=False,
        help="XYZ, SDF or MOL files, plain or compressed, or folders of them.",
    ),
]
Unit = Annotated[str, typer.Option(help="Of the coordinates: angstrom, bohr or nm.")]
Device = Annotated[str, typer.Option(help="cpu, cuda or cuda:N.")]


def check_writable(folder: Path) -> None:
    """Make a folder for outputs, and find out before the work whether it takes files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write into this folder ({error.strerror})") from error
