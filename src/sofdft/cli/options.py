"""Arguments that several commands share, and the places of their outputs."""

import re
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


class FileNames:
    """Turns free text into names that stay inside their folder and differ on any file system."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def take(self, text: str) -> str:
        """Give a stem, with -2, -3 and so on after one that was given before."""
        stem = re.sub(r"[^A-Za-z0-9+=.,-]+", "_", text)[:100].strip("._-") or "molecule"
        name, count = stem, self._last.get(stem.lower(), 1)
        while name.lower() in self._last:
            count += 1
            name = f"{stem}-{count}"
        self._last[name.lower()], self._last[stem.lower()] = 1, count
        return name
