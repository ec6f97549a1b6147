"""Whether a Lewis structure without unpaired electrons fits a geometry and its charge.

The distances give the single bonds. Under the octet rule, each π bond that is added then raises
the formal charges of its two atoms by one, so the net charge fixes how many there are.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.molecules.molecule import SYMBOLS, Molecule
from sofdft.molecules.neighbours import Neighbours

# By atomic number: the bonds of a neutral atom, the most neighbours, and what a formal charge of
# +1 and of −1 costs a structure.
_ELEMENTS = {
    1: (1, 1, 3.0, 3.0),
    6: (4, 4, 3.0, 3.5),
    7: (3, 4, 1.0, 1.5),
    8: (2, 3, 2.0, 1.0),
    9: (1, 1, 3.0, 1.0),
    15: (3, 6, 1.5, 2.0),
    16: (2, 6, 1.5, 1.0),
    17: (1, 4, 3.0, 1.0),
    35: (1, 4, 3.0, 1.0),
}
_GAIN = 4.0  # of a π bond, per unit of the logarithm of the bond's order
_EVEN_ORDER = 1.3  # at which a π bond neither gains nor costs
_MARGIN = 1.75  # by which the structure of another charge must be better
_RADICAL_CARBON = 3.4  # a sum of bond orders. An ylide may have one carbon below it.
_SECONDS = 5.0  # for one search, after which nothing is said


class _Skeleton(NamedTuple):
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


class _Structure(NamedTuple):
    """Formal ``charges`` of shape (atoms,), and how unlikely they and their π bonds are."""

    charges: Ints
    cost: float


def closed_shell_doubt(molecule: Molecule, near: Neighbours) -> str | None:
    """Say why no closed-shell structure fits, if none does. Other elements are not judged."""
    numbers = molecule.atomic_numbers
    if not _ELEMENTS.keys() >= set(numbers.tolist()) or not (misfit := _misfit(molecule, near)):
        return None
    cause, atoms = misfit
    named = [f"{atom + 1} ({SYMBOLS[numbers[atom]]})" for atom in atoms[:6]]
    place = f" (see atoms {', '.join(named)}{', ...' * (len(atoms) > 6)})" * bool(named)
    return f"no closed-shell structure of charge {molecule.charge} fits: {cause}{place}"


def _misfit(molecule: Molecule, near: Neighbours) -> tuple[str, Ints] | None:
    """Give a cause, and the atoms that show it."""
    skeleton = _skeleton(molecule.atomic_numbers, near)
    carbons = (molecule.atomic_numbers == 6) & np.isin(skeleton.degrees, (2, 3))
    if len(unfilled := np.flatnonzero(carbons & (near.order.sum(axis=1) < _RADICAL_CARBON))) > 1:
        return "carbons have unpaired electrons, or lack hydrogens", unfilled
    if not molecule.charge and _pairs_up(skeleton):
        return None
    try:
        best, stated = (_best_structure(molecule, skeleton, fixed) for fixed in (False, True))
    except TimeoutError:
        return None
    assert best
    if not stated or stated.cost > best.cost + _MARGIN:
        cause = f"the bonds imply a net charge of {best.charges.sum():+d}"
        return f"{cause}, or else unpaired electrons", np.flatnonzero(best.charges)
    if molecule.charge <= 0 and (atoms := _radical_fragments(skeleton, stated.charges)).size:
        return "separate molecules have unpaired electrons", atoms
    return None


def _skeleton(numbers: Ints, near: Neighbours) -> _Skeleton:
    """Two atoms are bonded if each has the other among the few nearest that it can hold."""
    usual, most = np.array([_ELEMENTS[z][:2] for z in numbers.tolist()]).T
    ranks = near.stretch.argsort(axis=1).argsort(axis=1)
    first, column = np.nonzero((near.order > 0) & (ranks < most[:, None]))
    second = near.atom[first, column]
    mutual = np.isin(first * len(numbers) + second, second * len(numbers) + first)
    kept = mutual & (first < second)
    pairs = np.column_stack([first, second])[kept]
    degrees = np.bincount(pairs.ravel(), minlength=len(numbers))
    charges = np.where(degrees > 4, 8 - usual - degrees, degrees - usual)
    return _Skeleton(pairs, near.order[first, column][kept], degrees, charges)


def _pairs_up(skeleton: _Skeleton) -> bool:
    """Try greedily to leave no formal charge. Most molecules need no more than that."""
    lacking = (-skeleton.charges).tolist()
    partners = defaultdict(set)
    for first, second in skeleton.pairs[skeleton.orders > 1.1].tolist():
        if lacking[first] > 0 and lacking[second] > 0:
            partners[first].add(second)
            partners[second].add(first)
    waiting = sorted(partners, key=lambda atom: -len(partners[atom]))
    while waiting:
        if not partners[atom := waiting.pop()]:
            continue
        for end in atom, min(partners[atom], key=lambda other: len(partners[other])):
            lacking[end] -= 1
            for other in () if lacking[end] else partners.pop(end):
                partners[other].remove(end)
                waiting += [other] * (len(partners[other]) == 1)  # it has no choice left
        waiting.append(atom)
    return not any(lacking)


def _best_structure(molecule: Molecule, skeleton: _Skeleton, fixed: bool) -> _Structure | None:
    """Place π bonds at the least cost: at the molecule's charge if ``fixed``, or else at any."""
    from scipy import optimize, sparse  # slow to import

    numbers, atoms = molecule.atomic_numbers, molecule.atoms
    room = np.where(numbers > 1, np.maximum(4 - skeleton.degrees, 0), 0)
    usable = room[skeleton.pairs].all(axis=1)
    pairs, orders = skeleton.pairs[usable], skeleton.orders[usable]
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
    low, high = (molecule.charge, molecule.charge) if fixed else (-np.inf, np.inf)
    limits = np.r_[skeleton.charges, nitro, low], np.r_[skeleton.charges, room, high]
    may_be_empty = (numbers == 6) & ((skeleton.degrees == 2) | (molecule.charge > 0))
    gains = _GAIN * np.log(orders / _EVEN_ORDER).clip(max=0.4) * (numbers[pairs] < 10).all(axis=1)
    plus, minus = np.array([_ELEMENTS[z][2:] for z in numbers.tolist()]).T
    result = optimize.milp(
        np.r_[-gains, np.full(atoms, 3.0), plus, minus],
        integrality=np.arange(bonds + 3 * atoms) < bonds + atoms,
        bounds=(0, np.r_[np.full(bonds, 2), may_be_empty, np.full(2 * atoms, 4)]),
        constraints=(matrix, *limits),
        options={"time_limit": _SECONDS},
    )
    if result.status == 1:
        raise TimeoutError
    if not result.success:
        return None
    positive, negative = result.x[-2 * atoms :].reshape(2, atoms)
    return _Structure((positive - negative).round().astype(np.int64), result.fun)


def _radical_fragments(skeleton: _Skeleton, charges: Ints) -> Ints:
    """Give the positive atoms of cations that are no onium ions, as in the pair NO⁺ NO⁻."""
    from scipy import sparse

    graph = sparse.coo_array((skeleton.orders, skeleton.pairs.T), shape=(len(charges),) * 2)
    fragment = sparse.csgraph.connected_components(graph, directed=False)[1]
    oniums = np.bincount(fragment, (charges > 0) & (skeleton.degrees > 2))
    suspect = (np.bincount(fragment, charges) > 0) & (oniums == 0)
    return np.flatnonzero(suspect[fragment] & (charges > 0))
