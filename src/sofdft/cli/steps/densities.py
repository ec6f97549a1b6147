"""From a model to densities."""

from functools import partial
from pathlib import Path

from sofdft import origin
from sofdft.cli import console, steps
from sofdft.density.store import read_densities, write_densities
from sofdft.functionals.devices import device_name
from sofdft.optimize.model_file import load_model
from sofdft.reference.journal import Journal

app = steps.application()


@app.command()
def optimise(
    model: Path, labels: Path, output: Path, batch_size: int = 1, device: str = "cpu"
) -> None:
    """Optimise the densities of a shard's molecules. Only their geometries are used."""
    loaded, shard = load_model(model, device), read_densities(labels)
    settings = {**loaded.settings, **shard.settings}
    settings |= {"hardware": device_name(loaded.device), "commit": origin.commit()}
    molecules = [label.molecule for label in shard.densities]
    journal = Journal(output, {"model": origin.file_sha256(model), "device": device})
    results = journal.results(molecules, partial(loaded.optimise, batch_size=batch_size))
    write_densities(output, list(results), settings)
    journal.delete()


if __name__ == "__main__":
    console.run(app)
