"""How a study's model does on test molecules, from samples that all such models share."""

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
from sofdft.training.validation import optima

COLUMNS = ("name", "heavy_atoms", "l2_error", "guess_error", "steps", "converged", "energy_error")
_BATCH = 16


def with_own_guess(model: Model, samples: Sequence[Sample]) -> Sequence[Sample]:
    """Samples hold the run's dSAD. A pretrained model has learned its way from another."""

    def own(sample: Sample) -> Sample:
        coordinates = model.coordinates(sample.system.molecule)
        return replace(sample, system=System.build(coordinates, model.dsad))

    if not samples:
        return samples
    given, wanted = samples[0].system, own(samples[0]).system
    if not np.allclose(given.charge_direction, wanted.charge_direction, 0, 1e-6):
        kind = model.method["coordinates"]
        raise InputError(f"the model needs samples in {kind}: give its variant those coordinates")
    return samples if np.allclose(given.guess, wanted.guess, 0, 1e-8) else list(map(own, samples))


def outcomes(model: Model, samples: Sequence[Sample]) -> Iterator[dict[str, Any]]:
    """Optimise in float64. The coordinates must not be no-natrep, whose distances are not L2."""
    strong = model.functional.double().gives_energy
    for sample, end in optima(model, model.procedure, with_own_guess(model, samples), _BATCH):
        molecule = sample.system.molecule
        yield {
            "name": molecule.name,
            "heavy_atoms": molecule.heavy_atoms,
            "l2_error": sample.distance(end.x),
            "guess_error": sample.distance(sample.system.guess),
            "steps": end.steps,
            "converged": end.converged,
            "energy_error": abs(end.energy - sample.energy) if strong else None,
        }


def write_study_rows(
    table: Path,
    path: Path,
    columns: Sequence[str],
    measure: Callable[[Model], Iterable[dict[str, Any]]],
) -> None:
    """Write what is measured on the model in a file, each row with how that was trained."""
    model = load_model(path)
    if model.method["coordinates"] == "no-natrep":
        raise InputError(f"{path}: no-natrep samples tell no L2 errors, which studies need")
    loss, record = model.method["loss"], model.record
    betas = (term["beta"] for term in loss.get("terms", [loss]) if "beta" in term)
    about = {"seed": record["seed"], "beta": next(betas, None), "weights": record["weights"]}
    about |= {f"training_{key}": record[key] for key in ("molecules", "steps")}
    about["training_seconds"] = record.get("processor_seconds")
    write_csv(table, [*about, *columns], (about | row for row in measure(model)))


def write(model: Path, samples: list[Path], table: Path) -> None:
    write_study_rows(table, model, COLUMNS, lambda own: outcomes(own, SampleStore.of(samples)))
