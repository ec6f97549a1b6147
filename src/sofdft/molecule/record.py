"""What an input says of one molecule, before anything is perceived or checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule

MAX_ATOMS = 100_000
_LARGEST_COORDINATE = 1e6


class Twist(NamedTuple):
    """The dihedral angle between a substituent on either end of a row of double bonds."""

    atoms: tuple[int, ...]
    degrees: float


class Smiles(NamedTuple):
    """A SMILES as it was written, and as an RDKit ``Mol`` with every hydrogen."""

    text: str
    graph: Any
    twists: Sequence[Twist] = ()


@dataclass(frozen=True)
class Record:
    """One molecule of a file. A *row* counts the lines of its text from zero.

    Attributes:
        molecule: Its atoms, bonds and names, with the stated net charge or else zero.
        unit: What its coordinates were read in.
        atom_rows: Where each atom stands.
        charge_row: Where the net charge is stated.
        notes: What the reader chose. The user is told if the molecule is accepted.
        formal_charges: Those stated for each atom. Most files leave some out.
        partial_charge: The sum of any partial charges, in e.
        lacks_net_charge: Whether its format has no place for one, so that the hydrogens decide.
        states_charge: Whether a net charge of zero is its word, and not the lack of one.
        in_cell: Whether it has a crystal or box record.
        open_valences: The atoms that its table of bonds leaves to implicit hydrogens.
        abridged: Whether that table plainly leaves out bond orders or formal charges.
        smiles: If it has one in place of coordinates.
    """

    molecule: Molecule
    unit: str = "angstrom"
    atom_rows: Sequence[int] = ()
    charge_row: int = 0
    notes: Sequence[str] = ()
    formal_charges: Sequence[int] = ()
    partial_charge: float | None = None
    lacks_net_charge: bool = False
    states_charge: bool = True
    in_cell: bool = False
    open_valences: Sequence[int] = ()
    abridged: bool = False
    smiles: Smiles | None = None


class RecordError(InputError):
    """Why one record is refused, and the ``row`` that shows it."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row


def check_atom_count(atoms: int, row: int = 0) -> None:
    if atoms < 1:
        raise RecordError("no atoms", row)
    if atoms > MAX_ATOMS:
        raise RecordError(f"{atoms:,} atoms, but the limit is {MAX_ATOMS:,}", row)


def check_coordinates(positions: Floats) -> None:
    """Take shape (atoms, 3), in ångström."""
    if not (np.abs(positions) < _LARGEST_COORDINATE).all():
        raise RecordError(f"coordinates must be finite and below {_LARGEST_COORDINATE:,.0f} Å")


def quote(text: str) -> str:
    """A piece of input, fit for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
