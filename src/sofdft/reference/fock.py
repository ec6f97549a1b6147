"""The ``fast`` solver's Fock matrix: a fitted Coulomb term, and two grids."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscf import dft
from pyscf.grad.rhf import grad_nuc

from sofdft.arrays import Floats
from sofdft.density.basis import EXTENDED, Basis
from sofdft.density.integrals import density_mole
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.coulomb_basis import coulomb_basis, shared_functions
from sofdft.reference.fit import CoulombFit, MatrixFit, fit_density_matrix
from sofdft.reference.grid import XcGrid
from sofdft.reference.kohn_sham import minao_orbitals, orbital_mole
from sofdft.reference.memory import Budget
from sofdft.reference.outside import attraction_gradients, outside_gradient, outside_terms, per_atom
from sofdft.reference.screening import Screen
from sofdft.reference.solvent import continuum
from sofdft.reference.split_coulomb import SplitCoulomb

# The coarse grid only steers the iteration; no result depends on it.
_COARSE_POINTS = {"H": (15, 26), "default": (25, 50)}  # radial and angular
_COARSE_THRESHOLD = 1e-3
_ALKALI_METALS = 11, 19  # their large cells reach their neighbours' cores


@dataclass(frozen=True)
class Accuracy:
    """The approximations in a Fock matrix.

    Attributes:
        grid_level: PySCF's grid level. A molecule with Na or K takes the next.
        grid_threshold: Orbital shells that stay below this on a block of points leave it.
        pair_threshold: Shell pairs that overlap less than this leave the Coulomb term.
        reach_threshold: Density shells that overlap a pair less act on it as point multipoles.
        basis: That of the density. The Coulomb term is fitted in it, or in a wider one.
    """

    grid_level: int = 1
    grid_threshold: float = 1e-5
    pair_threshold: float = 1e-5
    reach_threshold: float = 1e-8
    basis: Basis = EXTENDED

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
        finer = np.isin(molecule.atomic_numbers, _ALKALI_METALS).any()
        fine = dft.Grids(mole).set(level=accuracy.grid_level + int(finer))
        # What costs most to recompute, byte for byte, gets the budget first.
        anchor = self.guess @ self.guess.T
        wide = replace(accuracy, basis=coulomb_basis(molecule, accuracy.basis))
        screen = self.screen if wide == accuracy else wide.screen(molecule)
        self._molecule, self._wide = molecule, wide.basis
        self._fit = MatrixFit(molecule, wide.basis, screen, anchor, budget)
        self._label_fit = self._fit if wide == accuracy else CoulombFit(molecule, accuracy.basis)
        self._shared = shared_functions(molecule, wide.basis, accuracy.basis)
        self._coarse = XcGrid(coarse, _COARSE_THRESHOLD, budget)
        self._fine = XcGrid(fine, accuracy.grid_threshold, budget)
        self._own_core = mole.intor_symmetric("int1e_kin") + self._fit.attraction_matrix
        self._outside: Surroundings | None = None
        self._solvent: Any = None
        self._nuclear, self._core = mole.energy_nuc(), self._own_core

    def place(self, outside: Surroundings | None) -> None:
        """Put the molecule into these surroundings, in place of any before."""
        if outside != self._outside:
            energy, matrix = outside_terms(self.mole, outside) if outside else (0.0, 0.0)
            self._nuclear, self._core = self.mole.energy_nuc() + energy, self._own_core + matrix
            self._outside = outside
            self._solvent = outside and outside.solvent and continuum(self.mole, outside.solvent)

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
        solvation, reaction = self._solvent.kernel(density_matrix) if self._solvent else (0, 0)
        return energy + self._nuclear + solvation, self._core + coulomb + reaction

    def xc(self, occupied: Floats) -> tuple[float, Floats]:
        """Give the exchange-correlation energy and matrix."""
        return self._fine.evaluate(occupied)

    def rough_xc(self, occupied: Floats) -> Floats:
        """Give that matrix on a grid of a fifth the points."""
        return self._coarse.evaluate(occupied)[1]

    def gradient(self, occupied: Floats, weighted: Floats) -> Floats:
        """Give the energy's gradient by the positions at self-consistency: (atoms, 3), per bohr.

        Args:
            weighted: The density matrix, weighted by the orbitals' energies.
        """
        mole, density_matrix = self.mole, occupied @ occupied.T
        coefficients = self._fit.solve(self._fit.integrals.potentials(density_matrix))
        coulomb = SplitCoulomb(self._molecule, self._wide, coefficients)
        by_orbital = self._fine.nuclear_gradient(occupied, coulomb.deformation_potential)
        by_orbital += 2 * np.einsum("xab,ab->ax", mole.intor("int1e_ipovlp"), weighted)
        by_orbital -= 2 * np.einsum("xab,ab->ax", mole.intor("int1e_ipkin"), density_matrix)
        nuclei = mole.atom_coords(), mole.atom_charges()
        attraction = sum(attraction_gradients(mole, *nuclei, density_matrix))
        electronic = (
            per_atom(mole, by_orbital) + coulomb.gradient(mole, density_matrix) + attraction
        )
        if self._outside:
            electronic += outside_gradient(mole, self._outside, density_matrix)
        if self._solvent:
            electronic += self._solvent.grad(density_matrix)
        return electronic + grad_nuc(mole)

    def fitted(self, occupied: Floats) -> Floats:
        """Give the density's coefficients: shape (functions,), electrons per bohr^(3/2)."""
        density_matrix = occupied @ occupied.T
        potentials = self._fit.integrals.potentials(density_matrix, exact=True)[self._shared]
        attraction = float(np.vdot(self._fit.attraction_matrix, density_matrix))
        return self._label_fit.coefficients(potentials, attraction)


def fitted_minao(molecule: Molecule, basis: Basis) -> Floats:
    """Give the minao guess in the density basis: shape (functions,), electrons per bohr^(3/2)."""
    screen = Accuracy(basis=basis).screen(molecule)
    guess = minao_orbitals(screen.orbitals)
    return fit_density_matrix(molecule, basis, screen, guess @ guess.T)
