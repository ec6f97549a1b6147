"""Each atom's nearest atoms, and the bonds that their distances suggest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule

BONDED = 1.25  # times the sum of covalent radii
# The charges of the elements that have only one. They make no bonds.
FREE_IONS = {3: 1, 11: 1, 19: 1, 37: 1, 55: 1, 12: 2, 20: 2, 30: 2, 38: 2, 56: 2}
FREE_IONS |= dict.fromkeys((2, 10, 18, 36, 54), 0)

# In ångström, by atomic number. The second radius adds up to single bonds in organic molecules.
_RADII = {1: (0.37, 0.33), 6: (0.77, 0.765), 7: (0.75, 0.70), 8: (0.73, 0.67), 9: (0.71, 0.62)}
_RADII |= {15: (1.06, 1.08), 16: (1.02, 1.05), 17: (0.99, 1.01), 35: (1.14, 1.17)}
_RADII |= {5: (0.82, 0.80), 14: (1.11, 1.10), 34: (1.16, 1.18), 53: (1.33, 1.36)}
_RADII |= {11: (1.54, 1.54), 19: (1.96, 1.96)}
COVALENT, _SINGLE_BOND = np.array([_RADII.get(z, (1.3, 1.3)) for z in (0, *SYMBOLS)]).T
IS_FREE = np.isin([0, *SYMBOLS], list(FREE_IONS))  # by atomic number
_PAULING_LENGTH = 0.29  # a bond this much shorter has e times the order
_NEIGHBOURS, _CANDIDATES = 6, 18
_LARGE = 1.1  # Å. A bond to such an atom may be longer than the way to many hydrogens.
_TREE_FROM_ATOMS = 300
_SKIN = 0.6  # Å


def free_charge(numbers: Ints) -> int:
    """Add up the charges of the free ions among atomic numbers of shape (atoms,)."""
    return sum(FREE_IONS[z] for z in numbers[IS_FREE[numbers]].tolist())


def pauling_order(first: Ints, second: Ints, distance: Floats) -> Floats:
    """The order of bonds between these elements, at distances in ångström. Shapes broadcast."""
    return np.exp((_SINGLE_BOND[first] + _SINGLE_BOND[second] - distance) / _PAULING_LENGTH)


def pauling_length(first: Ints, second: Ints, order: Floats) -> Floats:
    """The inverse of ``pauling_order``."""
    return _SINGLE_BOND[first] + _SINGLE_BOND[second] - _PAULING_LENGTH * np.log(order)


@dataclass(frozen=True)
class Neighbours:
    """Each atom's partners and other nearest atoms, in order. Shapes are (atoms, neighbours).

    Attributes:
        atom: The neighbour's index.
        distance: In ångström.
        stretch: The distance over the sum of covalent radii.
        order: Pauling's bond order. It is one for a bond to hydrogen, and zero without a bond.
    """

    atom: Ints
    distance: Floats
    stretch: Floats
    order: Floats

    @classmethod
    def of(cls, molecule: Molecule) -> "Neighbours":
        numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
        large = COVALENT[numbers].max() > _LARGE
        near = cls._among(molecule, _nearest(positions, _CANDIDATES if large else _NEIGHBOURS))
        if not large:
            return near
        bonded_first = np.argsort(near.order == 0, axis=1, kind="stable")
        kept = np.sort(bonded_first[:, :_NEIGHBOURS], axis=1)
        return cls._among(molecule, np.take_along_axis(near.atom, kept, axis=1))

    @classmethod
    def _among(cls, molecule: Molecule, index: Ints) -> "Neighbours":
        numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
        distance = np.linalg.norm(positions[index] - positions[:, None], axis=2)
        centre, other = numbers[:, None], numbers[index]
        stretch = distance / (COVALENT[centre] + COVALENT[other])
        order = np.where(other == 1, 1, pauling_order(centre, other, distance))
        bonded = (stretch < BONDED) & ~(IS_FREE[centre] | IS_FREE[other])
        return cls(index, distance, stretch, order * bonded)

    @cached_property
    def scale(self) -> float:
        """The stretch of a typical atom's tightest bond: 0.76 to 0.97 throughout QM9."""
        return float(np.sort(self.stretch.min(axis=1))[(len(self.stretch) - 1) // 2])


def _nearest(positions: Floats, count: int) -> Ints:
    """Give the indices of each atom's nearest, in order: shape (atoms, 3) to (atoms, count)."""
    if len(positions) < _TREE_FROM_ATOMS:
        squares = np.square(positions[:, None] - positions).sum(axis=2)
        index = np.argsort(squares, axis=1)[:, : count + 1]
    else:
        from scipy.spatial import KDTree  # slow to import

        index = KDTree(positions).query(positions, k=count + 1)[1]
    # Each atom finds itself first, unless another one coincides with it.
    return np.where(index == np.arange(len(positions))[:, None], index[:, :1], index)[:, 1:]


@dataclass(frozen=True)
class PairList:
    """Verlet's list: the pairs (pairs, 2) within a reach of positions (atoms, 3), in ångström."""

    pairs: Ints
    positions: Floats
    reach: float

    @classmethod
    def of(cls, positions: Floats, reach: float, moving: bool = False) -> "PairList":
        """For atoms that are ``moving`` it reaches further, and so lasts."""
        from scipy.spatial import KDTree

        reach += _SKIN * moving
        # No coordinate may be zero: where denormal numbers are flushed, as in training, SciPy's
        # tree would split there without end.
        tree = KDTree(positions - positions.min(axis=0) + 1)
        return cls(tree.query_pairs(reach, output_type="ndarray"), positions, reach)

    def holds(self, positions: Floats, reach: float) -> bool:
        """Whether it has every pair that is now within ``reach``."""
        moved = np.linalg.norm(positions - self.positions, axis=1).max()
        return bool(reach + 2 * moved <= self.reach)


def pieces(atoms: int, links: Ints) -> Ints:
    """Number from 0 the pieces that links (links, 2) join: shape (atoms,).

    SciPy takes longer to check a small graph than this does to search it.
    """
    lowest, (first, second) = np.arange(atoms), links.T
    while (lowest[first] != lowest[second]).any():
        np.minimum.at(lowest, lowest[links], lowest[links[:, ::-1]])
        lowest = lowest[lowest]
    return np.unique(lowest, return_inverse=True)[1]
