"""Labels without the noise that a nearly dependent basis leaves in their raw coefficients."""

import numpy as np
import scipy.linalg

from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Molecule


def smoothed(molecule: Molecule, label: Floats, dsad: Dsad, epsilon: float) -> Floats:
    """Minimise ‖p − p*‖²_S + ε‖p − p̄‖² at the label's electron count. Shapes are (functions,).

    Along an eigenvector of S with an eigenvalue far below ε, which hardly changes the density, the
    label is replaced by dSAD. Along the others it stays.
    """
    matrix = integrals.overlap(molecule, dsad.basis)
    matrix[np.diag_indices_from(matrix)] += epsilon
    factor = scipy.linalg.cho_factor(matrix, overwrite_a=True)
    charges = dsad.basis.integrals(molecule.atomic_numbers)
    shift = scipy.linalg.cho_solve(factor, epsilon * (dsad(molecule) - label))
    charging = scipy.linalg.cho_solve(factor, charges)
    return label + shift - charging * (charges @ shift) / (charges @ charging)
