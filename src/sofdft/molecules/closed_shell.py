"""Whether a Lewis structure without unpaired electrons fits a geometry and its charge."""

from collections import defaultdict

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecules.lewis import ELEMENTS, Skeleton, best_structure
from sofdft.molecules.molecule import SYMBOLS, Molecule
from sofdft.molecules.neighbours import Neighbours

_MARGIN = 1.75  # by which the structure of another charge must be better
_RADICAL_CARBON = 3.4  # a sum of bond orders. An ylide may have one carbon below it.
_SECONDS = 5.0  # for one search, after which nothing is said


def can_judge(molecule: Molecule) -> bool:
    return ELEMENTS.keys() >= set(molecule.atomic_numbers.tolist())


def closed_shell_doubt(molecule: Molecule, near: Neighbours) -> str | None:
    """Say why no closed-shell structure fits, if none does. Other elements are not judged."""
    numbers = molecule.atomic_numbers
    if not can_judge(molecule) or not (misfit := _misfit(molecule, near)):
        return None
    cause, atoms = misfit
    named = [f"{atom + 1} ({SYMBOLS[numbers[atom]]})" for atom in atoms[:6]]
    place = f" (see atoms {', '.join(named)}{', ...' * (len(atoms) > 6)})" * bool(named)
    return f"no closed-shell structure of charge {molecule.charge} fits: {cause}{place}"


def _misfit(molecule: Molecule, near: Neighbours) -> tuple[str, Ints] | None:
    """Give a cause, and the atoms that show it."""
    skeleton = Skeleton.of(molecule.atomic_numbers, near)
    carbons = (molecule.atomic_numbers == 6) & np.isin(skeleton.degrees, (2, 3))
    if len(unfilled := np.flatnonzero(carbons & (near.order.sum(axis=1) < _RADICAL_CARBON))) > 1:
        return "carbons have unpaired electrons, or lack hydrogens", unfilled
    if not molecule.charge and pairs_up(skeleton):
        return None
    try:
        stated = best = best_structure(molecule, skeleton, False, _SECONDS)
        assert best
        if best.charges.sum() != molecule.charge:
            stated = best_structure(molecule, skeleton, True, _SECONDS)
    except TimeoutError:
        return None
    if not stated or stated.cost > best.cost + _MARGIN:
        cause = f"the bonds imply a net charge of {best.charges.sum():+d}"
        return f"{cause}, or else unpaired electrons", np.flatnonzero(best.charges)
    if molecule.charge <= 0 and (atoms := _radical_fragments(skeleton, stated.charges)).size:
        return "separate molecules have unpaired electrons", atoms
    return None


def pairs_up(skeleton: Skeleton) -> bool:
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


def _radical_fragments(skeleton: Skeleton, charges: Ints) -> Ints:
    """Give the positive atoms of cations that are no onium ions, as in the pair NO⁺ NO⁻."""
    from scipy import sparse

    graph = sparse.coo_array((skeleton.orders, skeleton.pairs.T), shape=(len(charges),) * 2)
    fragment = sparse.csgraph.connected_components(graph, directed=False)[1]
    oniums = np.bincount(fragment, (charges > 0) & (skeleton.degrees > 2))
    suspect = (np.bincount(fragment, charges) > 0) & (oniums == 0)
    return np.flatnonzero(suspect[fragment] & (charges > 0))
