"""The ``fast`` solver: density fitting in the density basis itself, and a float32 grid."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from pyscf import lib, scf

from sofdft.arrays import Floats
from sofdft.density.integrals import density_mole
from sofdft.errors import CalculationError
from sofdft.molecules.molecule import Molecule
from sofdft.reference.fit import CoulombFit
from sofdft.reference.kohn_sham import DIIS_VECTORS, MAX_CYCLES, GroundState, orbital_mole
from sofdft.reference.memory import Budget
from sofdft.reference.three_centre import ThreeCentre
from sofdft.reference.xc_grid import XcGrid


@dataclass(frozen=True)
class FastSolver:
    """Restricted Kohn-Sham with DIIS, from the minao guess.

    Attributes:
        grid_level: PySCF's grid level.
        tolerance: Bound on the Frobenius norm of the orthonormalised FDS − SDF, in hartree.
        pair_threshold: Shell pairs that overlap less than this leave the Coulomb term.
        grid_threshold: Basis functions that stay below this on a block of points leave it.
    """

    grid_level: int = 1
    tolerance: float = 1e-3
    pair_threshold: float = 1e-5
    grid_threshold: float = 1e-5

    def solve(self, molecule: Molecule, spare_bytes: int) -> GroundState:
        """Find the ground state, keeping at most ``spare_bytes`` of integrals and grid values."""
        builder = FockBuilder(molecule, self, Budget(spare_bytes))
        overlap = builder.mole.intor_symmetric("int1e_ovlp")
        values, vectors = scipy.linalg.eigh(overlap)
        orthonormal = vectors / np.sqrt(values)
        diis = lib.diis.DIIS(incore=True)
        diis.space = DIIS_VECTORS

        occupied = _minao(builder)
        for cycle in range(1, MAX_CYCLES + 1):
            energy, fock = builder.build(occupied)
            product = (orthonormal.T @ (fock @ occupied)) @ (occupied.T @ overlap @ orthonormal)
            commutator = product - product.T
            fock = orthonormal.T @ fock @ orthonormal
            if cycle > 1:  # the guess is no determinant, so its commutator would mislead DIIS
                fock = diis.update(fock, commutator)
            lowest = scipy.linalg.eigh(fock, subset_by_index=(0, molecule.electrons // 2 - 1))[1]
            occupied = np.sqrt(2) * orthonormal @ lowest
            if cycle > 1 and np.linalg.norm(commutator) < self.tolerance:
                # The energy is second order in the remaining error but the density is first
                # order, so the density takes the extrapolated step too.
                return GroundState(builder.fitted(occupied), energy, cycle)
        raise CalculationError(f"the SCF did not converge in {MAX_CYCLES} cycles")


class FockBuilder:
    """One molecule's Kohn-Sham energy and Fock matrix, in hartree.

    ``occupied`` is C, of shape (orbitals, occupied), for the density matrix D = CCᵀ.
    """

    def __init__(self, molecule: Molecule, settings: FastSolver, budget: Budget) -> None:
        self.mole = orbital_mole(molecule)
        self._attraction = self.mole.intor_symmetric("int1e_nuc")
        self._core = self.mole.intor_symmetric("int1e_kin") + self._attraction
        self._fit = CoulombFit(molecule)
        # Byte for byte, integrals cost more to recompute than grid values: they choose first.
        self._coulomb = ThreeCentre(
            self.mole, density_mole(molecule), settings.pair_threshold, budget
        )
        self._grid = XcGrid(self.mole, settings.grid_level, settings.grid_threshold, budget)

    def build(self, occupied: Floats) -> tuple[float, Floats]:
        """Give the total energy and the Fock matrix, of shape (orbitals, orbitals)."""
        density_matrix = occupied @ occupied.T
        potentials = self._coulomb.potentials(density_matrix)
        coefficients = self._fit.solve(potentials)
        xc_energy, xc_matrix = self._grid.evaluate(occupied)
        energy = np.vdot(self._core, density_matrix) + potentials @ coefficients / 2 + xc_energy
        fock = self._core + self._coulomb.matrix(coefficients) + xc_matrix
        return float(energy + self.mole.energy_nuc()), fock

    def fitted(self, occupied: Floats) -> Floats:
        """Give the density's coefficients: shape (functions,), electrons per bohr^(3/2)."""
        density_matrix = occupied @ occupied.T
        external_energy = float(np.vdot(self._attraction, density_matrix))
        return self._fit.coefficients(self._coulomb.potentials(density_matrix), external_energy)


def _minao(builder: FockBuilder) -> Floats:
    values, vectors = scipy.linalg.eigh(scf.hf.init_guess_by_minao(builder.mole))
    present = values > 1e-8
    return vectors[:, present] * np.sqrt(values[present])
