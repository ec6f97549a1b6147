"""Fitting a Kohn-Sham density to the density basis."""

import numpy as np
import scipy.linalg

from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.density.basis import Basis
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import ThreeCentre

NAME = "least squares on Coulomb potentials and nuclear attraction"


class CoulombFit:
    """Solves linear systems in one molecule's Coulomb matrix J. All values in atomic units."""

    def __init__(self, molecule: Molecule, basis: Basis) -> None:
        self._attraction = integrals.nuclear_attraction(molecule, basis)
        try:
            self._factor = scipy.linalg.cho_factor(
                integrals.coulomb(molecule, basis), overwrite_a=True, check_finite=False
            )
        except np.linalg.LinAlgError as error:
            raise CalculationError("the density basis is linearly dependent") from error

    def solve(self, potentials: Floats) -> Floats:
        """Give J⁻¹b for b of shape (functions,)."""
        return scipy.linalg.cho_solve(self._factor, potentials, check_finite=False)

    def coefficients(self, potentials: Floats, external_energy: float) -> Floats:
        """Solve [J; vᵀ] p = [b; E_ext] by unweighted least squares. Shapes are (functions,).

        With the residual r = Jp − b and u = J⁻¹v, the objective is |r|² + (u·r − δ)², where δ is
        what the plain fit J⁻¹b misses of E_ext. Its minimum is r = δu / (1 + u·u). Unlike the
        normal equations, this does not square the condition number of J.
        """
        u = self.solve(self._attraction)
        missing = external_energy - u @ potentials
        return self.solve(potentials + u * missing / (1 + u @ u))


class MatrixFit(CoulombFit):
    """Fits density matrices of shape (orbitals, orbitals). The arguments are ``ThreeCentre``'s."""

    def __init__(
        self, molecule: Molecule, basis: Basis, screen: Screen, anchor: Floats, budget: Budget
    ) -> None:
        super().__init__(molecule, basis)
        self.attraction_matrix = screen.orbitals.intor_symmetric("int1e_nuc")
        self.integrals = ThreeCentre(screen, anchor, budget)

    def __call__(self, density_matrix: Floats) -> Floats:
        """Give the coefficients: shape (functions,), electrons per bohr^(3/2)."""
        potentials = self.integrals.potentials(density_matrix, exact=True)
        return self.coefficients(potentials, float(np.vdot(self.attraction_matrix, density_matrix)))


def fit_density_matrix(
    molecule: Molecule, basis: Basis, screen: Screen, density_matrix: Floats
) -> Floats:
    """Fit one density matrix, keeping no integral: shape (orbitals, orbitals) to (functions,)."""
    density_matrix = np.asarray(density_matrix)
    return MatrixFit(molecule, basis, screen, density_matrix, Budget(0))(density_matrix)
