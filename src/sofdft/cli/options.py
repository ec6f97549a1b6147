"""Arguments that several commands share, and the places of their outputs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.errors import InputError

if TYPE_CHECKING:
    from sofdft.molecule.molecule import Failure, Molecule
    from sofdft.molecule.scope import Scope

Inputs = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="INPUT",
        readable=False,
        help="XYZ, SDF, MOL, mol2, PDB, mmCIF or SMILES files, plain or compressed, or folders.",
    ),
]
Smiles = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help="A SMILES, and after a space any name. May be repeated."),
]
Charge = Annotated[int | None, typer.Option(help="The net charge, for files that state none.")]
EspCharges = Annotated[
    bool,
    typer.Option("--esp-charges", help="Print charges fitted to the potential, and their misfit."),
]
Potential = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", file_okay=False, help="Write each potential as a cube, a picture and a page."
    ),
]
Unit = Annotated[str, typer.Option(help="Of the coordinates: angstrom, bohr or nm.")]
Device = Annotated[str, typer.Option(help="cpu, cuda or cuda:N.")]


def molecules(
    inputs: list[Path] | None,
    smiles: list[str] | None,
    unit: str,
    scope: "Scope",
    charge: int | None = None,
) -> Iterator["Molecule | Failure"]:
    """Give the records of the files, and then those of ``--smiles``."""
    from sofdft.formats.read import read_records, smiles_records

    if not (inputs or smiles):
        raise InputError("no molecule was given: name an INPUT, or use --smiles")
    from_files = read_records(inputs or (), unit, scope, charge)
    return chain(from_files, smiles_records(smiles or (), scope, charge))


def takes_charges(output: Path, inputs: list[Path] | None) -> bool:
    """Say whether an output is for molecules with charges, and not for densities."""
    from sofdft.density import store
    from sofdft.formats import write

    if output.suffix.lower() in store.SUFFIXES:
        return False
    if output.suffix.lower() not in write.SUFFIXES:
        raise InputError(
            f"{output}: the name must end in .h5 or .jsonl for densities, "
            "or in .mol2 or .sdf for molecules with charges"
        )
    check_no_input(output, inputs)
    return True


def check_no_input(output: Path, inputs: list[Path] | None) -> None:
    from sofdft.formats.read import would_be_read

    if would_be_read(output, inputs or ()):
        raise InputError(f"{output}: this is an input, or lies among them: choose another place")


def labels_in(output: Path) -> set[tuple[bytes, object]]:
    """Give the molecule and surroundings of each Kohn-Sham label that a file holds already."""
    from sofdft.density import store
    from sofdft.density.density import Density

    found = set[tuple[bytes, object]]()
    if output.suffix.lower() in store.SUFFIXES and output.is_file():
        with suppress(InputError):
            for record, _ in store.format_of(output).read(output):
                if isinstance(record, Density) and record.steps is None:
                    found.add((record.molecule.digest, record.surroundings))
    return found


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
