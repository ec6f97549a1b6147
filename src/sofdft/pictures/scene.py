"""Densities on a grid along a molecule's principal axes."""

from typing import Any

import numpy as np
from pyscf.data import radii
from scipy.spatial import KDTree

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.density.blocks import density_at
from sofdft.density.lattice import lattice_around
from sofdft.density.shells import principal_axes
from sofdft.molecule.molecule import Molecule

_MARGIN_BOHR = 3.0
_BONDED = 1.25  # times the sum of the covalent radii


def bonds_of(molecule: Molecule) -> Ints:
    """Give the pairs of atoms that are drawn as bonded: shape (bonds, 2)."""
    positions, reach = molecule.positions_bohr, _BONDED * radii.COVALENT[molecule.atomic_numbers]
    pairs = KDTree(positions).query_pairs(2 * reach.max(), output_type="ndarray")
    lengths = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
    return pairs[lengths < reach[pairs].sum(axis=1)]


def scene(
    molecule: Molecule, basis: Basis, coefficients: Floats, spacing: float
) -> tuple[dict[str, Any], Floats]:
    """Give the atoms, bonds and grid, and densities in electrons per bohr³: shape (..., x, y, z).

    Args:
        coefficients: Shape (..., functions).
        spacing: Of the grid, in bohr.
    """
    centre = molecule.positions_bohr.mean(axis=0)
    axes = principal_axes(molecule)
    positions = (molecule.positions_bohr - centre) @ axes.T
    ticks = lattice_around(positions, spacing, _MARGIN_BOHR)
    grid = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    values = density_at(molecule, basis, coefficients, grid.reshape(-1, 3) @ axes + centre)
    layout = {
        "atomic_numbers": molecule.atomic_numbers,
        "positions": positions,
        "bonds": bonds_of(molecule),
        "origin": np.array([axis[0] for axis in ticks]),
        "spacing": spacing,
    }
    return layout, values.reshape(*coefficients.shape[:-1], *grid.shape[:3])
