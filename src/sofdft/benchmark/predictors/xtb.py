"""GFN2-xTB."""

from pathlib import Path

import numpy as np
from tblite.exceptions import TBLiteRuntimeError
from tblite.interface import Calculator

from sofdft.arrays import Floats
from sofdft.benchmark.predictors import polarisability
from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import DEBYE, Molecule


def single_point(molecule: Molecule, field: Floats | None = None) -> Results:
    """Its charges are Mulliken's, and its dipole holds all its moments.

    Args:
        field: Shape (3,), atomic units.
    """
    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    centred = positions - np.average(positions, axis=0, weights=numbers)
    calculator = Calculator("GFN2-xTB", numbers, centred, molecule.charge)
    calculator.set("verbosity", 0)
    if field is not None:
        calculator.add("electric-field", field.tolist())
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


def write_polarisabilities(catalogue: Path, predictions: Path) -> None:
    def dipoles(molecule: Molecule) -> list[Floats]:
        return [single_point(molecule, field)["dipole_debye"] for field in polarisability.FIELDS]

    polarisability.write(dipoles, catalogue, predictions)
