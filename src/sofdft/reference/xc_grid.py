"""The exchange-correlation energy and matrix, as float32 matrix products on a grid."""

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.reference.grid import Grid, to_single
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget


class XcGrid:
    """Integrates a GGA, skipping in each block the shells that stay below ``threshold``."""

    def __init__(self, grids: dft.Grids, threshold: float, budget: Budget) -> None:
        self._grid = Grid(grids.mol, grids, threshold, budget, single=True)

    def evaluate(self, occupied: Floats) -> tuple[float, Floats]:
        """Give E_xc and its derivative in D = CCᵀ, shape (orbitals, orbitals), in hartree.

        Args:
            occupied: C, shape (orbitals, occupied), scaled by the root of the occupation.
        """
        factor = to_single(occupied)
        energy, half = 0.0, np.zeros((len(occupied), len(occupied)))
        for orbitals, weights, values in self._grid:
            own = factor[orbitals]
            contracted = np.linalg.multi_dot([own, own.T, values[0]])
            rho = np.einsum("xap,ap->xp", values, contracted).astype(np.float64)
            rho[1:] *= 2
            per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(FUNCTIONAL, rho)[:2]
            energy += float((weights * rho[0]) @ per_electron)
            potential = to_single(weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]]))
            weighted = np.einsum("xap,xp->ap", values, potential)
            half[np.ix_(orbitals, orbitals)] += values[0] @ weighted.T
        return energy, half + half.T
