"""GFN2-xTB's atomic charges and dipole, as a peer to measure against."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from tblite.exceptions import TBLiteRuntimeError
from tblite.interface import Calculator

from sofdft.files import write_text
from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.molecule import Molecule


def charges_and_dipole(molecule: Molecule) -> dict[str, Any]:
    """Give Mulliken charges in e, and the dipole about the centre of nuclear charge in e bohr."""
    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    centred = positions - np.average(positions, axis=0, weights=numbers)
    calculator = Calculator("GFN2-xTB", numbers, centred, molecule.charge)
    calculator.set("verbosity", 0)
    try:
        result = calculator.singlepoint()
    except TBLiteRuntimeError as error:
        return {"reason": f"{molecule.name}: GFN2-xTB failed: {error}"}
    return {key: result.get(key).tolist() for key in ("charges", "dipole")}


def write(catalogue: Path, charges: Path) -> None:
    found = {one.name: charges_and_dipole(one) for one in read_catalogue(catalogue)}
    write_text(charges, json.dumps(found))
