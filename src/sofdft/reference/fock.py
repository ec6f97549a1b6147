"""The ``fast`` solver's Fock matrix: density fitting in the density basis itself, and two grids."""

from dataclasses import dataclass

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.integrals import density_mole
from sofdft.molecules.molecule import Molecule
from sofdft.reference.fit import MatrixFit, fit_density_matrix
from sofdft.reference.grid import XcGrid
from sofdft.reference.kohn_sham import minao_orbitals, orbital_mole
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen

# The coarse grid only steers the iteration; no result depends on it.
_COARSE_POINTS = {"H": (15, 26), "default": (25, 50)}  # radial and angular
_COARSE_THRESHOLD = 1e-3


@dataclass(frozen=True)
class Accuracy:
    """The approximations in a Fock matrix.

    Attributes:
        grid_level: PySCF's grid level.
        grid_threshold: Orbital shells that stay below this on a block of points leave it.
        pair_threshold: Shell pairs that overlap less than this leave the Coulomb term.
        reach_threshold: Density shells that overlap a pair less act on it as point multipoles.
        basis: That of the density, in which the Coulomb term is fitted too.
    """

    grid_level: int = 1
    grid_threshold: float = 1e-5
    pair_threshold: float = 1e-5
    reach_threshold: float = 1e-8
    basis: Basis = STANDARD

    def screen(self, molecule: Molecule) -> Screen:
        moles = orbital_mole(molecule), density_mole(molecule, self.basis)
        return Screen(*moles, self.pair_threshold, self.reach_threshold)


class FockBuilder:
    """One molecule's Kohn-Sham energy and Fock matrix, in hartree.

    ``occupied`` is C, of shape (orbitals, occupied), for the density matrix D = CCᵀ. Matrices
    have shape (orbitals, orbitals).

    Attributes:
        guess: C of the minao guess, whose occupations are fractional.
    """

    def __init__(self, molecule: Molecule, accuracy: Accuracy, budget: Budget) -> None:
        self.mole = mole = orbital_mole(molecule)
        self.guess, self.screen = minao_orbitals(mole), accuracy.screen(molecule)
        coarse = dft.Grids(mole).set(atom_grid=_COARSE_POINTS)
        fine = dft.Grids(mole).set(level=accuracy.grid_level)
        # What costs most to recompute, byte for byte, gets the budget first.
        anchor = self.guess @ self.guess.T
        self._fit = MatrixFit(molecule, accuracy.basis, self.screen, anchor, budget)
        self._coarse = XcGrid(coarse, _COARSE_THRESHOLD, budget)
        self._fine = XcGrid(fine, accuracy.grid_threshold, budget)
        self._core = mole.intor_symmetric("int1e_kin") + self._fit.attraction_matrix

    def fock(self, occupied: Floats) -> tuple[float, Floats]:
        """Give the total energy and the Fock matrix."""
        (energy, fock), (xc_energy, xc) = self.without_xc(occupied), self.xc(occupied)
        return energy + xc_energy, fock + xc

    def without_xc(self, occupied: Floats) -> tuple[float, Floats]:
        """Give both, less exchange and correlation."""
        density_matrix = occupied @ occupied.T
        potentials = self._fit.integrals.potentials(density_matrix)
        coefficients = self._fit.solve(potentials)
        energy = np.vdot(self._core, density_matrix) + potentials @ coefficients / 2
        coulomb = self._fit.integrals.matrix(coefficients)
        return energy + self.mole.energy_nuc(), self._core + coulomb

    def xc(self, occupied: Floats) -> tuple[float, Floats]:
        """Give the exchange-correlation energy and matrix."""
        return self._fine.evaluate(occupied)

    def rough_xc(self, occupied: Floats) -> Floats:
        """Give that matrix on a grid of a fifth the points."""
        return self._coarse.evaluate(occupied)[1]

    def fitted(self, occupied: Floats) -> Floats:
        """Give the density's coefficients: shape (functions,), electrons per bohr^(3/2)."""
        return self._fit(occupied @ occupied.T)


def fitted_minao(molecule: Molecule, basis: Basis) -> Floats:
    """Give the minao guess in the density basis: shape (functions,), electrons per bohr^(3/2)."""
    screen = Accuracy(basis=basis).screen(molecule)
    guess = minao_orbitals(screen.orbitals)
    return fit_density_matrix(molecule, basis, screen, guess @ guess.T)
