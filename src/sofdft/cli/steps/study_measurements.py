"""From a study's models to its rows."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.cli import console, steps
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.optimize.model import Model
from sofdft.optimize.model_file import load_model
from sofdft.report.measurements import outcomes, paths, scaling
from sofdft.training.sample_store import SampleStore

app = steps.application()


def _write(
    path: Path, model: Model, columns: Sequence[str], rows: Iterable[dict[str, Any]]
) -> None:
    loss, record = model.method["loss"], model.record
    betas = (term["beta"] for term in loss.get("terms", [loss]) if "beta" in term)
    about = {"seed": record["seed"], "beta": next(betas, None), "weights": record["weights"]}
    about |= {f"training_{key}": record[key] for key in ("molecules", "steps")}
    about["training_seconds"] = record.get("processor_seconds")
    write_csv(path, [*about, *columns], (about | row for row in rows))


def _in_l2(path: Path) -> Model:
    model = load_model(path)
    if model.method["coordinates"] == "no-natrep":
        raise InputError(f"{path}: only natrep and raw samples tell L2 errors, which studies need")
    return model


@app.command()
def score(output: Path, model: Path, samples: list[Path]) -> None:
    """Optimise test molecules from dSAD."""
    loaded = _in_l2(model)
    _write(output, loaded, outcomes.COLUMNS, outcomes.outcomes(loaded, SampleStore.of(samples)))


@app.command()
def follow(output: Path, model: Path, settings: str, samples: list[Path]) -> None:
    """Follow test molecules from several starts, which are the same for all models."""
    loaded, own, rng = _in_l2(model), json.loads(settings), np.random.default_rng(0)
    rows = (
        row
        for sample in outcomes.with_own_guess(loaded, SampleStore.of(samples)[: own["molecules"]])
        for row in paths.paths(loaded, sample, own["noise"], own["displacement"], rng)
    )
    _write(output, loaded, paths.COLUMNS, rows)


@app.command()
def scale(output: Path, method: str, settings: str) -> None:
    """Time a config entry over size, or Kohn-Sham if that is null."""
    own = json.loads(settings)
    limits = own["atoms"], own["steps"], own["most_seconds"], own["most_memory_mb"]
    write_csv(output, scaling.COLUMNS, scaling.costs(json.loads(method), *limits))


if __name__ == "__main__":
    console.run(app)
