"""The molecule, and the record of one that could not be used."""

import hashlib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats, Ints

ANGSTROM_PER_BOHR = 0.52917721092  # PySCF's value, so that integrals see the same geometry
SYMBOLS = {1: "H", 6: "C", 7: "N", 8: "O", 9: "F"}  # the supported elements


@dataclass(frozen=True, eq=False)
class Molecule:
    """A neutral closed-shell molecule.

    Attributes:
        name: Free text. It may repeat, and is never safe to use as a path.
        atomic_numbers: Shape (atoms,).
        positions_angstrom: Shape (atoms, 3).
    """

    name: str
    atomic_numbers: Ints
    positions_angstrom: Floats

    @property
    def positions_bohr(self) -> Floats:
        """Shape (atoms, 3)."""
        return self.positions_angstrom / ANGSTROM_PER_BOHR

    @property
    def atoms(self) -> int:
        return len(self.atomic_numbers)

    @property
    def heavy_atoms(self) -> int:
        return int(np.count_nonzero(self.atomic_numbers > 1))

    @property
    def electrons(self) -> int:
        return int(self.atomic_numbers.sum())

    @property
    def digest(self) -> bytes:
        """A hash of the name, the atoms and their exact positions."""
        parts = self.name, self.atomic_numbers.tolist(), self.positions_angstrom.tolist()
        return hashlib.sha256(ascii(parts).encode()).digest()

    @property
    def formula(self) -> str:
        """The formula in Hill order."""
        counts = Counter(SYMBOLS[z] for z in self.atomic_numbers.tolist())
        order = "CHFNO" if "C" in counts else "FHNO"
        return "".join(f"{s}{counts[s] if counts[s] > 1 else ''}" for s in order if s in counts)


@dataclass(frozen=True)
class Failure:
    """A record that was refused, or a molecule whose calculation failed.

    Attributes:
        name: The molecule's name, as far as it is known.
        reason: One line for the user. For a refused record it names file, place and cause.
    """

    name: str
    reason: str

    @classmethod
    def of(cls, molecule: Molecule, cause: object) -> "Failure":
        """The failure of a calculation on a molecule that was read without fault."""
        return cls(molecule.name, f"{molecule.name} ({molecule.formula}): {cause}")
