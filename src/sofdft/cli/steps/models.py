"""From a trained model to a final one, and from that to densities."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sofdft import origin
from sofdft.cli import console, steps
from sofdft.density.store import read_densities, write_densities
from sofdft.files import write_text
from sofdft.functionals.batch import device_name
from sofdft.optimize.model import Model
from sofdft.optimize.model_file import load_model, save_model
from sofdft.reference.journal import Journal
from sofdft.training.calibration import calibrate
from sofdft.training.sample_store import SampleStore

app = steps.application()


@app.command()
def estimate(
    trained: Path,
    model: Path,
    record: Path,
    training: Annotated[list[Path], typer.Option()],
    validation: Annotated[list[Path] | None, typer.Option()] = None,
    device: str = "cpu",
) -> None:
    """Add an error estimate to a trained model."""
    loaded = load_model(trained, device)
    loaded.functional.to(loaded.device)
    calibrate(loaded, SampleStore.of(training), SampleStore.of(validation or []))
    save_with_record(loaded, model, record)


@app.command()
def take(name: str, model: Path, record: Path) -> None:
    """Copy a bundled model or a user's own, and its record."""
    save_with_record(load_model(name), model, record)


def save_with_record(model: Model, path: Path, record: Path) -> None:
    save_model(model, path)
    write_text(record, json.dumps({"method": model.method, **model.record}, indent=1))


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
