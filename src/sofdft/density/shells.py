"""Points on shells around a molecule, where potentials are fitted and compared."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from pyscf.data import radii
from scipy.spatial import KDTree

from sofdft.arrays import Floats
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule

SCALES = 1.4, 1.6, 1.8, 2.0  # times the van der Waals radii
_GOLDEN = (5**0.5 - 1) / 2


def principal_axes(molecule: Molecule) -> Floats:
    """Give the rotation, shape (3, 3), whose rows point along the atoms' longest extents first."""
    offsets = molecule.positions_bohr - molecule.positions_bohr.mean(axis=0)
    axes = np.linalg.svd(offsets, full_matrices=molecule.atoms < 3)[2]
    axes[2] *= np.linalg.det(axes)  # a reflection would give the other enantiomer
    return axes


def shell_points(
    molecule: Molecule,
    per_square_angstrom: float,
    radii_angstrom: Mapping[int, float] | None = None,
) -> Floats:
    """Cover the union of the atoms' spheres evenly, at each of ``SCALES``: (points, 3), bohr.

    The points turn with the molecule, unless two of its principal axes are equally long. An
    element that is not among the given radii has Bondi's.
    """
    table = radii.VDW.copy()
    for number, radius in (radii_angstrom or {}).items():
        table[number] = radius / ANGSTROM_PER_BOHR
    positions, axes = molecule.positions_bohr, principal_axes(molecule)
    tree, points = KDTree(positions), []
    for scale in SCALES:
        sizes = scale * table[molecule.atomic_numbers]
        spheres = {
            size: size * _sphere(per_square_angstrom * (size * ANGSTROM_PER_BOHR) ** 2) @ axes
            for size in set(sizes)
        }
        for atom, size in enumerate(sizes):
            others = tree.query_ball_point(positions[atom], size + sizes.max())
            others.remove(atom)
            offsets = positions[others] - positions[atom]
            heights = (size**2 + (offsets**2).sum(axis=1) - sizes[others] ** 2) / 2
            exposed = (offsets @ spheres[size].T < heights[:, None]).all(axis=0)
            points.append(positions[atom] + spheres[size][exposed])
    return np.concatenate(points)


def _sphere(per_steradian: float) -> Floats:
    """Mirror a Fibonacci lattice from one octant, so that no axis's sign matters: (points, 3)."""
    count = int(np.ceil(per_steradian * np.pi / 2))
    steps = np.arange(count) + 0.5
    height, angle = steps / count, steps * _GOLDEN % 1 * np.pi / 2
    width = np.sqrt(1 - height**2)
    octant = np.column_stack([width * np.cos(angle), width * np.sin(angle), height])
    return np.concatenate([octant * signs for signs in product((1, -1), repeat=3)])
