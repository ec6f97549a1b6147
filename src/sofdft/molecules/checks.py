"""Refuse molecules on which a closed-shell calculation would run and mean nothing."""

import warnings

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError, InputWarning
from sofdft.molecules.molecule import Molecule
from sofdft.molecules.plausibility import check_geometry
from sofdft.molecules.records import RecordError
from sofdft.molecules.scope import DEFAULT_SCOPE, Scope

MAX_ATOMS = 10_000
_LARGEST_COORDINATE = 1e6


def check_molecule(molecule: Molecule, scope: Scope = DEFAULT_SCOPE) -> None:
    """Apply the checks of the file readers to a molecule made in Python.

    Raises:
        InputError: The molecule cannot be used. One that is only doubtful gives an `InputWarning`.
    """
    try:
        _check_arrays(molecule)
        scope.check(molecule)
        doubt = examine(molecule)
    except RecordError as error:
        raise InputError(f"molecule {molecule.name!r}: {error}") from None
    if doubt:
        warnings.warn(f"molecule {molecule.name!r}: {doubt}", InputWarning, stacklevel=2)


def examine(molecule: Molecule, unit: str = "angstrom") -> str | None:
    """Raise `RecordError` or return what is doubtful. ``unit`` is what its file was read in."""
    _check_arrays(molecule)
    check_electrons(molecule)
    return check_geometry(molecule, unit)


def check_atom_count(atoms: int, row: int = 0) -> None:
    if atoms < 1:
        raise RecordError("no atoms", row)
    if atoms > MAX_ATOMS:
        raise RecordError(f"{atoms:,} atoms, but the limit is {MAX_ATOMS:,}", row)


def check_electrons(molecule: Molecule) -> None:
    if molecule.electrons % 2:
        raise RecordError(
            f"{molecule.formula} has an odd number of electrons ({molecule.electrons}), so a spin: "
            "only singlets are supported. All hydrogens must be given, and an ion's charge"
        )
    if molecule.electrons <= 0:
        raise RecordError(f"{molecule.formula} has no electrons at charge {molecule.charge:+d}")


def _check_arrays(molecule: Molecule) -> None:
    numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
    if numbers.ndim != 1 or (numbers.size and numbers.dtype != np.int64):
        raise RecordError("atomic numbers must be an array of integers with shape (atoms,)")
    check_atom_count(len(numbers))
    if positions.dtype != np.float64 or positions.shape != (len(numbers), 3):
        raise RecordError(f"positions must be an array of numbers with shape ({len(numbers)}, 3)")
    if not isinstance(molecule.charge, int | np.integer):
        raise RecordError(f"the charge must be an integer, not {molecule.charge!r}")
    check_coordinates(positions)


def check_coordinates(positions: Floats) -> None:
    if not (np.abs(positions) < _LARGEST_COORDINATE).all():
        raise RecordError(f"coordinates must be finite and below {_LARGEST_COORDINATE:,.0f} Å")
