"""From a model to densities. Of the labels, only the geometries are used."""

from functools import partial
from pathlib import Path

import numpy as np

from sofdft import origin
from sofdft.benchmark.stages.gpus import claimed
from sofdft.density.journal import DensityJournal
from sofdft.density.records import Settings
from sofdft.density.store import read_densities, write_densities
from sofdft.functionals.devices import device_name
from sofdft.machine import limit_threads
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Molecule


def optimise(
    model: Path, labels: Path, shard: Path, batch_size: int, one_thread: bool, device: str
) -> None:
    """Optimise a shard's molecules."""
    if one_thread:
        limit_threads(1)
    known = read_densities(labels)
    molecules = [label.molecule for label in known.in_vacuum]
    _write(model, molecules, known.settings, shard, batch_size, device)


def time_alone(model: Path, labels: list[Path], shard: Path, timed: int, device: str) -> None:
    """Optimise so many of a part's molecules one at a time. They are spread evenly over size."""
    limit_threads(1)
    known = read_densities(*labels)
    molecules = sorted((label.molecule for label in known.in_vacuum), key=lambda one: one.atoms)
    groups = np.array_split(np.arange(len(molecules)), timed)
    sample = [molecules[group[len(group) // 2]] for group in groups if len(group)]
    _write(model, sample, known.settings, shard, 1, device)


def _write(
    model: Path,
    molecules: list[Molecule],
    settings: Settings,
    shard: Path,
    batch_size: int,
    device: str,
) -> None:
    journal = DensityJournal(shard, {"model": origin.file_sha256(model), "device": device})
    with claimed(device) as free_device:
        loaded = load_model(model, free_device)
        results = list(journal.results(molecules, partial(loaded.optimise, batch_size=batch_size)))
    made = {"hardware": device_name(loaded.device), "commit": origin.commit()}
    write_densities(shard, results, {**loaded.settings, **settings, **made})
    journal.delete()
