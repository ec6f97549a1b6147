"""The ``reference`` solver: PySCF as it comes, with exact integrals."""

from dataclasses import dataclass

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.integrals import density_mole
from sofdft.errors import CalculationError
from sofdft.molecules.molecule import Molecule
from sofdft.reference.fit import MatrixFit, fit_density_matrix
from sofdft.reference.kohn_sham import (
    DIIS_VECTORS,
    FUNCTIONAL,
    MAX_CYCLES,
    GroundState,
    minao_orbitals,
    orbital_mole,
)
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen


@dataclass(frozen=True)
class ReferenceSolver:
    """PySCF's restricted Kohn-Sham. The defaults are the published settings for QM9.

    Attributes:
        grid_level: PySCF's grid level.
        tolerance: PySCF's ``conv_tol``, in hartree.
        basis: What the density is fitted to.
    """

    grid_level: int = 3
    tolerance: float = 1e-9
    basis: Basis = STANDARD

    def mean_field(self, molecule: Molecule, spare_bytes: int) -> dft.rks.RKS:
        """Set PySCF up. It keeps its integrals if they fit in ``spare_bytes``."""
        mole = orbital_mole(molecule)
        mole.max_memory = spare_bytes / 1e6
        mean_field = dft.RKS(mole, xc=FUNCTIONAL)
        mean_field.chkfile = None
        mean_field.init_guess = "minao"
        mean_field.grids.level = self.grid_level
        mean_field.grids.prune = dft.nwchem_prune
        mean_field.conv_tol = self.tolerance
        mean_field.max_cycle = MAX_CYCLES
        mean_field.diis_space = DIIS_VECTORS
        mean_field.diis_start_cycle = 0
        return mean_field

    def solve(self, molecule: Molecule, spare_bytes: int) -> GroundState:
        """Find the ground state."""
        mean_field = self.mean_field(molecule, spare_bytes)
        energy = float(mean_field.kernel())
        if not mean_field.converged:
            raise CalculationError(f"the SCF did not converge in {MAX_CYCLES} cycles")

        unscreened = Screen(mean_field.mol, density_mole(molecule, self.basis))
        coefficients = fit_density_matrix(molecule, self.basis, unscreened, mean_field.make_rdm1())
        return GroundState(coefficients, energy, int(mean_field.cycles))

    def builder(self, molecule: Molecule, spare_bytes: int) -> "ExactBuilder":
        half = spare_bytes // 2
        return ExactBuilder(molecule, self.basis, self.mean_field(molecule, half), Budget(half))

    def converged(self, energy_change: float, commutator: float) -> bool:
        """Apply PySCF's test. Its orbital gradient is the commutator's norm over √2."""
        return abs(energy_change) < self.tolerance and commutator**2 / 2 < self.tolerance


class ExactBuilder:
    """PySCF's own Fock matrices, for a run that is followed row by row. See ``FockBuilder``."""

    def __init__(
        self, molecule: Molecule, basis: Basis, mean_field: dft.rks.RKS, budget: Budget
    ) -> None:
        self._mean_field, self.mole, self._core = mean_field, mean_field.mol, mean_field.get_hcore()
        self.guess = minao_orbitals(self.mole)
        self.screen = Screen(self.mole, density_mole(molecule, basis))
        self._fit = MatrixFit(molecule, basis, self.screen, self.guess @ self.guess.T, budget)

    def fock(self, occupied: Floats) -> tuple[float, Floats]:
        # With the orbitals attached, PySCF takes the density on the grid from them: much quicker.
        density_matrix = self._mean_field.make_rdm1(occupied, np.ones(occupied.shape[1]))
        potential = self._mean_field.get_veff(self.mole, density_matrix)
        energy = self._mean_field.energy_tot(density_matrix, self._core, potential)
        return float(energy), np.asarray(self._core + potential)

    def fitted(self, occupied: Floats) -> Floats:
        return self._fit(occupied @ occupied.T)
