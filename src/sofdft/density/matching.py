"""Finding the reference that belongs to a density."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from operator import itemgetter
from typing import Any, Generic, TypeVar

import numpy as np

from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings

# Atoms moved this far change the density by far less than any error of interest, and files
# that round to six decimals still match.
_SAME_PLACE_ANGSTROM = 2e-6
Result = TypeVar("Result", bound=Any)  # a density, or whatever has a molecule and surroundings


class References(Generic[Result]):
    """Looks results up by geometry. Names only decide between equal geometries."""

    def __init__(self, densities: Iterable[Result]) -> None:
        # Under their names, and all under None; each list sorted by projection.
        self._groups: dict[str | None, list[tuple[float, Result]]] = defaultdict(list)
        for entry in sorted(((_projection(d.molecule), d) for d in densities), key=itemgetter(0)):
            for name in entry[1].molecule.name, None:
                self._groups[name].append(entry)

    def find(self, molecule: Molecule, surroundings: Surroundings | None = None) -> Result:
        """Give the density of the same atoms, in the same order, places and surroundings."""
        elsewhere = False
        namesakes, middle = self._groups.get(molecule.name, []), _projection(molecule)
        for group in namesakes, self._groups[None]:
            first = bisect_left(group, middle - _SAME_PLACE_ANGSTROM, key=itemgetter(0))
            last = bisect_right(group, middle + _SAME_PLACE_ANGSTROM, key=itemgetter(0))
            for index in range(first, last):
                if _same_geometry(molecule, (candidate := group[index][1]).molecule):
                    if candidate.surroundings == surroundings:
                        return candidate
                    elsewhere = True
        if elsewhere:
            raise InputError(
                "the reference of this geometry has another field, point charges or solvent"
            )
        if namesakes:
            raise InputError("the reference of that name has other atoms, order or positions")
        raise InputError("no reference has this geometry")


def _projection(molecule: Molecule) -> float:
    """Give a number that tells molecules apart, and moves less than the atom that moves most."""
    values = np.append(molecule.positions_angstrom, molecule.atomic_numbers)
    return float(values @ np.cos(np.arange(len(values)) ** 2) / len(values))


def _same_geometry(one: Molecule, other: Molecule) -> bool:
    same_atoms = np.array_equal(one.atomic_numbers, other.atomic_numbers)
    return (
        same_atoms
        and one.charge == other.charge
        and np.allclose(
            one.positions_angstrom, other.positions_angstrom, rtol=0, atol=_SAME_PLACE_ANGSTROM
        )
    )
