"""Bonds that are broken or breaking, where one closed shell no longer describes the electrons."""

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.perception.charge_groups import SECONDS, structure_of
from sofdft.perception.closed_shell import closed_shell_doubt
from sofdft.perception.geometry import Geometry
from sofdft.perception.lewis import Costs, Skeleton, Structure, best_structure, is_bent
from sofdft.perception.neighbours import COVALENT, IS_FREE

TWIST = 70.0  # degrees; PBE's gap closes soon after
_PARTED = 1.6  # times the sum of covalent radii, below which two ions still share a bond
_FORBIDDEN = 100.0


def breaking(molecule: Molecule) -> str | None:
    """Say which bond it is, if there is one."""
    geometry = Geometry.of(molecule)
    if molecule.atoms == 1:
        return None
    try:
        if not (structure := structure_of(molecule)):
            doubt = closed_shell_doubt(molecule)
            return doubt and f"a bond is broken, or electrons are unpaired: {doubt}"
        skeleton = geometry.skeleton
        found = (check(molecule, skeleton, structure) for check in (_parted, _parting, _twisted))
        return next(filter(None, found), None)
    except TimeoutError:
        return None


def _named(molecule: Molecule, atoms: Ints) -> str:
    return "-".join(f"{SYMBOLS[molecule.atomic_numbers[a]]}{a + 1}" for a in sorted(atoms.tolist()))


def _charged_carbons(molecule: Molecule, skeleton: Skeleton, structure: Structure) -> Ints:
    """Those of cyanides, isocyanides and acetylides do not count."""
    carbons = (molecule.atomic_numbers == 6) & (skeleton.degrees > 1)
    return np.flatnonzero(carbons & (structure.charges != 0))


def _parted(molecule: Molecule, skeleton: Skeleton, structure: Structure) -> str | None:
    """Look for ions that would rejoin: an anion and the likes of acylium, or a bare O²⁻."""
    numbers, pairs, charges = molecule.atomic_numbers, skeleton.pairs, structure.charges
    if charges.min() >= 0:
        return None
    ends = (skeleton.degrees == 1) & ((numbers == 8) | (numbers == 16))
    centres, tips = pairs[:, ::-1][ends[pairs]], pairs[ends[pairs]]
    local = charges + np.bincount(centres, charges[tips], len(numbers))
    local[tips] *= ends[centres]  # their charge is now their centre's
    room = skeleton.degrees < np.where(numbers > 10, 4, 3)
    lacking = centres[(local[centres] > 0) & room[centres]] if local.min() < 0 else []
    bare = np.flatnonzero((skeleton.degrees == 0) & (charges < -1) & ~IS_FREE[numbers].any())
    if atoms := [*lacking, *bare]:
        return f"a bond of {_named(molecule, np.array(atoms[:1]))} is broken"
    return None


def _parting(molecule: Molecule, skeleton: Skeleton, structure: Structure) -> str | None:
    """Look for the other half of a carbocation's or a carbanion's last bond."""
    numbers, positions, pairs = molecule.atomic_numbers, molecule.positions_angstrom, skeleton.pairs
    for carbon in _charged_carbons(molecule, skeleton, structure):
        near = [carbon]
        for _ in range(2):
            near = np.unique(np.append(near, pairs[np.isin(pairs, near).any(axis=1)])).tolist()
        lengths = np.linalg.norm(positions - positions[carbon], axis=1)
        stretch = lengths / (COVALENT[numbers] + COVALENT[6])
        stretch[near], stretch[(numbers == 1) | IS_FREE[numbers]] = np.inf, np.inf
        if stretch[other := stretch.argmin()] < _PARTED:
            named = _named(molecule, np.array([carbon, other]))
            return f"the bond {named} is half broken, at {lengths[other]:.2f} Å"
    return None


def _twisted(molecule: Molecule, skeleton: Skeleton, structure: Structure) -> str | None:
    """Look for a double bond that is twisted, unless the electrons have somewhere else to go."""
    if not len(double := np.flatnonzero(structure.orders == 2)):
        return None
    degrees = _twists(molecule, skeleton)
    if degrees[worst := double[degrees[double].argmax()]] < TWIST:
        return None
    costs = Costs.by_element(molecule, skeleton)
    costs = costs._replace(gains=costs.gains - _FORBIDDEN * (degrees >= TWIST))
    other = best_structure(molecule, skeleton, molecule.charge, SECONDS, costs)
    if other and other.orders[degrees >= TWIST].max() == 1:
        before, after = (_charged_carbons(molecule, skeleton, one) for one in (structure, other))
        if len(after) <= len(before):
            return None
    named = _named(molecule, skeleton.pairs[worst])
    return f"the double bond {named} is twisted by {degrees[worst]:.0f} degrees"


def _twists(molecule: Molecule, skeleton: Skeleton) -> Floats:
    """Give the angle between the p orbitals of each bond's ends, or zero: (bonds,), in degrees."""
    numbers, positions, pairs = molecule.atomic_numbers, molecule.positions_angstrom, skeleton.pairs
    planar: NDArray[np.bool_] = (skeleton.degrees == 3) & ((numbers == 6) | (numbers == 7))
    if (imines := (skeleton.degrees == 2) & (numbers == 7)).any():
        planar |= imines & is_bent(molecule, pairs)
    twists, chosen = np.zeros(len(pairs)), planar[pairs].all(axis=1)
    if not chosen.any():
        return twists
    ends, partners = pairs.ravel(), pairs[:, ::-1].ravel()
    arms = positions[partners] - positions[ends]
    arms /= np.linalg.norm(arms, axis=1, keepdims=True)
    # A p orbital is normal to the plane through the tips of three arms, or to that of two arms.
    order, starts = np.argsort(ends, kind="stable"), np.cumsum(skeleton.degrees) - skeleton.degrees
    atoms = pairs[chosen]
    first, second, last = (
        arms[order[starts[atoms] + place]] for place in (0, 1, skeleton.degrees[atoms] - 1)
    )
    tips = np.where((skeleton.degrees[atoms] == 3)[..., None], last, 0)
    along = arms[::2][chosen]
    one, other = np.cross(np.cross(first - tips, second - tips), along[:, None]).transpose(1, 0, 2)
    cosines = abs((one * other).sum(axis=1)) / np.sqrt(
        (one**2).sum(axis=1) * (other**2).sum(axis=1)
    )
    twists[chosen] = np.degrees(np.arccos(cosines.clip(max=1)))
    return twists
