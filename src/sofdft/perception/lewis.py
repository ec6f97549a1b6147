"""The likeliest Lewis structure of a geometry, as an integer program.

A file or the distances give the single bonds. Under the octet rule, each π bond that is added then
raises the formal charges of its two atoms by one, so the net charge fixes how many there are.
Boron is content with six electrons.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.perception.neighbours import FREE_IONS, IS_FREE, Neighbours, free_charge

# By atomic number: the bonds of a neutral atom, the most neighbours, and what a formal charge of
# +1 and of −1 costs a structure.
ELEMENTS = {
    1: (1, 1, 3.0, 3.0),
    5: (3, 4, 3.0, 6.5),
    6: (4, 4, 3.0, 3.5),
    7: (3, 4, 1.0, 1.5),
    8: (2, 3, 2.0, 1.0),
    9: (1, 1, 3.0, 1.0),
    14: (4, 6, 3.0, 3.0),
    15: (3, 6, 1.5, 2.0),
    16: (2, 6, 1.5, 1.0),
    17: (1, 4, 3.0, 1.0),
    34: (2, 6, 1.5, 1.0),
    35: (1, 4, 3.0, 1.0),
    53: (1, 6, 3.0, 1.0),
    **{z: (-charge, 0, 0.0, 0.0) for z, charge in FREE_IONS.items()},
}
_TIGHT = 1.12  # times the sum of covalent radii, which the bonds of a three-ring stay below
_LOOSE = 1.6  # likewise, for a hydrogen that has no nearer partner
_BENT, _STRAIGHT = 140, 150  # degrees
_HYPERVALENT = np.isin([0, *SYMBOLS], (16, 17, 34, 35, 53))  # by atomic number
_GAIN = 4.0  # of a π bond, per unit of the logarithm of the bond's order
_EVEN_ORDER = 1.3  # at which a π bond neither gains nor costs


class Skeleton(NamedTuple):
    """The single bonds.

    Attributes:
        pairs: The atoms of each bond, shape (bonds, 2).
        orders: Pauling's, shape (bonds,).
        degrees: Each atom's number of bonds, shape (atoms,).
        charges: Each atom's formal charge without π bonds, shape (atoms,).
    """

    pairs: Ints
    orders: Floats
    degrees: Ints
    charges: Ints

    @classmethod
    def of(cls, molecule: Molecule, near: Neighbours) -> "Skeleton":
        """Two atoms are bonded if each has the other among the few nearest that it can hold."""
        numbers = molecule.atomic_numbers
        most = np.array([ELEMENTS[z][1] for z in numbers.tolist()])
        ranks = np.where(near.order > 0, near.stretch, np.inf).argsort(axis=1).argsort(axis=1)
        first, column = np.nonzero((near.order > 0) & (ranks < most[:, None]) & ~_across(near))
        second = near.atom[first, column]
        mutual = np.isin(first * len(numbers) + second, second * len(numbers) + first)
        kept = mutual & (first < second)
        pairs = np.column_stack([first, second])[kept]
        loose = _loose_protons(numbers, near, pairs)
        orders = np.append(near.order[first, column][kept], np.ones(len(loose)))
        return cls.with_bonds(molecule, np.vstack([pairs, loose]), orders)

    @classmethod
    def with_bonds(cls, molecule: Molecule, pairs: Ints, orders: Floats) -> "Skeleton":
        numbers = molecule.atomic_numbers
        usual = np.array([ELEMENTS[z][0] for z in numbers.tolist()])
        degrees = np.bincount(pairs.ravel(), minlength=len(numbers))
        full = _electron_pairs(numbers)
        charges = np.where(degrees > full, 2 * full - usual - degrees, degrees - usual)
        for atom in np.flatnonzero(_HYPERVALENT[numbers] & (degrees > 1)).tolist():
            beyond_octet = min(_straight_angles(molecule, pairs, atom), 2)
            charges[atom] = min(charges[atom], degrees[atom] - usual[atom] - 2 * beyond_octet)
        return cls(pairs, orders, degrees, charges)


def _loose_protons(numbers: Ints, near: Neighbours, pairs: Ints) -> Ints:
    """Bond a hydrogen that is far out, as between two atoms, to the nearest: shape (bonds, 2)."""
    bare = np.flatnonzero(
        (numbers == 1) & (np.bincount(pairs.ravel(), minlength=len(numbers)) == 0)
    )
    if not len(bare) or len(numbers) == 1:
        return pairs[:0]
    stretch = np.where(IS_FREE[numbers[near.atom[bare]]], np.inf, near.stretch[bare])
    partners = near.atom[bare, stretch.argmin(axis=1)]
    held = (numbers[partners] > 1) & (stretch.min(axis=1) < _LOOSE)
    return np.sort(np.column_stack([bare, partners])[held], axis=1)


def _straight_angles(molecule: Molecule, pairs: Ints, atom: int) -> int:
    """Count those at an atom. Each is a bond of three centres and four electrons, as in I₃⁻."""
    positions, partners = molecule.positions_angstrom, pairs[:, ::-1][pairs == atom]
    bonds = positions[partners[molecule.atomic_numbers[partners] > 1]] - positions[atom]
    lengths = np.linalg.norm(bonds, axis=1)
    straight = bonds @ bonds.T < np.cos(np.radians(_STRAIGHT)) * np.outer(lengths, lengths)
    return int(straight.sum()) // 2


def _electron_pairs(numbers: Ints) -> Ints:
    """Give how many fill each atom's shell: shape (atoms,)."""
    return np.where(numbers == 5, 3, 4)


