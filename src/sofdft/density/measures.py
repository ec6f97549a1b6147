"""How far one density lies from another."""

import numpy as np

from sofdft.density import integrals
from sofdft.density.density import Density


def l2_error(density: Density, reference: Density) -> float:
    """Give ‖Δρ‖₂ = √(ΔpᵀSΔp) in electrons per bohr^(3/2), for two densities of one geometry."""
    difference = density.coefficients - reference.coefficients
    return float(np.sqrt(difference @ integrals.overlap(reference.molecule) @ difference))
