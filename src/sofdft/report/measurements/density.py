"""Densities on a grid along a molecule's principal axes, for Figure 5 and other pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscf.data import elements, radii
from scipy.spatial import KDTree

from sofdft.arrays import Floats
from sofdft.density.blocks import density_at
from sofdft.density.density import Density
from sofdft.density.lattice import lattice_around
from sofdft.density.measures import l2_error
from sofdft.errors import InputError
from sofdft.molecules.molecule import Molecule

_MARGIN_BOHR = 3.0
_BONDED = 1.25  # times the sum of the covalent radii


def choose(densities: Sequence[Density], formula: str) -> Density:
    """Give the first density of that formula, or else the one nearest the mean weight."""
    if not densities:
        raise InputError("there is no optimised density to draw")
    weights = np.array(
        [np.take(elements.MASSES, d.molecule.atomic_numbers).sum() for d in densities]
    )
    typical = densities[abs(weights - weights.mean()).argmin()]
    return next((d for d in densities if d.molecule.formula == formula), typical)


def scene(
    molecule: Molecule, coefficients: Floats, spacing: float
) -> tuple[dict[str, Any], Floats]:
    """Give the atoms, bonds and grid, and densities in electrons per bohr³: shape (..., x, y, z).

    Args:
        coefficients: Shape (..., functions).
        spacing: Of the grid, in bohr.
    """
    centre = molecule.positions_bohr.mean(axis=0)
    offsets = molecule.positions_bohr - centre
    axes = np.linalg.svd(offsets, full_matrices=molecule.atoms < 3)[2]
    axes[2] *= np.linalg.det(axes)  # a reflection would draw the other enantiomer
    positions = offsets @ axes.T
    ticks = lattice_around(positions, spacing, _MARGIN_BOHR)
    grid = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    values = density_at(molecule, coefficients, grid.reshape(-1, 3) @ axes + centre)
    reach = _BONDED * radii.COVALENT[molecule.atomic_numbers]
    pairs = KDTree(positions).query_pairs(2 * reach.max(), output_type="ndarray")
    lengths = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
    layout = {
        "atomic_numbers": molecule.atomic_numbers,
        "positions": positions,
        "bonds": pairs[lengths < reach[pairs].sum(axis=1)],
        "origin": np.array([axis[0] for axis in ticks]),
        "spacing": spacing,
    }
    return layout, values.reshape(*coefficients.shape[:-1], *grid.shape[:3])


def on_grid(density: Density, reference: Density, spacing: float) -> dict[str, Any]:
    """Give Figure 5's arrays, which ``docs/formats.md`` lists. ``spacing`` is in bohr."""
    molecule, both = density.molecule, np.stack([density.coefficients, reference.coefficients])
    layout, (ours, theirs) = scene(molecule, both, spacing)
    return {
        "name": molecule.name,
        "formula": molecule.formula,
        "converged": bool(density.converged),
        "l2_error": l2_error(density, reference),
        **layout,
        "density": ours.astype(np.float32),
        "difference": (ours - theirs).astype(np.float32),
    }
