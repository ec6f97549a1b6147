"""Finding the reference that belongs to a density."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sofdft.density.density import Density
from sofdft.errors import InputError
from sofdft.molecules.molecule import Molecule

# Atoms moved this far change the density by far less than any error of interest, and files
# that round to six decimals still match.
_SAME_PLACE_ANGSTROM = 2e-6


class References:
    """Looks densities up by geometry. Names only decide between equal geometries."""

    def __init__(self, densities: Iterable[Density]) -> None:
        self._by_name: dict[str, list[Density]] = defaultdict(list)
        self._by_atoms: dict[tuple[int, ...], list[Density]] = defaultdict(list)
        for density in densities:
            self._by_name[density.molecule.name].append(density)
            self._by_atoms[tuple(density.molecule.atomic_numbers)].append(density)

    def find(self, molecule: Molecule) -> Density:
        """Give the density of the same atoms, in the same order and places."""
        namesakes = self._by_name.get(molecule.name, [])
        for group in namesakes, self._by_atoms.get(tuple(molecule.atomic_numbers), []):
            for candidate in group:
                if _same_geometry(molecule, candidate.molecule):
                    return candidate
        if namesakes:
            raise InputError("the reference of that name has other atoms, order or positions")
        raise InputError("no reference has this geometry")


def _same_geometry(one: Molecule, other: Molecule) -> bool:
    same_atoms = np.array_equal(one.atomic_numbers, other.atomic_numbers)
    return (
        same_atoms
        and one.charge == other.charge
        and np.allclose(
            one.positions_angstrom, other.positions_angstrom, rtol=0, atol=_SAME_PLACE_ANGSTROM
        )
    )