def _across(near: Neighbours) -> NDArray[np.bool_]:
    """Those that are near only through a third atom, as in P–O–P. Shape (atoms, neighbours)."""
    tight = (near.order > 0) & (near.stretch < _TIGHT)
    across = (near.order > 0) & ~tight
    for atom, column in np.argwhere(across):
        other = near.atom[atom, column]
        across[atom, column] = np.isin(
            near.atom[atom, tight[atom]], near.atom[other, tight[other]]
        ).any()
    return across


def is_bent(molecule: Molecule, pairs: Ints) -> NDArray[np.bool_]:
    """Whether an atom has two bonds, at too small an angle for two π bonds. Shape (atoms,)."""
    positions, sums = molecule.positions_angstrom, np.zeros((molecule.atoms, 3))
    vectors = positions[pairs[:, ::-1]] - positions[pairs]
    np.add.at(sums, pairs, vectors / np.linalg.norm(vectors, axis=2, keepdims=True))
    two = np.bincount(pairs.ravel(), minlength=molecule.atoms) == 2
    return two & (np.linalg.norm(sums, axis=1) > 2 * np.cos(np.radians(_BENT) / 2))


class Structure(NamedTuple):
    """A skeleton with π bonds.

    Attributes:
        orders: 1, 2 or 3 for each bond of the skeleton, shape (bonds,).
        charges: The formal charges, shape (atoms,).
        cost: How unlikely they and the π bonds are, if that was worked out.
    """

    orders: Ints
    charges: Ints
    cost: float


class Costs(NamedTuple):
    """What makes a structure unlikely.

    Attributes:
        gains: Of a π bond on each bond of the skeleton, shape (bonds,).
        plus: Of a formal charge of +1 on each atom, shape (atoms,), and so ``minus``.
        may_be_empty: Whether each atom may lack a pair of electrons.
    """

    gains: Floats
    plus: Floats
    minus: Floats
    may_be_empty: NDArray[np.bool_]

    @classmethod
    def by_element(cls, molecule: Molecule, skeleton: Skeleton) -> "Costs":
        """Those for sharing out a net charge that is known."""
        numbers = molecule.atomic_numbers
        light = (numbers[skeleton.pairs] < 10).all(axis=1)
        gains = _GAIN * np.log(skeleton.orders / _EVEN_ORDER).clip(max=0.4) * light
        plus, minus = np.array([ELEMENTS[z][2:] for z in numbers.tolist()]).T
        cation = molecule.charge > free_charge(numbers)
        empty = ((numbers == 6) & cation) | (np.isin(numbers, (5, 6)) & (skeleton.degrees == 2))
        return cls(gains, plus, minus, empty)


