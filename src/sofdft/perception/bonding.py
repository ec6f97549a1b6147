"""Bond orders and formal charges: those of the input, or else perceived from the geometry."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import RecordError
from sofdft.molecule.topology import Bond
from sofdft.perception.geometry import Geometry
from sofdft.perception.lewis import ELEMENTS, Costs, Skeleton, best_structure
from sofdft.perception.neighbours import pauling_order
from sofdft.perception.net_charge import ChargeSearch, with_n_oxides

# Elements that have one charge only. They are taken as free ions.
_IONS = {3: 1, 11: 1, 19: 1, 37: 1, 55: 1, 12: 2, 20: 2, 30: 2, 38: 2, 56: 2}
_IONS |= dict.fromkeys((2, 10, 18, 36, 54), 0)
_STATED_ORDERS = {"1": 1.0, "am": 1.0, "ar": 1.5, "2": 2.0, "3": 3.0}
_EXPANDING = (15, 16, 34)
_CLASH, _SATURATED = 0.5, 3.6  # Pauling's orders: of one bond, and of a carbon's others
_SECONDS = 60.0


class Bonding(NamedTuple):
    """A Lewis structure in Kekulé form.

    Attributes:
        pairs: The atoms of each bond, shape (bonds, 2).
        orders: 1, 2 or 3, shape (bonds,).
        charges: The formal charges, shape (atoms,).
    """

    pairs: Ints
    orders: Ints
    charges: Ints


def find_bonding(molecule: Molecule) -> Bonding:
    """Complete what the input gave, at the molecule's net charge.

    Raises:
        RecordError: No closed shell fits, or an element has no usual valence.
    """
    bonds = molecule.topology.bonds if molecule.topology else ()
    charges = molecule.topology.formal_charges if molecule.topology else ()
    kekule = bonds and all(bond.kind.isdigit() for bond in bonds)
    if kekule and charges and sum(charges) == molecule.charge:
        return Bonding(_pairs(bonds), np.array([int(b.kind) for b in bonds]), np.array(charges))
    return Bondings(molecule).at(molecule.charge)


class Bondings:
    """A molecule's Lewis structures at each net charge, on given or perceived bonds."""

    def __init__(self, molecule: Molecule) -> None:
        numbers = self._numbers = molecule.atomic_numbers
        if unknown := set(numbers.tolist()) - ELEMENTS.keys() - _IONS.keys():
            raise RecordError(f"the charge of element {SYMBOLS[min(unknown)]} cannot be inferred")
        self._ions = np.array([_IONS.get(z, 0) for z in numbers.tolist()])
        covalent = self._covalent = np.flatnonzero(np.isin(numbers, list(ELEMENTS)))
        self._search = None
        if covalent.size:
            positions, perceived = molecule.positions_angstrom[covalent], molecule.perceived
            part = self._part = Molecule("", numbers[covalent], positions, perceived=perceived)
            index = {atom: i for i, atom in enumerate(covalent.tolist())}
            bonds = molecule.topology.bonds if molecule.topology else ()
            inside = [Bond(index[a], index[b], k) for a, b, k in bonds if a in index and b in index]
            self._skeleton = _skeleton(part, tuple(inside))
            self._search = ChargeSearch(part, self._skeleton, _SECONDS)

    @property
    def charges(self) -> list[int]:
        """Those that fit about equally well, in rising order."""
        with _in_time():
            return [
                int(self._ions.sum()) + q for q in (self._search.charges if self._search else [0])
            ]

    def misfit(self, charge: int) -> float:
        """Give by how much the structure of that charge is less likely than the best."""
        if not self._search:
            return 0 if charge == self._ions.sum() else np.inf
        with _in_time():
            found = self._search.at(charge - int(self._ions.sum()))
            return found.cost - self._search.best.cost if found else np.inf

    def at(self, charge: int) -> Bonding:
        """Give the structure of that charge that has the fewest and likeliest formal charges."""
        formal = self._ions.copy()
        if not self._search:
            return Bonding(_pairs(()), np.zeros(0, np.int64), formal)
        part = replace(self._part, charge=charge - int(formal.sum()))
        solve = partial(best_structure, part, self._skeleton, seconds=_SECONDS)
        costs = Costs.by_element(part, self._skeleton)
        costs = with_n_oxides(costs, part.atomic_numbers, self._skeleton)
        with _in_time():
            found = solve(None, costs=costs)
            if found and found.charges.sum() != part.charge:  # far slower for a protein
                found = solve(part.charge, costs=costs)
        if not found:
            raise RecordError(f"no closed-shell structure of charge {charge} fits")
        formal[self._covalent] = found.charges
        pairs = self._covalent[self._skeleton.pairs]
        bonding = Bonding(pairs, found.orders, formal)
        return _cumulated(self._numbers, _beyond_octets(self._numbers, bonding))


