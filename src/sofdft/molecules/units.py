"""The units of length that a user may name."""

from sofdft.errors import InputError
from sofdft.molecules.molecule import ANGSTROM_PER_BOHR

ANGSTROM_PER_UNIT = {"angstrom": 1.0, "bohr": ANGSTROM_PER_BOHR, "nm": 10.0}


def angstrom_per(unit: str) -> float:
    """Give the length of a unit that a user names."""
    if unit not in ANGSTROM_PER_UNIT:
        raise InputError(f"unknown unit {unit!r}: choose {', '.join(ANGSTROM_PER_UNIT)}")
    return ANGSTROM_PER_UNIT[unit]
