"""The Kohn-Sham potential of a density in the density basis, as a matrix in any orbital basis."""

import numpy as np
from pyscf import dft, gto

from sofdft.arrays import Floats
from sofdft.density.blocks import density_at
from sofdft.density.density import Density
from sofdft.density.integrals import density_mole
from sofdft.reference.fock import Accuracy
from sofdft.reference.grid import Grid
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import coulomb_matrix

# In electrons per bohr³. Below it a fitted density is mostly noise, and may be negative.
_FAINT = 1e-6


def potential_matrix(orbitals: gto.Mole, density: Density) -> Floats:
    """Give the Hartree and PBE potential in hartree: shape (orbitals, orbitals).

    Args:
        orbitals: The density's atoms in the same places, with a spherical or Cartesian basis.
    """
    accuracy, molecule, basis = Accuracy(), density.molecule, density.basis
    thresholds = accuracy.pair_threshold, accuracy.reach_threshold
    screen = Screen(orbitals, density_mole(molecule, basis), *thresholds)
    half = coulomb_matrix(screen, density.coefficients) / 2

    grids = dft.Grids(orbitals).set(level=accuracy.grid_level)
    grid = Grid(orbitals, grids, accuracy.grid_threshold, Budget(0), single=False)
    for (functions, weights, values), points in zip(grid, grid.points, strict=True):
        rho = density_at(molecule, basis, density.coefficients, points, gradients=True)
        d_rho, d_sigma, *_ = dft.libxc.eval_xc(FUNCTIONAL, rho)[1]
        potential = (rho[0] > _FAINT) * weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]])
        half[np.ix_(functions, functions)] += values[0] @ np.einsum("xap,xp->pa", values, potential)
    return half + half.T
