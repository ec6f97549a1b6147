"""The Kohn-Sham problem that both solvers solve, and the form of their answer."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from pyscf import gto, scf

from sofdft.arrays import Floats
from sofdft.density import basis
from sofdft.density.integrals import pyscf_molecule
from sofdft.molecules.molecule import Molecule

FUNCTIONAL = "PBE"
ORBITAL_BASIS = basis.ORBITAL_BASIS
MAX_CYCLES = 50
DIIS_VECTORS = 8


@dataclass(frozen=True)
class GroundState:
    """A converged calculation.

    Attributes:
        coefficients: The fitted density, shape (functions,), electrons per bohr^(3/2).
        fallback: Whether plain DIIS stalled, so that a safer iteration was used.
        occupied: C of the density matrix D = CCᵀ that was fitted, shape (orbitals, occupied).
    """

    coefficients: Floats
    total_energy_hartree: float
    cycles: int
    fallback: bool = False
    occupied: Floats | None = None


def orbital_mole(molecule: Molecule) -> gto.Mole:
    """Build the PySCF molecule in the orbital basis."""
    return pyscf_molecule(molecule, ORBITAL_BASIS)


def orbital_count(molecule: Molecule) -> int:
    """Count the functions of the orbital basis."""
    return 26 * molecule.heavy_atoms + 5 * (molecule.atoms - molecule.heavy_atoms)


def minao_orbitals(mole: gto.Mole) -> Floats:
    """Give C of the minao guess D = CCᵀ, whose occupations are fractional: (orbitals, rank)."""
    values, vectors = scipy.linalg.eigh(scf.hf.init_guess_by_minao(mole))
    return vectors[:, values > 1e-8] * np.sqrt(values[values > 1e-8])


def orthonormal_basis(overlap: Floats) -> Floats:
    """Give X with XᵀSX = 1. Both have shape (orbitals, orbitals)."""
    values, vectors = scipy.linalg.eigh(overlap)
    return vectors / np.sqrt(values)


def occupy(fock: Floats, electrons: int) -> Floats:
    """Give the lowest orbitals of an orthonormalised Fock matrix times √2: (orbitals, occupied)."""
    return np.sqrt(2) * scipy.linalg.eigh(fock, subset_by_index=(0, electrons // 2 - 1))[1]
