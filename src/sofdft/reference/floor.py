"""What the fit to the density basis loses: how far a label lies from the orbitals' density."""

import numpy as np

from sofdft.density.basis import Basis
from sofdft.density.blocks import blocks, density_at
from sofdft.density.density import Density
from sofdft.density.measures import Quadrature
from sofdft.molecule.molecule import DEBYE, Molecule
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fast import FastSolver
from sofdft.reference.kohn_sham import orbital_mole, spare_bytes

_GRID_LEVEL = 2  # the fit's error has finer structure than a model's


def fit_errors(
    molecule: Molecule, basis: Basis, memory_bytes: int, outside: Surroundings | None = None
) -> dict[str, float]:
    """Run an SCF, and compare the fitted density with that of the orbitals as ``all_errors``."""
    spare = spare_bytes(molecule, basis, memory_bytes)
    state = next(FastSolver(basis=basis).states(molecule, spare, [outside]))
    assert state.occupied is not None
    grid, mole = Quadrature(molecule, basis, _GRID_LEVEL), orbital_mole(molecule)
    exact = np.zeros(len(grid.points))
    for block in blocks(mole, grid.points, 1e-8):
        exact[block.points] = np.square(state.occupied[block.functions].T @ block.values()).sum(0)
    moments = np.einsum("ai,xai->x", state.occupied, mole.intor("int1e_r") @ state.occupied)
    dipole = DEBYE * (molecule.atomic_numbers @ molecule.positions_bohr - moments)
    error = np.linalg.norm(Density(molecule, state.coefficients, basis=basis).dipole - dipole)
    fitted = density_at(molecule, basis, state.coefficients, grid.points)
    return grid.errors(fitted, exact) | {"dipole_error_debye": float(error)}
