"""How far one density lies from another."""

import numpy as np

from sofdft.density.density import Density
from sofdft.density.sparse_overlap import upper_strips

_DECAY = 50.0  # the overlaps that are left out then vanish in rounding


def l2_error(density: Density, reference: Density) -> float:
    """Give ‖Δρ‖₂ = √(ΔpᵀSΔp) in electrons per bohr^(3/2), for two densities of one geometry."""
    difference = density.coefficients - reference.coefficients
    strips = upper_strips(reference.molecule, _DECAY)
    upper = sum(difference[rows] @ block @ difference[columns] for rows, columns, block in strips)
    return float(np.sqrt(max(difference @ difference + 2 * upper, 0)))
