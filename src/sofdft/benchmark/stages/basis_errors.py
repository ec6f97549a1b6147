"""The errors of our basis set that the counterpoise term is fitted to, as lines of JSON."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from sofdft.errors import CalculationError
from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule
from sofdft.process import print_message
from sofdft.reference.incompleteness import basis_error
from sofdft.reference.superposition import superposition_errors

_Errors = Callable[[Sequence[Molecule]], Iterable[float]]


def of_dimers(catalogue: Path, errors: Path) -> None:
    """Give each of a dimer's two molecules its superposition error."""
    _write(catalogue, superposition_errors, errors)


def of_chains(catalogue: Path, errors: Path) -> None:
    """Give each of a molecule's geometries its energy above that in a large basis."""
    _write(catalogue, partial(map, basis_error), errors)


def _write(catalogue: Path, errors_of: _Errors, errors: Path) -> None:
    """Write a line for each run of frames that have one name."""
    lines = []
    for name, run in groupby(read_catalogue(catalogue), lambda frame: frame.name):
        try:
            found = list(errors_of(frames := list(run)))
        except CalculationError as error:
            print_message(f"left out {name}: {error}")
            continue
        line = {
            "name": name,
            "atomic_numbers": [frame.atomic_numbers.tolist() for frame in frames],
            "positions_angstrom": [frame.positions_angstrom.round(4).tolist() for frame in frames],
            "errors_hartree": [round(error, 7) for error in found],
        }
        lines.append(json.dumps(line, separators=(",", ":")) + "\n")
    write_text(errors, "".join(lines))