@contextmanager
def _in_time() -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise RecordError(f"no Lewis structure was found in {_SECONDS:.0f} s") from None


def _pairs(bonds: tuple[Bond, ...]) -> Ints:
    return np.array([bond[:2] for bond in bonds], np.int64).reshape(-1, 2)


def _skeleton(molecule: Molecule, bonds: tuple[Bond, ...]) -> Skeleton:
    """Stated orders count as much as the lengths, since programs guess them and some omit them."""
    numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
    if not bonds:
        return _without_clashes(numbers, Geometry.of(molecule).skeleton)
    first, second = (pairs := _pairs(bonds)).T
    lengths = np.linalg.norm(positions[first] - positions[second], axis=1)
    orders = pauling_order(numbers[first], numbers[second], lengths).clip(min=0.1)
    stated = np.array([_STATED_ORDERS.get(bond.kind, 0) for bond in bonds])
    if stated.max() > 1:
        orders = np.where(stated > 0, np.sqrt(orders * stated), orders)
    return Skeleton.with_bonds(numbers, pairs, orders)


def _without_clashes(numbers: Ints, skeleton: Skeleton) -> Skeleton:
    """A very long bond to a carbon that needs none is a clash, as in an unrelaxed model."""
    pairs, orders = skeleton.pairs, skeleton.orders
    others = np.bincount(pairs.ravel(), orders.repeat(2), len(numbers))[pairs] - orders[:, None]
    kept = (orders > _CLASH) | ~((numbers[pairs] == 6) & (others > _SATURATED)).any(axis=1)
    return Skeleton.with_bonds(numbers, pairs[kept], orders[kept])


def _beyond_octets(numbers: Ints, bonding: Bonding) -> Bonding:
    """Write S=O and P=O, as chemists do, where the octet rule gave S⁺–O⁻ and P⁺–O⁻."""
    pairs, orders, charges = bonding
    degrees = np.bincount(pairs.ravel(), minlength=len(numbers))
    polar = np.flatnonzero(charges[pairs].prod(axis=1) < 0)
    # Terminal atoms come first, and oxygen before sulphur.
    ends = {bond: sorted(pairs[bond], key=lambda atom: charges[atom]) for bond in polar}
    for bond in sorted(ends, key=lambda b: (degrees[ends[b][0]], numbers[ends[b][0]])):
        anion, centre = ends[bond]
        if numbers[centre] in _EXPANDING and charges[centre] > 0 > charges[anion]:
            orders[bond] += 1
            charges[[anion, centre]] += 1, -1
    return bonding


def _cumulated(numbers: Ints, bonding: Bonding) -> Bonding:
    """Write azides and diazo groups as X=N⁺=N⁻, as chemists do, not as X⁻–N⁺≡N."""
    pairs, orders, charges = bonding
    for triple in np.flatnonzero((orders == 3) & (numbers[pairs] == 7).all(axis=1)):
        tip, centre = sorted(pairs[triple], key=lambda atom: charges[atom])
        for single in np.flatnonzero((pairs == centre).any(axis=1) & (orders == 1)):
            other = pairs[single].sum() - centre
            if charges[other] < 0 and numbers[other] in (6, 7):
                orders[[single, triple]] = 2
                charges[[other, tip]] += 1, -1
    return bonding
