"""GFN2-xTB."""

from pathlib import Path

import numpy as np
from tblite.exceptions import TBLiteRuntimeError
from tblite.interface import Calculator

from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import DEBYE, Molecule


def single_point(molecule: Molecule) -> Results:
    """Its charges are Mulliken's, and its dipole holds all its moments."""
    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    centred = positions - np.average(positions, axis=0, weights=numbers)
    calculator = Calculator("GFN2-xTB", numbers, centred, molecule.charge)
    calculator.set("verbosity", 0)
    try:
        result = calculator.singlepoint()
    except TBLiteRuntimeError as error:
        raise CalculationError(f"GFN2-xTB failed: {error}") from error
    return {
        "total_energy_hartree": result.get("energy"),
        "forces_hartree_per_bohr": -result.get("gradient"),
        "charges": result.get("charges"),
        "dipole_debye": DEBYE * result.get("dipole"),
    }


def write(catalogue: Path, predictions: Path) -> None:
    predict_each(single_point, catalogue, predictions)
