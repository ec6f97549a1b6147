"""The molecule, and the record of one that could not be used."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.errors import InputError
from sofdft.molecule.topology import Topology

ANGSTROM_PER_BOHR = 0.52917721092  # PySCF's value, so that integrals see the same geometry
ANGSTROM_PER_UNIT = {"angstrom": 1.0, "bohr": ANGSTROM_PER_BOHR, "nm": 10.0}
DEBYE = 2.541746473  # per elementary charge and bohr
KCAL_PER_MOL = 627.509474  # per hartree
_PERIODIC_TABLE = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br
    Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho
    Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es
"""
SYMBOLS = dict(enumerate(_PERIODIC_TABLE.split(), start=1))
NUMBERS = {symbol: number for number, symbol in SYMBOLS.items()}


@dataclass(frozen=True, eq=False)
class Molecule:
    """A closed-shell molecule. It keeps its own copies of the arrays that it is given.

    Attributes:
        name: Free text. It may repeat, and is never safe to use as a path.
        atomic_numbers: Shape (atoms,).
        positions_angstrom: Shape (atoms, 3).
        charge: The net charge, in elementary charges.
        topology: The bonds and names that its input gave. They are neither hashed nor stored.
        perceived: What ``perception`` has concluded from the geometry. Nor is that.
    """

    name: str
    atomic_numbers: Ints
    positions_angstrom: Floats
    charge: int = 0
    topology: Topology | None = field(default=None, kw_only=True, repr=False)
    perceived: object = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        """Widen numbers of any precision. Arrays of other kinds are left for the checks."""
        for key, dtype in ("atomic_numbers", np.int64), ("positions_angstrom", np.float64):
            try:
                array = np.asarray(getattr(self, key))
            except ValueError as error:
                raise InputError(f"molecule {self.name!r}: {key} is no array ({error})") from None
            fits = np.can_cast(array.dtype, dtype, "same_kind") and array.dtype != bool
            object.__setattr__(self, key, array.astype(dtype if fits else array.dtype))
        if self.topology and not np.array_equal(self.topology.elements, self.atomic_numbers):
            object.__setattr__(self, "topology", None)  # of a copy that was given other atoms

    @property
    def generated(self) -> bool:
        """Whether sofdft made the geometry, from SMILES."""
        return bool(self.topology and self.topology.generated)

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
        return int(self.atomic_numbers.sum()) - self.charge

    @property
    def digest(self) -> bytes:
        """A hash of the name, the atoms, their exact positions and a charge that is not zero."""
        parts = self.name, self.atomic_numbers.tolist(), self.positions_angstrom.tolist()
        stated = (*parts, int(self.charge)) if self.charge else parts
        return hashlib.sha256(ascii(stated).encode()).digest()

    @property
    def formula(self) -> str:
        """The formula in Hill order."""
        counts = Counter(SYMBOLS[z] for z in self.atomic_numbers.tolist())
        first = ("C", "H") if "C" in counts else ()
        order = sorted(counts, key=lambda symbol: (symbol not in first, symbol))
        return "".join(f"{s}{counts[s] if counts[s] > 1 else ''}" for s in order)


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
        named = f"{molecule.name} ({molecule.formula}): "
        return cls(molecule.name, named + str(cause).removeprefix(named))


def angstrom_per(unit: str) -> float:
    """Give the length of a unit that a user names."""
    if unit not in ANGSTROM_PER_UNIT:
        raise InputError(f"unknown unit {unit!r}: choose {', '.join(ANGSTROM_PER_UNIT)}")
    return ANGSTROM_PER_UNIT[unit]
