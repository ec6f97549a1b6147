"""The ``fast`` solver's self-consistent field."""

from dataclasses import dataclass

import numpy as np

from sofdft.errors import CalculationError
from sofdft.molecules.molecule import Molecule
from sofdft.reference.diis import Diis
from sofdft.reference.fock import Accuracy, FockBuilder
from sofdft.reference.kohn_sham import (
    DIIS_VECTORS,
    MAX_CYCLES,
    GroundState,
    occupy,
    orthonormal_basis,
)
from sofdft.reference.memory import Budget

PATIENCE = 10  # DIIS has stalled after this many cycles that do not halve its error
LEVEL_SHIFT = 0.3  # hartree
FALLBACK_CYCLES = 150
_FIRST_REFINEMENT = 30  # times the tolerance


@dataclass(frozen=True)
class FastSolver(Accuracy):
    """Restricted Kohn-Sham with DIIS from the minao guess, and a level shift if that stalls.

    Attributes:
        tolerance: Bound on the Frobenius norm of the orthonormalised FDS − SDF, in hartree.
    """

    tolerance: float = 1e-3

    def builder(self, molecule: Molecule, spare_bytes: int) -> FockBuilder:
        return FockBuilder(molecule, self, Budget(spare_bytes))

    def converged(self, energy_change: float, commutator: float) -> bool:
        """Judge a cycle by its change of energy and its commutator's norm, both in hartree."""
        return commutator < self.tolerance

    def solve(self, molecule: Molecule, spare_bytes: int) -> GroundState:
        """Find the ground state, keeping at most ``spare_bytes`` of integrals and grid values."""
        field = _Field(self.builder(molecule, spare_bytes), self.tolerance)
        state = field.converge(0.0, MAX_CYCLES, PATIENCE)
        state = state or field.converge(LEVEL_SHIFT, FALLBACK_CYCLES, FALLBACK_CYCLES)
        if state is None:
            raise CalculationError(
                f"the SCF did not converge in {field.cycles} cycles, even with a level shift"
            )
        return state


class _Field:
    """The iteration, in an orthonormal basis.

    Most cycles take exchange and correlation from the coarse grid, plus the difference between
    the grids as it was last measured. Only a cycle that measures it anew can end the iteration,
    so the result is that of the fine grid alone.
    """

    def __init__(self, builder: FockBuilder, tolerance: float) -> None:
        self.builder, self.tolerance, self.cycles = builder, tolerance, 1
        self.basis = orthonormal_basis(builder.mole.intor_symmetric("int1e_ovlp"))
        # The guess is no determinant, so its commutator would mislead DIIS: it only gives a start.
        fock = builder.without_xc(builder.guess)[1] + builder.rough_xc(builder.guess)
        self.start = occupy(self.basis.T @ fock @ self.basis, builder.mole.nelectron)

    def converge(self, level_shift: float, cycles: int, patience: int) -> GroundState | None:
        """Iterate from the start. Give None if the cycles or the patience run out."""
        builder, basis = self.builder, self.basis
        diis, occupied, correction = Diis(DIIS_VECTORS), self.start, np.zeros(basis.shape)
        refine_below, best, waited = _FIRST_REFINEMENT * self.tolerance, np.inf, 0
        for _ in range(cycles):
            self.cycles += 1
            orbitals = basis @ occupied
            (energy, fock), rough = builder.without_xc(orbitals), builder.rough_xc(orbitals)
            diis.add(basis.T @ (fock + rough + correction) @ basis, occupied)
            converged = False
            if diis.error < refine_below:
                xc_energy, fine = builder.xc(orbitals)
                diis.correct(basis.T @ (fine - rough - correction) @ basis)
                energy, correction = energy + xc_energy, fine - rough
                converged, refine_below, best = diis.error < self.tolerance, self.tolerance, np.inf
            shifted = diis.extrapolate() - level_shift / 2 * occupied @ occupied.T
            occupied = occupy(shifted, builder.mole.nelectron)
            if converged:
                # The energy is second order in the remaining error but the density is first
                # order, so the density takes the extrapolated step too.
                final, fallback = basis @ occupied, level_shift > 0
                coefficients = builder.fitted(final)
                return GroundState(coefficients, float(energy), self.cycles, fallback, final)
            best, waited = (diis.error, 0) if diis.error < best / 2 else (best, waited + 1)
            if waited == patience:
                break
        return None
