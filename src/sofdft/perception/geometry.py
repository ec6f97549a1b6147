"""What a geometry implies, worked out once and kept with its molecule."""

from functools import cached_property

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.perception.lewis import ELEMENTS, Costs, Skeleton, Structure, best_structure, pairs_up
from sofdft.perception.neighbours import Neighbours, PairList
from sofdft.perception.net_charge import ChargeSearch

_SHORTENED = 1.1  # Pauling's order
_SECONDS = 5.0  # for one search of the net charge


class Geometry:
    """Atoms at fixed places. Each conclusion is drawn when it is first asked for.

    Attributes:
        accepted_charge: The net charge with which it has passed all checks, if it has.
    """

    def __init__(self, molecule: Molecule) -> None:
        self._atoms = Molecule("", molecule.atomic_numbers, molecule.positions_angstrom)
        self._formal: dict[tuple[int, bool], Structure | None] = {}
        self.accepted_charge: int | None = None
        self._listed: PairList | None = None

    @classmethod
    def of(cls, molecule: Molecule) -> "Geometry":
        """Give the one that the molecule carries, unless its atoms have moved or changed since."""
        known = molecule.perceived
        if not (isinstance(known, cls) and known._describes(molecule)):
            object.__setattr__(molecule, "perceived", known := cls(molecule))
        return known

    def _describes(self, molecule: Molecule) -> bool:
        same_atoms = np.array_equal(self._atoms.atomic_numbers, molecule.atomic_numbers)
        return same_atoms and np.array_equal(
            self._atoms.positions_angstrom, molecule.positions_angstrom
        )

    def follow(self, before: "Geometry") -> None:
        """Take over what still holds of the same atoms a moment ago."""
        self._listed = before._listed
        if before._formal and self.bonds == before.bonds:
            old, new = (np.lexsort(one.skeleton.pairs.T) for one in (before, self))
            same = old[new.argsort()]  # each bond's place there
            self._formal = {
                key: found and found._replace(orders=found.orders[same])
                for key, found in before._formal.items()
            }

    def pairs_within(self, reach: float) -> Ints:
        """Give every pair of atoms within so many ångström, and some beyond: shape (pairs, 2)."""
        positions = self._atoms.positions_angstrom
        if not (self._listed and self._listed.holds(positions, reach)):
            self._listed = PairList.of(positions, reach, moving=bool(self._listed))
        return self._listed.pairs

    @cached_property
    def has_usual_valences(self) -> bool:
        """Whether a Lewis structure can be sought for all its elements."""
        return ELEMENTS.keys() >= set(self._atoms.atomic_numbers.tolist())

    @cached_property
    def is_flat(self) -> bool:
        """Whether three or more atoms lie in one plane, in whatever orientation and unit."""
        if len(positions := self._atoms.positions_angstrom) < 3:
            return False
        extents = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
        return bool(extents[2] <= 1e-4 * extents[0])

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours.of(self._atoms)

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton.of(self._atoms, self.neighbours)

    @cached_property
    def bonds(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self.skeleton.pairs.tolist()))

    @cached_property
    def pairs_up(self) -> Structure | None:
        """One without formal charges, if a greedy search finds it. Most molecules need no more."""
        return pairs_up(self.skeleton, self.skeleton.orders > _SHORTENED)

    @cached_property
    def search(self) -> ChargeSearch:
        return ChargeSearch(self._atoms, self.skeleton, _SECONDS)

    def structure(self, charge: int, fixed: bool, seconds: float) -> Structure | None:
        """Give the ``best_structure``, of that charge if it is ``fixed``, or raise TimeoutError."""
        if (charge, fixed) not in self._formal:
            ion = Molecule("", self._atoms.atomic_numbers, self._atoms.positions_angstrom, charge)
            costs, wanted = Costs.by_element(ion, self.skeleton), charge if fixed else None
            self._formal[charge, fixed] = best_structure(ion, self.skeleton, wanted, seconds, costs)
        return self._formal[charge, fixed]


def changed_bonds(before: Molecule, after: Molecule) -> list[str]:
    """Name the bonds that the distances show in only one of two geometries."""
    if before.atoms == 1:
        return []
    old, new = Geometry.of(before).bonds, Geometry.of(after).bonds
    return [
        f"{verb} " + "-".join(f"{SYMBOLS[before.atomic_numbers[atom]]}{atom + 1}" for atom in pair)
        for verb, pairs in (("broke", old - new), ("made", new - old))
        for pair in sorted(pairs)
    ]
