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
from sofdft.perception.neighbours import IS_FREE, pauling_order
from sofdft.perception.net_charge import ChargeSearch, with_n_oxides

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
        numbers = molecule.atomic_numbers
        if unknown := set(numbers.tolist()) - ELEMENTS.keys():
            raise RecordError(f"the charge of element {SYMBOLS[min(unknown)]} cannot be inferred")
        bonds = molecule.topology.bonds if molecule.topology else ()
        free = set(np.flatnonzero(IS_FREE[numbers]).tolist())
        covalent = tuple(bond for bond in bonds if free.isdisjoint(bond[:2]))
        self._molecule, self._skeleton = molecule, _skeleton(molecule, covalent)
        self._search = ChargeSearch(molecule, self._skeleton, _SECONDS)

    @property
    def charges(self) -> list[int]:
        """Those that fit about equally well, in rising order."""
        with _in_time():
            return self._search.charges

    def misfit(self, charge: int) -> float:
        """Give by how much the structure of that charge is less likely than the best."""
        with _in_time():
            found = self._search.at(charge)
            return found.cost - self._search.best.cost if found else np.inf

    def at(self, charge: int) -> Bonding:
        """Give the structure of that charge that has the fewest and likeliest formal charges."""
        ion, numbers = replace(self._molecule, charge=charge), self._molecule.atomic_numbers
        solve = partial(best_structure, ion, self._skeleton, seconds=_SECONDS)
        costs = with_n_oxides(Costs.by_element(ion, self._skeleton), numbers, self._skeleton)
        with _in_time():
            found = solve(None, costs=costs)
            if found and found.charges.sum() != charge:  # far slower for a protein
                found = solve(charge, costs=costs)
        if not found:
            raise RecordError(f"no closed-shell structure of charge {charge} fits")
        bonding = Bonding(self._skeleton.pairs, found.orders, found.charges)
        return _cumulated(numbers, _beyond_octets(numbers, bonding))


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
        return _without_clashes(molecule, Geometry.of(molecule).skeleton)
    first, second = (pairs := _pairs(bonds)).T
    lengths = np.linalg.norm(positions[first] - positions[second], axis=1)
    orders = pauling_order(numbers[first], numbers[second], lengths).clip(min=0.1)
    stated = np.array([_STATED_ORDERS.get(bond.kind, 0) for bond in bonds])
    if stated.max() > 1:
        orders = np.where(stated > 0, np.sqrt(orders * stated), orders)
    return Skeleton.with_bonds(molecule, pairs, orders)


def _without_clashes(molecule: Molecule, skeleton: Skeleton) -> Skeleton:
    """A very long bond to a carbon that needs none is a clash, as in an unrelaxed model."""
    numbers, pairs, orders = molecule.atomic_numbers, skeleton.pairs, skeleton.orders
    others = np.bincount(pairs.ravel(), orders.repeat(2), len(numbers))[pairs] - orders[:, None]
    kept = (orders > _CLASH) | ~((numbers[pairs] == 6) & (others > _SATURATED)).any(axis=1)
    return Skeleton.with_bonds(molecule, pairs[kept], orders[kept])


def _beyond_octets(numbers: Ints, bonding: Bonding) -> Bonding:
    """Write S=O and P=O, as chemists do, where the octet rule gave S⁺–O⁻ and P⁺–O⁻."""
    pairs, orders, charges = bonding
    degrees = np.bincount(pairs.ravel(), minlength=len(numbers))
    polar = np.flatnonzero(charges[pairs].prod(axis=1) < 0)
    # Terminal atoms come first, and oxygen before sulphur.
    ends = {bond: sorted(pairs[bond], key=lambda atom: charges[atom]) for bond in polar}
    for bond in sorted(ends, key=lambda b: (degrees[ends[b][0]], numbers[ends[b][0]])):
        anion, centre = ends[bond]
        expands = numbers[centre] in _EXPANDING and numbers[anion] != 5
        if expands and charges[centre] > 0 > charges[anion]:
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
