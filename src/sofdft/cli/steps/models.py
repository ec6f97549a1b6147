"""From samples to a model, and from a model to densities."""

import json
from pathlib import Path
from typing import Annotated

import torch
import typer

from sofdft.cli import console, steps
from sofdft.density.records import library_versions
from sofdft.density.store import read_densities, write_densities
from sofdft.files import write_csv, write_text
from sofdft.functionals.dsad import Dsad
from sofdft.optimize.model_file import load_model, save_model
from sofdft.training.samples import failed_labels, read_samples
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

    samples = [sample for path in training for sample in read_samples(path)]
    trainer = Trainer(json.loads(method), Dsad.load(guess), samples, seed, device)
    held_out = [sample for path in validation or [] for sample in read_samples(path)]
    trained = trainer.fit(held_out, report)
    trained.record["failed_labels"] = sum(map(failed_labels, training))
    save_model(trained, model)
    write_text(record, json.dumps({"method": trained.method, **trained.record}, indent=1))


@app.command()
def optimise(
    model: Path, labels: Path, output: Path, batch_size: int = 1, device: str = "cpu"
) -> None:
    """Optimise the densities of a shard's molecules. Only their geometries are used."""
    loaded, shard = load_model(model, device), read_densities(labels)
    settings = {
        **shard.settings,
        "method": loaded.method,
        "versions": library_versions("torch", "numpy", "pyscf"),
    }
    molecules = [label.molecule for label in shard.densities]
    write_densities(output, loaded.optimise(molecules, batch_size), settings)


if __name__ == "__main__":
    console.run(app)
