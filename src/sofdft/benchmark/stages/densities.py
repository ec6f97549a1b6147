"""From a model to densities."""

from functools import partial
from pathlib import Path

from sofdft import origin
from sofdft.density.store import read_densities, write_densities
from sofdft.functionals.devices import device_name
from sofdft.machine import limit_threads
from sofdft.model.model_file import load_model
from sofdft.reference.journal import Journal


def optimise(
    model: Path, labels: Path, shard: Path, batch_size: int, exclusive: bool, device: str
) -> None:
    """Optimise the densities of a shard's molecules. Only their geometries are used."""
    if exclusive:
        limit_threads(1)
    loaded, known = load_model(model, device), read_densities(labels)
    settings = {**loaded.settings, **known.settings}
    settings |= {"hardware": device_name(loaded.device), "commit": origin.commit()}
    molecules = [label.molecule for label in known.densities]
    journal = Journal(shard, {"model": origin.file_sha256(model), "device": device})
    results = journal.results(molecules, partial(loaded.optimise, batch_size=batch_size))
    write_densities(shard, list(results), settings)
    journal.delete()
