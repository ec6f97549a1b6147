"""How much surroundings widen a prediction's error bars."""

from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings

KINDS = "field", "charges", "solvent"


class Widening(NamedTuple):
    """The estimate of one measure's error in what one kind of surroundings changes.

    Attributes:
        line: From the ``terms`` to the log of that error.
        factor: The bound over the estimate.
    """

    line: Floats
    factor: float


def exposures(
    molecule: Molecule, outside: Surroundings | None, solvation_kcal: float | None
) -> dict[str, float]:
    """Give a size for each of ``KINDS`` that acts. The density's response is proportional to it.

    That is the norm of the fields at all atoms in atomic units, or the solvation energy's root.
    """
    if not outside:
        return {}
    sizes = (
        np.linalg.norm(outside.field) * molecule.atoms**0.5,
        np.linalg.norm([outside.field_of_charges(at) for at in molecule.positions_angstrom]),
        abs(solvation_kcal or 0) ** 0.5,
    )
    return {kind: float(size) for kind, size in zip(KINDS, sizes, strict=True) if size}


def terms(size: float, l2_estimate: float, atoms: int) -> Floats:
    """Give 1, and the logs of the exposure, of the vacuum's error at an atom, and of the size."""
    return np.log([np.e, size, l2_estimate / atoms**0.5, atoms])
