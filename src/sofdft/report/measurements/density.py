"""Figure 5's data: an optimised density and its error on a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscf.data import elements, radii
from scipy.spatial.distance import cdist

from sofdft.density.blocks import density_at
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.errors import InputError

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


def on_grid(density: Density, reference: Density, spacing: float) -> dict[str, Any]:
    """Give the arrays that ``docs/formats.md`` lists, along the molecule's principal axes.

    Args:
        spacing: Of the grid, in bohr.
    """
    molecule = density.molecule
    centre = molecule.positions_bohr.mean(axis=0)
    axes = np.linalg.svd(molecule.positions_bohr - centre)[2]
    axes[2] *= np.linalg.det(axes)  # a reflection would draw the other enantiomer
    positions = (molecule.positions_bohr - centre) @ axes.T
    low, high = positions.min(axis=0) - _MARGIN_BOHR, positions.max(axis=0) + _MARGIN_BOHR
    ticks = (np.arange(a, b + spacing, spacing) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    ours, theirs = (
        density_at(d, grid.reshape(-1, 3) @ axes + centre) for d in (density, reference)
    )
    reach = _BONDED * radii.COVALENT[molecule.atomic_numbers]
    return {
        "name": molecule.name,
        "formula": molecule.formula,
        "converged": bool(density.converged),
        "l2_error": l2_error(density, reference),
        "atomic_numbers": molecule.atomic_numbers,
        "positions": positions,
        "bonds": np.argwhere(np.triu(cdist(positions, positions) < reach + reach[:, None], 1)),
        "origin": low,
        "spacing": spacing,
        "density": ours.reshape(grid.shape[:3]).astype(np.float32),
        "difference": (ours - theirs).reshape(grid.shape[:3]).astype(np.float32),
    }
