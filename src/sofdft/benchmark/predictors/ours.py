"""The energies and polarisabilities of our own models and of our Kohn-Sham level."""

from collections.abc import Iterable
from pathlib import Path

from sofdft.arrays import Floats
from sofdft.benchmark.config.merging import Settings
from sofdft.benchmark.predictors import polarisability
from sofdft.benchmark.predictors.lines import write_lines
from sofdft.density.density import Density
from sofdft.density.store import read_densities
from sofdft.errors import CalculationError
from sofdft.formats.catalogue import read_catalogue
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Failure
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.label import labels_in, solver_from, write_labels


def of_model(model: Path, catalogue: Path, predictions: Path) -> None:
    _write(predictions, load_model(model).stream(read_catalogue(catalogue)))


def of_kohn_sham(catalogue: Path, solver: Settings, mem_mb: int, predictions: Path) -> None:
    """The labels stay beside the energies."""
    labels = predictions.with_suffix(".h5")
    write_labels(read_catalogue(catalogue), labels, solver_from(solver), mem_mb * 10**6)
    _write(predictions, read_densities(labels).densities)


def _write(path: Path, results: Iterable[Density | Failure]) -> None:
    found = (result for result in results if isinstance(result, Density))
    write_lines(
        path, ((d.molecule, {"total_energy_hartree": d.total_energy_hartree}) for d in found)
    )


def polarisabilities_of_model(model: Path, catalogue: Path, predictions: Path) -> None:
    loaded, places = load_model(model), list(map(Surroundings.of, polarisability.FIELDS))
    polarisability.write(
        lambda one: _dipoles(next(loaded.optimise([one], 1, place)) for place in places),
        catalogue,
        predictions,
    )


def polarisabilities_of_kohn_sham(
    catalogue: Path, solver: Settings, mem_mb: int, predictions: Path
) -> None:
    places = list(map(Surroundings.of, polarisability.FIELDS))
    polarisability.write(
        lambda one: _dipoles(labels_in(places, one, solver_from(solver), mem_mb * 10**6)),
        catalogue,
        predictions,
    )


def _dipoles(results: Iterable[Density | Failure]) -> list[Floats]:
    dipoles = []
    for result in results:
        if isinstance(result, Failure):
            raise CalculationError(result.reason)
        dipoles.append(result.dipole)
    return dipoles