def best_structure(
    molecule: Molecule, skeleton: Skeleton, charge: int | None, seconds: float, costs: Costs
) -> Structure | None:
    """Place π bonds at the least cost, at that net charge or else at any."""
    from scipy import optimize, sparse  # slow to import

    numbers, atoms = molecule.atomic_numbers, molecule.atoms
    room = np.where(numbers > 1, np.maximum(_electron_pairs(numbers) - skeleton.degrees, 0), 0)
    room[(numbers == 7) & is_bent(molecule, skeleton.pairs)] = 1  # or tetrazolate could be a cation
    usable = np.flatnonzero(room[skeleton.pairs].all(axis=1))
    pairs = skeleton.pairs[usable]
    bonds = len(pairs)
    ends = sparse.coo_array(
        (np.ones(2 * bonds), (pairs.ravel(), np.arange(bonds).repeat(2))), shape=(atoms, bonds)
    )
    # The unknowns: π bonds per bond; per atom an empty orbital, positive and negative charge.
    one, net = sparse.eye_array(atoms), np.ones((1, atoms))
    matrix = sparse.block_array(
        [[-ends, -2 * one, one, -one], [ends, one, None, None], [None, None, net, -net]]
    )
    # A nitro group keeps its π bond, or it could hide a charge of +2 elsewhere.
    on_oxide = ((numbers == 8) & (skeleton.degrees == 1))[pairs[:, ::-1]]
    nitro = (numbers == 7) & (np.bincount(pairs[on_oxide], minlength=atoms) > 1)
    low, high = (-np.inf, np.inf) if charge is None else (charge, charge)
    limits = np.r_[skeleton.charges, nitro, low], np.r_[skeleton.charges, room, high]
    result = optimize.milp(
        np.r_[-costs.gains[usable], np.full(atoms, 3.0), costs.plus, costs.minus],
        integrality=np.arange(bonds + 3 * atoms) < bonds + atoms,
        bounds=(0, np.r_[np.full(bonds, 2), costs.may_be_empty, np.full(2 * atoms, 4)]),
        constraints=(matrix, *limits),
        options={"time_limit": seconds},
    )
    if result.status == 1:
        raise TimeoutError
    if not result.success:
        return None
    positive, negative = result.x[-2 * atoms :].reshape(2, atoms)
    multiplicities = np.ones(len(skeleton.pairs), np.int64)
    multiplicities[usable] += result.x[:bonds].round().astype(np.int64)
    return Structure(multiplicities, (positive - negative).round().astype(np.int64), result.fun)


def pairs_up(skeleton: Skeleton, usable: NDArray[np.bool_]) -> Structure | None:
    """Try greedily to leave no formal charge, with π bonds on the usable bonds: shape (bonds,)."""
    lacking, orders = (-skeleton.charges).tolist(), np.ones(len(usable), np.int64)
    partners, bonds = defaultdict(set), {}
    for bond, (first, second) in zip(
        np.flatnonzero(usable), skeleton.pairs[usable].tolist(), strict=True
    ):
        bonds[first, second] = bonds[second, first] = bond
        if lacking[first] > 0 and lacking[second] > 0:
            partners[first].add(second)
            partners[second].add(first)
    waiting = sorted(partners, key=lambda atom: -len(partners[atom]))
    while waiting:
        if not partners[atom := waiting.pop()]:
            continue
        ends = atom, min(partners[atom], key=lambda other: len(partners[other]))
        orders[bonds[ends]] += 1
        for end in ends:
            lacking[end] -= 1
            for other in () if lacking[end] else partners.pop(end):
                partners[other].remove(end)
                waiting += [other] * (len(partners[other]) == 1)  # it has no choice left
        waiting.append(atom)
    return None if any(lacking) else Structure(orders, np.zeros_like(skeleton.charges), np.nan)
