"""Bond orders and formal charges: those of the input, or else perceived from the geometry."""

from typing import NamedTuple

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import RecordError
from sofdft.molecule.topology import Bond
from sofdft.perception.geometry import Geometry
from sofdft.perception.lewis import ELEMENTS, Skeleton, best_structure
from sofdft.perception.neighbours import pauling_order

# Elements that have one charge only. They are taken as free ions.
_IONS = {3: 1, 11: 1, 19: 1, 37: 1, 55: 1, 12: 2, 20: 2, 30: 2, 38: 2, 56: 2}
_IONS |= dict.fromkeys((2, 10, 18, 36, 54), 0)
_STATED_ORDERS = {"1": 1.0, "am": 1.0, "ar": 1.5, "2": 2.0, "3": 3.0}
_EXPANDING = (15, 16, 34)
_CLASH, _SATURATED = 0.5, 3.6  # Pauling's orders: of one bond, and of a carbon's others
_CONJUGATED = 1.45  # Pauling's order of 1.42 Å between carbons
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


def find_bonding(molecule: Molecule, any_charge: bool = False) -> Bonding:
    """Complete what the input gave, at the molecule's net charge or else at the likeliest.

    Raises:
        RecordError: No closed shell fits, or an element has no usual valence.
    """
    bonds = molecule.topology.bonds if molecule.topology else ()
    charges = molecule.topology.formal_charges if molecule.topology else ()
    kekule = bonds and all(bond.kind.isdigit() for bond in bonds)
    if kekule and charges and sum(charges) == molecule.charge:
        return Bonding(_pairs(bonds), np.array([int(b.kind) for b in bonds]), np.array(charges))
    numbers = molecule.atomic_numbers
    if unknown := set(numbers.tolist()) - ELEMENTS.keys() - _IONS.keys():
        raise RecordError(f"the charge of element {SYMBOLS[min(unknown)]} cannot be inferred")
    formal = np.array([_IONS.get(z, 0) for z in numbers.tolist()])
    covalent = np.flatnonzero(np.isin(numbers, list(ELEMENTS)))
    if not covalent.size:
        return Bonding(_pairs(()), np.zeros(0, np.int64), formal)
    charge = molecule.charge - int(formal.sum())
    positions, perceived = molecule.positions_angstrom[covalent], molecule.perceived
    part = Molecule("", numbers[covalent], positions, charge, perceived=perceived)
    index = {atom: i for i, atom in enumerate(covalent.tolist())}
    inside = [Bond(index[a], index[b], kind) for a, b, kind in bonds if a in index and b in index]
    skeleton = _against_quinoids(part.atomic_numbers, _skeleton(part, tuple(inside)))
    try:
        structure = best_structure(part, skeleton, not any_charge, _SECONDS)
    except TimeoutError:
        raise RecordError(f"no Lewis structure was found in {_SECONDS:.0f} s") from None
    if not structure:
        raise RecordError(f"no closed-shell structure of charge {molecule.charge} fits")
    formal[covalent] = structure.charges
    return _beyond_octets(numbers, Bonding(covalent[skeleton.pairs], structure.orders, formal))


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


def _against_quinoids(numbers: Ints, skeleton: Skeleton) -> Skeleton:
    """Ask more of a double bond where a single one is short, since two charges hang on it.

    Otherwise paraquat would pass for a neutral quinoid, and a phenolate for a quinone's cation.
    """
    low, high = np.sort(numbers[skeleton.pairs], axis=1).T
    on_oxide = (low == 6) & (high == 8) & (skeleton.degrees[skeleton.pairs] == 1).any(axis=1)
    weights = np.select(
        [(low == 6) & (high == 6), on_oxide | ((low == 7) & (high == 7))],
        [np.square(skeleton.orders / _CONJUGATED).clip(0.7, 1), 0.75],
        1.0,
    )
    return skeleton._replace(orders=skeleton.orders * weights)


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
