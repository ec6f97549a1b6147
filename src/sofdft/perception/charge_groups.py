"""Where a molecule's whole charges lie, in a form that no choice of resonance structure changes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import Molecule
from sofdft.perception.geometry import Geometry
from sofdft.perception.lewis import Structure
from sofdft.perception.neighbours import pieces

SECONDS = 60.0  # for the search of a structure


class ChargeGroups(NamedTuple):
    """The pieces between hydrogens and saturated carbons, each of which is a group of its own.

    Resonance moves a formal charge only within such a piece.

    Attributes:
        group: Each atom's, numbered from 0: shape (atoms,).
        charges: The sum of each group's formal charges, shape (groups,).
    """

    group: Ints
    charges: Ints

    @classmethod
    def of(cls, molecule: Molecule) -> "ChargeGroups":
        """Read them off the geometry. If no Lewis structure is found, all atoms are one group."""
        numbers, atoms, structure = molecule.atomic_numbers, molecule.atoms, None
        with suppress(TimeoutError):
            structure = structure_of(molecule)
        if not structure:
            return cls(np.zeros(atoms, np.int64), np.array([molecule.charge]))
        skeleton = Geometry.of(molecule).skeleton
        closed = (numbers == 1) | ((numbers == 6) & (skeleton.degrees == 4))
        links = skeleton.pairs[~closed[skeleton.pairs].any(axis=1)]
        group = pieces(atoms, links)
        return cls(group, np.bincount(group, structure.charges).astype(np.int64))


def structure_of(molecule: Molecule) -> Structure | None:
    """Give the Lewis structure that the groups rest on, if one fits, or raise TimeoutError."""
    geometry = Geometry.of(molecule)
    if molecule.atoms == 1 or not geometry.has_usual_valences:
        return None
    if not molecule.charge and geometry.pairs_up:
        return geometry.pairs_up
    for fixed in False, True:  # the first falls apart into small problems
        found = geometry.structure(molecule.charge, fixed, SECONDS)
        if found and found.charges.sum() == molecule.charge:
            return found
    return None
