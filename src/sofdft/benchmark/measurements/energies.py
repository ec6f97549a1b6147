"""The energies of a catalogue's frames, each written as {name: {"energy": hartree}}."""

import json
from collections.abc import Iterable
from pathlib import Path

from sofdft.benchmark.config.merging import Settings
from sofdft.density.density import Density
from sofdft.density.store import read_densities
from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Failure
from sofdft.reference.label import solver_from, write_labels


def of_model(model: Path, catalogue: Path, found: Path) -> None:
    _write(found, load_model(model).stream(read_catalogue(catalogue)))


def of_kohn_sham(catalogue: Path, solver: Settings, mem_mb: int, found: Path) -> None:
    """The labels stay beside the energies."""
    labels = found.with_suffix(".h5")
    write_labels(read_catalogue(catalogue), labels, solver_from(solver), mem_mb * 10**6)
    known = read_densities(labels)
    _write(found, [*known.densities, *known.failures])


def _write(path: Path, results: Iterable[Density | Failure]) -> None:
    found: dict[str, dict[str, object]] = {}
    for one in results:
        if isinstance(one, Failure):
            found[one.name] = {"reason": one.reason}
        else:
            found[one.molecule.name] = {"energy": one.total_energy_hartree}
    write_text(path, json.dumps(found))
