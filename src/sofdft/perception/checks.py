"""From a record to a molecule on which a closed-shell calculation means something."""

import warnings
from dataclasses import replace

import numpy as np

from sofdft.errors import InputError, InputWarning
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import Record, RecordError, check_atom_count, check_coordinates
from sofdft.molecule.scope import DEFAULT_SCOPE, Scope
from sofdft.perception.closed_shell import check_neutral
from sofdft.perception.geometry import Geometry
from sofdft.perception.plausibility import check_distances, check_hydrogens, check_valences
from sofdft.perception.protonation import with_net_charge

_CLUSTER = "the crystal or box record is ignored: the atoms are taken as one cluster in vacuum"


def perceive(
    record: Record, scope: Scope, charge: int | None = None
) -> tuple[Molecule, list[str], str | None]:
    """Complete a record with its coordinates, bonds and net charge, and check it.

    Args:
        charge: The net charge that the user gave, for a record that states none.

    Returns:
        The molecule, notes on what was chosen for it, and what is doubtful about it.

    Raises:
        RecordError: The molecule cannot be used.
    """
    molecule, notes = record.molecule, [*record.notes, *[_CLUSTER] * record.in_cell]
    if charge and not (molecule.charge or record.smiles):
        molecule = replace(molecule, charge=charge)
    _check_arrays(molecule)
    _check_scope(record, molecule, scope)
    if record.smiles:
        from sofdft.perception.conformer import embedded  # RDKit is slow to import

        molecule, chosen = embedded(molecule, record.smiles)
        notes += chosen
    check_hydrogens(molecule, record)
    check_distances(molecule, record.unit)
    if record.lacks_net_charge:
        molecule, chosen = with_net_charge(molecule, record, given=charge is not None)
        notes += chosen
        scope.check(molecule, record.atom_rows)
    if charge not in (None, molecule.charge):
        raise RecordError(f"its net charge is {molecule.charge}, but {charge} was given for all")
    check_electrons(molecule)
    doubt = check_valences(molecule)
    if charge is None and not (record.states_charge or molecule.charge):
        check_neutral(molecule)
    Geometry.of(molecule).accepted_charge = molecule.charge
    return molecule, notes, doubt


def check_molecule(
    molecule: Molecule, scope: Scope = DEFAULT_SCOPE, states_charge: bool = True
) -> None:
    """Check a molecule made in Python as a file's is. One that has passed need only be in scope.

    Raises:
        InputError: The molecule cannot be used. One that is only doubtful gives an `InputWarning`.
    """
    try:
        if molecule.perceived and Geometry.of(molecule).accepted_charge == molecule.charge:
            scope.check(molecule)
        elif doubt := perceive(Record(molecule, states_charge=states_charge), scope)[2]:
            warnings.warn(f"molecule {molecule.name!r}: {doubt}", InputWarning, stacklevel=2)
    except RecordError as error:
        raise InputError(f"molecule {molecule.name!r}: {error}") from None


def examine(molecule: Molecule) -> str | None:
    """Raise `RecordError` or return what is doubtful, whatever its elements and charge are."""
    scope = Scope("", tuple(molecule.atomic_numbers.tolist()), ions=True)
    return perceive(Record(molecule), scope)[2]


def check_electrons(molecule: Molecule) -> None:
    if molecule.electrons % 2:
        raise RecordError(
            f"{molecule.formula} has an odd number of electrons ({molecule.electrons}), so a spin: "
            "only singlets are supported. All hydrogens must be given, and an ion's --charge"
        )
    if molecule.electrons <= 0:
        raise RecordError(f"{molecule.formula} has no electrons at charge {molecule.charge:+d}")


def _check_scope(record: Record, molecule: Molecule, scope: Scope) -> None:
    try:
        scope.check(molecule, record.atom_rows, record.charge_row)
    except RecordError as error:
        if record.smiles and "." in record.smiles.text.partition(" ")[0]:
            error.args = (f"{error}; of a salt or mixture, give the parent alone",)
        raise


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
