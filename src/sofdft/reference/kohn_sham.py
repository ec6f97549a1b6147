"""The Kohn-Sham problem that both solvers solve, and the form of their answer."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.linalg
from pyscf import gto, scf

from sofdft.arrays import Floats
from sofdft.density.basis import ORBITAL_BASES, Basis
from sofdft.density.integrals import pyscf_molecule
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule
from sofdft.reference.coulomb_basis import coulomb_basis
from sofdft.reference.memory import least_scf_bytes

FUNCTIONAL = "PBE"
MAX_CYCLES = 50
DIIS_VECTORS = 8
# In hartree, for an SCF that stalls. One must exceed the depth of an empty level below a full one.
LEVEL_SHIFTS = 0.3, 0.7
FALLBACK_CYCLES = 150


@dataclass(frozen=True)
class GroundState:
    """A converged calculation.

    Attributes:
        coefficients: The fitted density, shape (functions,), electrons per bohr^(3/2).
        gap_hartree: From the highest occupied orbital up to the lowest empty one.
        forces: On the nuclei, shape (atoms, 3), hartree per bohr.
        fallback: Whether plain DIIS stalled, so that a safer iteration was used.
        occupied: C of the density matrix D = CCᵀ that was fitted, shape (orbitals, occupied).
    """

    coefficients: Floats
    total_energy_hartree: float
    cycles: int
    fallback: bool = False
    occupied: Floats | None = None
    gap_hartree: float | None = None
    forces: Floats | None = None


def orbital_mole(molecule: Molecule) -> gto.Mole:
    """Build the PySCF molecule in the orbital basis."""
    return pyscf_molecule(molecule, ORBITAL_BASES)


@cache
def _orbitals_of(z: int) -> int:
    return int(gto.M(atom=[(z, (0, 0, 0))], basis=ORBITAL_BASES, spin=z % 2).nao)


def orbital_count(molecule: Molecule) -> int:
    """Count the functions of the orbital basis."""
    return sum(map(_orbitals_of, molecule.atomic_numbers.tolist()))


def spare_bytes(
    molecule: Molecule, basis: Basis, limit: int, extra: int = 0, forces: bool = False
) -> int:
    """Give what ``limit`` leaves beside ``extra`` bytes and what a solver cannot do without."""
    basis.scope("the solver", ions=True).check(molecule)
    functions, orbitals = basis.size(molecule.atomic_numbers), orbital_count(molecule)
    if molecule.electrons >= 2 * orbitals:
        raise InputError(f"its orbitals cannot hold a charge of {molecule.charge:+d}")
    needed = extra + least_scf_bytes(functions, orbitals, forces)
    needed += 8 * functions**2 * (coulomb_basis(molecule, basis) != basis)
    if needed > limit:
        raise InputError(
            f"needs at least {needed / 1e9:.2f} GB of memory, but the limit is "
            f"{limit / 1e9:.2f} GB: raise --memory"
        )
    return int(limit - needed)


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
