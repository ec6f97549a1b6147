"""Compact systems of any size: balls in which nearly every atom has a full set of neighbours."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from sofdft.arrays import Floats
from sofdft.molecule.molecule import Molecule

_WATER = np.array([[0, 0, 0], [0.757, 0.586, 0], [-0.757, 0.586, 0]])  # ångström
_WATER_SPACING = 3.104  # ångström; a cubic lattice of 1 g/cm³
_DIAMOND_CELL, _CH = 3.567, 1.09  # ångström


def _from_the_centre(points: Floats) -> Floats:
    """Sort points of shape (n, 3) by their distance from a place without symmetry."""
    return points[np.argsort(np.linalg.norm(points - [0.11, 0.07, 0.03], axis=1))]


def _lattice(reach: int) -> Floats:
    return np.indices((2 * reach + 1,) * 3, dtype=float).reshape(3, -1).T - reach


def droplet(atoms: int, seed: int = 0) -> Molecule:
    """Give water at the liquid's density, with seeded orientations and no clash of hydrogens."""
    rng, count = np.random.default_rng(seed), round(atoms / 3)
    sites = _from_the_centre(_lattice(max(round(count ** (1 / 3)), 12)) * _WATER_SPACING)[:count]
    placed = np.empty((count, 3, 3))
    for index, near in enumerate(KDTree(sites).query_ball_point(sites, 2 * _WATER_SPACING)):
        tries = sites[index] + _WATER @ Rotation.random(20, rng).as_matrix()
        before = placed[[other for other in near if other < index]].reshape(-1, 3)
        gaps = (
            cdist(tries.reshape(-1, 3), before)
            .reshape(20, 3 * len(before))
            .min(axis=1, initial=np.inf)
        )
        placed[index] = tries[gaps.argmax()]
    return Molecule("water droplet", np.tile([8, 1, 1], count), placed.reshape(-1, 3))


def nanodiamond(atoms: int) -> Molecule:
    """Give the smallest diamond octahedron with so many atoms, its hydrogens included."""
    cubic = 2 * _lattice(16)
    even = cubic[cubic.sum(axis=1) % 4 == 0]
    sites = np.vstack([even, even + 1]) * _DIAMOND_CELL / 4
    faces = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * 4 / _DIAMOND_CELL
    heights = np.rint(sites @ faces.T)
    bonds = KDTree(sites).query(sites, k=5)[1][:, 1:]
    for size in range(3, 30, 2):
        inside = (abs(heights) <= size).all(axis=1)
        while (loose := inside & (inside[bonds].sum(axis=1) < 2)).any():
            inside &= ~loose
        carbon, bond = np.nonzero(inside[:, None] & ~inside[bonds])
        if inside.sum() + len(carbon) >= atoms:
            break
    outwards = sites[bonds[carbon, bond]] - sites[carbon]
    hydrogens = sites[carbon] + _CH * outwards / np.linalg.norm(outwards, axis=1, keepdims=True)
    numbers = np.repeat([6, 1], [inside.sum(), len(hydrogens)])
    return Molecule("nanodiamond", numbers, np.vstack([sites[inside], hydrogens]))
