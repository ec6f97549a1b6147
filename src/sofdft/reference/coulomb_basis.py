"""The basis in which the ``fast`` solver fits its Coulomb term."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sofdft.arrays import Ints
from sofdft.density.basis import RATIO, Basis
from sofdft.molecule.molecule import Molecule

_CORE = 2.0  # bohr⁻²; s shells above this exponent hold the core


@dataclass(frozen=True)
class Widened(Basis):
    """A density basis, and ``more`` s shells: atomic number and exponent in bohr⁻² of each."""

    more: tuple[tuple[int, float], ...]

    @cached_property
    def shells(self) -> dict[int, list[tuple[int, float]]]:
        return {
            z: sorted(
                shells + [(0, a) for of, a in self.more if of == z], key=lambda s: (s[0], -s[1])
            )
            for z, shells in Basis(self.series).shells.items()
        }


def coulomb_basis(molecule: Molecule, basis: Basis) -> Basis:
    """Give the density basis, with more s shells where a fit in it would miss millihartrees.

    That is in the cores from the third period on, and in the tails of bromine and of anions.
    """
    more = []
    for z in np.unique(molecule.atomic_numbers).tolist():
        exponents = [a for ell, a in basis.shells[z] if ell == 0]
        if z > 10:
            more += [(z, a * RATIO**0.5) for a in exponents if a > _CORE]
        if z > 18 or (z > 1 and molecule.charge < 0):
            more.append((z, exponents[-1] / RATIO))
    return Widened(basis.series, tuple(more)) if more else basis


def shared_functions(molecule: Molecule, wide: Basis, basis: Basis) -> Ints:
    """Give the places of a basis's functions among those of a wider one: shape (functions,)."""
    kept = [
        (ell, a) in basis.shells[z]
        for z in molecule.atomic_numbers.tolist()
        for ell, a in wide.shells[z]
        for _ in range(2 * ell + 1)
    ]
    return np.flatnonzero(kept)
