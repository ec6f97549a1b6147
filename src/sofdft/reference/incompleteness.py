"""How far our Kohn-Sham level's energy lies above that in a large basis set."""

from pyscf import dft, scf

from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.reference.kohn_sham import FUNCTIONAL, orbital_mole

LARGE = "def2-tzvpd"
# Both energies of a difference share their grid and fit.
_GRID_LEVEL, _FIT, _TOLERANCE = 1, "def2-universal-jfit", 1e-6


def basis_error(molecule: Molecule) -> float:
    """Give it in hartree. The small basis's solution starts the large one's."""
    own = orbital_mole(molecule)
    large = own.copy().build(basis=LARGE, cart=False)
    small, big = (dft.RKS(mole, FUNCTIONAL).density_fit(_FIT) for mole in (own, large))
    for solver in small, big:
        solver.set(conv_tol=_TOLERANCE, conv_check=False).grids.level = _GRID_LEVEL
    start = scf.addons.project_dm_nr2nr(own, small.run().make_rdm1(), large)
    big.run(start)
    if not (small.converged and big.converged):
        raise CalculationError("the SCF did not converge")
    return float(small.e_tot - big.e_tot)
