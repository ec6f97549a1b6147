"""The dispersion correction alone, which the table of energy differences adds to PBE's."""

from pathlib import Path

from sofdft.benchmark.predictors.lines import predict_each
from sofdft.reference.dispersion import dispersion


def write(catalogue: Path, predictions: Path) -> None:
    predict_each(lambda one: {"total_energy_hartree": dispersion(one)[0]}, catalogue, predictions)
