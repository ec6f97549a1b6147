"""The ``reference`` solver: PySCF as it comes, with exact integrals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.basis import EXTENDED, Basis
from sofdft.density.integrals import density_mole
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fit import MatrixFit, fit_density_matrix
from sofdft.reference.kohn_sham import (
    DIIS_VECTORS,
    FALLBACK_CYCLES,
    FUNCTIONAL,
    LEVEL_SHIFTS,
    MAX_CYCLES,
    GroundState,
    minao_orbitals,
    orbital_mole,
)
from sofdft.reference.memory import Budget
from sofdft.reference.outside import outside_gradient, outside_terms
from sofdft.reference.screening import Screen
from sofdft.reference.solvent import continuum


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
    basis: Basis = EXTENDED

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
        return next(self.states(molecule, spare_bytes, [None]))

    def states(
        self,
        molecule: Molecule,
        spare_bytes: int,
        places: Sequence[Surroundings | None],
        forces: bool = False,
    ) -> Iterator[GroundState]:
        """Yield the ground state in each place. The first gets the forces, and starts the rest."""
        start = None
        for outside in places:
            mean_field = _placed(self.mean_field(molecule, spare_bytes), outside)
            cycles, fallback = _converge(mean_field, start)
            mole, density_matrix, force = mean_field.mol, mean_field.make_rdm1(), None
            if forces and start is None:
                force = -mean_field.nuc_grad_method().kernel()
                force -= outside_gradient(mole, outside, density_matrix) if outside else 0
            unscreened = Screen(mole, density_mole(molecule, self.basis))
            coefficients = fit_density_matrix(molecule, self.basis, unscreened, density_matrix)
            levels, filled = mean_field.mo_energy, mean_field.mo_occ > 0
            gap, energy = float(levels[~filled].min() - levels[filled].max()), mean_field.e_tot
            yield GroundState(coefficients, float(energy), cycles, fallback, None, gap, force)
            start = density_matrix if start is None else start

    def builder(self, molecule: Molecule, spare_bytes: int) -> "ExactBuilder":
        half = spare_bytes // 2
        return ExactBuilder(molecule, self.basis, self.mean_field(molecule, half), Budget(half))

    def converged(self, energy_change: float, commutator: float) -> bool:
        """Apply PySCF's test. Its orbital gradient is the commutator's norm over √2."""
        return abs(energy_change) < self.tolerance and commutator**2 / 2 < self.tolerance


def _placed(mean_field: dft.rks.RKS, outside: Surroundings | None) -> dft.rks.RKS:
    if outside and outside.solvent:
        mean_field = mean_field.PCM(continuum(mean_field.mol, outside.solvent))
    if outside and outside.dry:
        energy, matrix = outside_terms(mean_field.mol, outside)
        nuclear, core = mean_field.energy_nuc() + energy, mean_field.get_hcore() + matrix
        mean_field.energy_nuc, mean_field.get_hcore = lambda *_: nuclear, lambda *_: core
    return mean_field


def _converge(mean_field: dft.rks.RKS, start: Floats | None) -> tuple[int, bool]:
    """Run from a density matrix or the guess. Give the cycles, and whether a shift was needed."""
    mean_field.kernel(start)
    cycles = int(mean_field.cycles)
    if mean_field.converged:
        return cycles, False
    # A state with no gap is a saddle. Tight tolerances leave it, and so does the closing cycle.
    mean_field.set(conv_tol=1e-6, conv_tol_grad=5e-4, conv_check=False, max_cycle=FALLBACK_CYCLES)
    for mean_field.level_shift in LEVEL_SHIFTS:
        mean_field.kernel(mean_field.get_init_guess() if start is None else start)
        cycles += int(mean_field.cycles)
        if mean_field.converged:
            unshifted = mean_field.canonicalize(mean_field.mo_coeff, mean_field.mo_occ)
            mean_field.mo_energy, mean_field.mo_coeff = unshifted
            return cycles, True
    raise CalculationError(f"the SCF did not converge in {cycles} cycles, even with a level shift")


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
