"""Any program's polarisabilities, from its dipoles in weak fields."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, DEBYE, Molecule

_STRENGTH = 0.002  # atomic units
FIELDS = _STRENGTH * np.vstack([np.eye(3), -np.eye(3)])


def write(
    dipoles: Callable[[Molecule], Sequence[Floats]], catalogue: Path, predictions: Path
) -> None:
    """Write the components along x, y and z in Å³, from the dipoles in ``FIELDS`` in debye."""

    def along_axes(molecule: Molecule) -> Results:
        up, down = np.reshape(dipoles(molecule), (2, 3, 3)) / DEBYE
        return {"polarisability": np.diag(up - down) / (2 * _STRENGTH) * ANGSTROM_PER_BOHR**3}

    predict_each(along_axes, catalogue, predictions)
