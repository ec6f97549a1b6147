"""How a study's model does on test molecules, from samples that all such models share."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.functionals.system import System
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.training.sample_store import SampleStore
from sofdft.training.samples import Sample
from sofdft.training.validation import l2_errors, optima

COLUMNS = ("name", "heavy_atoms", "l2_error", "guess_error", "steps", "converged", "energy_error")
_BATCH = 16


def with_own_guess(model: Model, samples: Sequence[Sample]) -> Sequence[Sample]:
    """Samples hold the run's dSAD. A pretrained model has learned its way from another."""

    def re_encoded(sample: Sample) -> Sample:
        coordinates = model.coordinates(sample.system.molecule)
        return replace(sample, system=System.build(coordinates, model.dsad))

    if not samples:
        return samples
    given, wanted = samples[0].system, re_encoded(samples[0]).system
    if not np.allclose(given.charge_direction, wanted.charge_direction, 0, 1e-6):
        kind = model.method["coordinates"]
        raise InputError(f"the model needs samples in {kind}: give its variant those coordinates")
    return (
        samples
        if np.allclose(given.guess, wanted.guess, 0, 1e-8)
        else list(map(re_encoded, samples))
    )


def outcomes(model: Model, samples: Sequence[Sample]) -> Iterator[dict[str, Any]]:
    """Optimise in float64."""
    model.functional.double()
    physical = "energy" in model.abilities
    for sample, end in optima(model, model.procedure, with_own_guess(model, samples), _BATCH):
        molecule = sample.system.molecule
        error, guess_error = l2_errors(model, sample, np.array([end.x, sample.system.guess]))
        yield {
            "name": molecule.name,
            "heavy_atoms": molecule.heavy_atoms,
            "l2_error": error,
            "guess_error": guess_error,
            "steps": end.steps,
            "converged": end.converged,
            "energy_error": abs(end.energy - sample.energy) if physical else None,
        }


def write_study_rows(
    table: Path,
    path: Path,
    columns: Sequence[str],
    measure: Callable[[Model], Iterable[dict[str, Any]]],
) -> None:
    """Write what is measured on the model in a file, each row with how that was trained."""
    model = load_model(path)
    loss, record = model.method["loss"], model.record
    betas = (term["beta"] for term in loss.get("terms", [loss]) if "beta" in term)
    about = {"seed": record["seed"], "beta": next(betas, None), "weights": record["weights"]}
    about |= {f"training_{key}": record[key] for key in ("molecules", "steps")}
    about["training_seconds"] = record.get("processor_seconds")
    write_csv(table, [*about, *columns], (about | row for row in measure(model)))


def from_scores(model: Path, scores: Path, guesses: Path, table: Path) -> None:
    """Give a row of Table 1 as outcomes, so that its molecules need not be optimised again."""
    with scores.open(encoding="utf-8") as scored, guesses.open(encoding="utf-8") as guessed:
        guess_errors = {row["name"]: row["l2_error"] for row in csv.DictReader(guessed)}
        rows = [
            {key: row[key] for key in ("name", "heavy_atoms", "l2_error", "steps")}
            | {"guess_error": guess_errors[row["name"]], "converged": row["status"] == "converged"}
            for row in csv.DictReader(scored)
            if row["status"] != "failed"
        ]
    write_study_rows(table, model, COLUMNS, lambda _: rows)


def write(model: Path, samples: list[Path], table: Path) -> None:
    write_study_rows(
        table, model, COLUMNS, lambda loaded: outcomes(loaded, SampleStore.of(samples))
    )
