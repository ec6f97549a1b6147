"""Arguments that several commands share, and the places of their outputs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from math import inf
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Annotated

import typer

from sofdft.errors import InputError

if TYPE_CHECKING:
    from sofdft.formats.read import Texts
    from sofdft.molecule.molecule import Failure, Molecule
    from sofdft.molecule.scope import Scope
    from sofdft.molecule.surroundings import Surroundings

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
ColourRange = Annotated[
    tuple[float, float] | None,
    typer.Option(
        "--colour-range",
        "--color-range",
        metavar="LOW HIGH",
        help="Fix the colours of --potential, in kcal/mol/e.",
    ),
]
Solvent = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="A continuum: water, dmso and so on, or a dielectric constant."
    ),
]
Field = Annotated[
    tuple[float, float, float] | None,
    typer.Option(metavar="X Y Z", help="A uniform electric field, in atomic units."),
]
PointCharges = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Outside charges: a line 'x y z q', then one for each."),
]
Unit = Annotated[str, typer.Option(help="Of the coordinates: angstrom, bohr or nm.")]
Device = Annotated[str, typer.Option(help="cpu, cuda or cuda:N.")]


def texts(inputs: list[Path] | None, smiles: list[str] | None) -> "Texts":
    """Give the unread records of the files, and then those of ``--smiles``."""
    from sofdft.formats.read import smiles_texts, texts_in

    if not (inputs or smiles):
        raise InputError("no molecule was given: name an INPUT, or use --smiles")
    return chain(texts_in(inputs or ()), smiles_texts(smiles or ()))


def molecules(
    inputs: list[Path] | None,
    smiles: list[str] | None,
    unit: str,
    scope: "Scope",
    charge: int | None = None,
) -> Iterator["Molecule | Failure"]:
    """Read them."""
    from sofdft.formats.reader import Reader, Remarks

    return map(Remarks().given, map(Reader(unit, scope, charge), texts(inputs, smiles)))


def surroundings(
    field: tuple[float, ...] | None, point_charges: Path | None, solvent: str | None, unit: str
) -> "Surroundings | None":
    from sofdft.formats.point_charges import read_point_charges
    from sofdft.molecule.surroundings import Surroundings

    charges = read_point_charges(point_charges, unit) if point_charges else None
    return Surroundings.of(field, charges, solvent)


def check_colours(colours: tuple[float, float] | None, potential: Path | None) -> None:
    if colours and not (potential and -inf < colours[0] < colours[1] < inf):
        raise InputError("--colour-range needs --potential, and a LOW that is below HIGH")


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


def check_no_input_in(folder: Path, inputs: list[Path] | None) -> None:
    """Refuse a folder for mol2 files that would overwrite inputs, or be read as some."""
    for path in folder / "NAME.mol2", *folder.glob("*.mol2"):
        check_no_input(path, inputs)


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
