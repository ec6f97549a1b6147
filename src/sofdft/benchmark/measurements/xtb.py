"""GFN2-xTB, as a peer to measure against."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from tblite.exceptions import TBLiteRuntimeError
from tblite.interface import Calculator

from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule


def single_point(molecule: Molecule) -> dict[str, Any]:
    """Give Mulliken charges, the dipole about the centre of nuclear charge, energy and gradient.

    All are in atomic units. If the SCF fails, give a ``reason`` instead.
    """
    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    centred = positions - np.average(positions, axis=0, weights=numbers)
    calculator = Calculator("GFN2-xTB", numbers, centred, molecule.charge)
    calculator.set("verbosity", 0)
    try:
        result = calculator.singlepoint()
    except TBLiteRuntimeError as error:
        return {"reason": f"{molecule.name}: GFN2-xTB failed: {error}"}
    return {key: result.get(key).tolist() for key in ("charges", "dipole", "energy", "gradient")}


def write(catalogue: Path, found: Path) -> None:
    write_text(
        found, json.dumps({one.name: single_point(one) for one in read_catalogue(catalogue)})
    )
