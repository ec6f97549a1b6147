"""From samples to a model, and from a model to densities."""

import json
from pathlib import Path
from typing import Annotated

import torch
import typer

from sofdft.cli import console, steps
from sofdft.density.store import read_densities, write_densities
from sofdft.files import write_csv, write_text
from sofdft.functionals.dsad import Dsad
from sofdft.optimize.model import Model
from sofdft.optimize.model_file import load_model, save_model
from sofdft.training.calibration import calibrate
from sofdft.training.samples import Sample, failed_labels, read_samples
from sofdft.training.trainer import Row, Trainer

app = steps.application()


@app.command()
def train(
    method: str,
    guess: Path,
    model: Path,
    record: Path,
    curve: Path,
    training: Annotated[list[Path], typer.Option()],
    validation: Annotated[list[Path] | None, typer.Option()] = None,
    seed: int = 0,
    device: str = "cpu",
) -> None:
    """Train by a method's config entry, given as JSON. The curve grows as training goes."""
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)  # for a user's functional that draws numbers, as dropout does
    rows: list[Row] = []

    def report(row: Row) -> None:
        rows.append(row)
        write_csv(curve, list(row), rows)
        console.tell("  ".join(f"{key} {value:.6g}" for key, value in row.items()))

    trainer = Trainer(json.loads(method), Dsad.load(guess), _samples(training), seed, device)
    trained = trainer.fit(_samples(validation), report)
    trained.record["failed_labels"] = sum(map(failed_labels, training))
    _save(trained, model, record)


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
    calibrate(loaded, _samples(training), _samples(validation))
    _save(loaded, model, record)


@app.command()
def take(name: str, model: Path, record: Path) -> None:
    """Copy a bundled model or a user's own, and its record."""
    _save(load_model(name), model, record)


def _samples(paths: list[Path] | None) -> list[Sample]:
    return [sample for path in paths or [] for sample in read_samples(path)]


def _save(model: Model, path: Path, record: Path) -> None:
    save_model(model, path)
    write_text(record, json.dumps({"method": model.method, **model.record}, indent=1))


@app.command()
def optimise(
    model: Path, labels: Path, output: Path, batch_size: int = 1, device: str = "cpu"
) -> None:
    """Optimise the densities of a shard's molecules. Only their geometries are used."""
    loaded, shard = load_model(model, device), read_densities(labels)
    settings = {**loaded.settings, **shard.settings}
    molecules = [label.molecule for label in shard.densities]
    write_densities(output, loaded.optimise(molecules, batch_size), settings)


if __name__ == "__main__":
    console.run(app)
