"""The ``reference`` solver: PySCF as it comes, with exact integrals."""

from dataclasses import dataclass

from pyscf import dft

from sofdft.density.integrals import density_mole
from sofdft.errors import CalculationError
from sofdft.molecules.molecule import Molecule
from sofdft.reference.fit import fit_density_matrix
from sofdft.reference.kohn_sham import (
    DIIS_VECTORS,
    FUNCTIONAL,
    MAX_CYCLES,
    GroundState,
    orbital_mole,
)
from sofdft.reference.screening import Screen


@dataclass(frozen=True)
class ReferenceSolver:
    """PySCF's restricted Kohn-Sham. The defaults are the published settings for QM9.

    Attributes:
        grid_level: PySCF's grid level.
        tolerance: PySCF's ``conv_tol``, in hartree.
    """

    grid_level: int = 3
    tolerance: float = 1e-9

    def solve(self, molecule: Molecule, spare_bytes: int) -> GroundState:
        """Find the ground state. PySCF keeps its integrals if they fit in ``spare_bytes``."""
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
        energy = float(mean_field.kernel())
        if not mean_field.converged:
            raise CalculationError(f"the SCF did not converge in {MAX_CYCLES} cycles")

        unscreened = Screen(mole, density_mole(molecule))
        coefficients = fit_density_matrix(molecule, unscreened, mean_field.make_rdm1())
        return GroundState(coefficients, energy, int(mean_field.cycles))
