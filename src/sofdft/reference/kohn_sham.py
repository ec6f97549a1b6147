"""The Kohn-Sham problem that both solvers solve, and the form of their answer."""

from dataclasses import dataclass

from pyscf import gto

from sofdft.arrays import Floats
from sofdft.density.integrals import pyscf_molecule
from sofdft.molecules.molecule import Molecule

FUNCTIONAL = "PBE"
ORBITAL_BASIS = "6-31G(2df,p)"
MAX_CYCLES = 50
DIIS_VECTORS = 8


@dataclass(frozen=True)
class GroundState:
    """A converged calculation.

    Attributes:
        coefficients: The fitted density, shape (functions,), electrons per bohr^(3/2).
        fallback: Whether plain DIIS stalled, so that a safer iteration was used.
    """

    coefficients: Floats
    total_energy_hartree: float
    cycles: int
    fallback: bool = False


def orbital_mole(molecule: Molecule) -> gto.Mole:
    """Build the PySCF molecule in the orbital basis."""
    return pyscf_molecule(molecule, ORBITAL_BASIS)
