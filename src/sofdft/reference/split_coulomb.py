"""The gradient of the fitted Coulomb energy by the positions, with few three-centre integrals."""

import numpy as np
from pyscf import gto

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.integrals import density_mole
from sofdft.density.potential import Potential
from sofdft.molecule.molecule import Molecule
from sofdft.reference.outside import per_atom
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import coulomb_gradients

_THRESHOLDS = 1e-4, 1e-5  # of pairs and of reach, since no fit magnifies a gradient's error


class SplitCoulomb:
    """Splits the fit ρ̃ into spherical atoms σ and a deformation δ. All is in atomic units.

    The gradient of (ρ|ρ̃) − ½(ρ̃|ρ̃) is (∂ρ|σ) + (∂σ|ρ − ρ̃) + (∂ρ|δ) + (∂δ|ρ − ρ̃). The first two
    take integrals over s shells alone. δ has a weak, smooth potential, so the third can be left to
    a grid. The last is dropped, since both its factors are small.

    Args:
        coefficients: Those of ρ̃, shape (functions,).
    """

    def __init__(self, molecule: Molecule, basis: Basis, coefficients: Floats) -> None:
        self._coefficients = coefficients
        self._spherical = basis.slot_l[basis.slots(molecule.atomic_numbers)] == 0
        self._functions = density_mole(molecule, basis)
        self._of_rest = Potential(molecule, basis, coefficients * ~self._spherical, nuclei=False)

    def deformation_potential(self, coords: Floats) -> Floats:
        """Give an electron's energy beside δ: shape (points, 3) to (points,)."""
        return -self._of_rest(coords)

    def gradient(self, orbitals: gto.Mole, density_matrix: Floats) -> Floats:
        """Give the first two terms: shape (orbitals, orbitals) to (atoms, 3)."""
        atoms, spherical = self._functions.copy(deep=False), self._coefficients[self._spherical]
        atoms._bas = atoms._bas[atoms._bas[:, gto.ANG_OF] == 0]
        screen = Screen(orbitals, atoms, *_THRESHOLDS)
        by_orbital, by_function = coulomb_gradients(screen, spherical, density_matrix)
        both, others = atoms + self._functions, (atoms.nbas, atoms.nbas + self._functions.nbas)
        pulls = np.hstack(
            [
                both.intor("int2c2e_ip1", shls_slice=(*shells, *others)) @ self._coefficients
                for shells in atoms.aoslice_by_atom()[:, :2]
            ]
        )
        return per_atom(orbitals, by_orbital) + per_atom(atoms, by_function + (pulls * spherical).T)
