"""The ``fast`` solver's self-consistent field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from sofdft.arrays import Floats
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.diis import Diis
from sofdft.reference.fock import Accuracy, FockBuilder
from sofdft.reference.kohn_sham import (
    DIIS_VECTORS,
    FALLBACK_CYCLES,
    LEVEL_SHIFTS,
    MAX_CYCLES,
    GroundState,
    occupy,
    orthonormal_basis,
)
from sofdft.reference.memory import Budget

PATIENCE = 10  # DIIS has stalled after this many cycles that do not halve its error
_SHIFTED_PATIENCE = 30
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
        return next(self.states(molecule, spare_bytes, [None]))

    def states(
        self,
        molecule: Molecule,
        spare_bytes: int,
        places: Sequence[Surroundings | None],
        forces: bool = False,
    ) -> Iterator[GroundState]:
        """Yield the ground state in each place. The first gets the forces, and starts the rest."""
        scf = _Scf(self.builder(molecule, spare_bytes), self.tolerance, places[0])
        first = scf.solve(places[0], forces)
        yield first
        scf.start = scf.end
        for outside in places[1:]:
            yield scf.solve(outside, False)


class _Scf:
    """The iteration, in an orthonormal basis.

    Most cycles take exchange and correlation from the coarse grid, plus the difference between
    the grids as it was last measured. Only a cycle that measures it anew can end the iteration,
    so the result is that of the fine grid alone.

    Attributes:
        start: C, shape (orbitals, occupied), and that difference, shape (orbitals, orbitals).
        end: The same of the last state found.
    """

    def __init__(self, builder: FockBuilder, tolerance: float, first: Surroundings | None) -> None:
        self.builder, self.tolerance, self.cycles = builder, tolerance, 1
        self.basis = orthonormal_basis(builder.mole.intor_symmetric("int1e_ovlp"))
        builder.place(first)
        # The guess is no determinant, so its commutator would mislead DIIS: it only gives a start.
        fock = builder.without_xc(builder.guess)[1] + builder.rough_xc(builder.guess)
        occupied = occupy(self.basis.T @ fock @ self.basis, builder.mole.nelectron)
        self.start = self.end = occupied, np.zeros(self.basis.shape)

    def solve(self, outside: Surroundings | None, forces: bool) -> GroundState:
        self.builder.place(outside)
        found = plain = self._converge(0.0, MAX_CYCLES, PATIENCE)
        for shift in LEVEL_SHIFTS:
            found = found or self._converge(shift, FALLBACK_CYCLES, _SHIFTED_PATIENCE)
        cycles, self.cycles = self.cycles, 0
        if found is None:
            raise CalculationError(
                f"the SCF did not converge in {cycles} cycles, even with a level shift"
            )
        (energy, fock), occupied = found, self.end[0]
        final, levels = self.basis @ occupied, occupied.T @ fock @ occupied / 2
        empty = scipy.linalg.null_space(occupied.T)
        lowest = np.linalg.eigvalsh(empty.T @ fock @ empty)[0]
        gap = float(lowest - np.linalg.eigvalsh(levels)[-1])
        force = -self.builder.gradient(final, final @ levels @ final.T) if forces else None
        return GroundState(self.builder.fitted(final), energy, cycles, not plain, final, gap, force)

    def _converge(self, shift: float, cycles: int, patience: int) -> tuple[float, Floats] | None:
        """Iterate from the start to an energy and Fock matrix, while cycles and patience last."""
        builder, basis = self.builder, self.basis
        diis, (occupied, correction) = Diis(DIIS_VECTORS), self.start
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
            fock = diis.extrapolate()
            occupied = occupy(fock - shift / 2 * occupied @ occupied.T, builder.mole.nelectron)
            if converged:
                # The energy is second order in the remaining error but the density is first
                # order, so the density takes the extrapolated step too.
                self.end = occupied, correction
                return float(energy), fock
            best, waited = (diis.error, 0) if diis.error < best / 2 else (best, waited + 1)
            if waited == patience:
                break
        return None
