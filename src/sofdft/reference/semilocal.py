"""Semilocal energies of a density in the density basis, and their gradients in its coefficients."""

from collections.abc import Sequence

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.blocks import DENSITY_THRESHOLD
from sofdft.density.integrals import density_mole
from sofdft.molecule.molecule import Molecule
from sofdft.reference.grid import Grid
from sofdft.reference.kohn_sham import FUNCTIONAL, orbital_mole
from sofdft.reference.memory import Budget

# libxc's names: exchange and correlation, and the kinetic energy that M-OFDFT corrects.
TERMS = {"xc": FUNCTIONAL, "apbe": "GGA_K_APBE"}


def density_grid(
    molecule: Molecule, basis: Basis, level: int, budget: Budget, single: bool = False
) -> Grid:
    """Give the density basis on PySCF's grid of a level."""
    grids = dft.Grids(orbital_mole(molecule)).set(level=level)
    return Grid(density_mole(molecule, basis), grids, DENSITY_THRESHOLD, budget, single)


class Semilocal:
    """Integrates in float64 on PySCF's grid of a level. Where ρ is negative it counts as zero."""

    def __init__(self, molecule: Molecule, basis: Basis, grid_level: int, budget: Budget) -> None:
        self._grid = density_grid(molecule, basis, grid_level, budget)

    def evaluate(self, terms: Sequence[str], coefficients: Floats) -> tuple[Floats, Floats]:
        """Give energies (terms, rows) in hartree, and gradients (terms, rows, functions).

        Args:
            coefficients: Shape (rows, functions), electrons per bohr^(3/2).
        """
        rows = len(coefficients)
        energies = np.zeros((len(terms), rows))
        gradients = np.zeros((len(terms), *coefficients.shape))
        for functions, weights, values in self._grid:
            rho = coefficients[:, functions] @ values  # (4, rows, points)
            flat = rho.reshape(4, -1)
            for index, term in enumerate(terms):
                per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(TERMS[term], flat)[:2]
                energies[index] += (per_electron * flat[0]).reshape(rows, -1) @ weights
                potential = np.vstack([d_rho, 2 * d_sigma * flat[1:]]).reshape(rho.shape) * weights
                gradients[index][:, functions] += (potential @ values.mT).sum(axis=0)
        return energies, gradients
