"""Dispersion and counterpoise alone, which the table of energy differences adds to PBE's."""

from pathlib import Path

from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.molecule.molecule import Molecule
from sofdft.reference.counterpoise import counterpoise
from sofdft.reference.dispersion import dispersion


def _corrections(molecule: Molecule) -> Results:
    return {"total_energy_hartree": dispersion(molecule)[0] + counterpoise(molecule)[0]}


def write(catalogue: Path, predictions: Path) -> None:
    predict_each(_corrections, catalogue, predictions)
