"""How a study's model does on test molecules, from samples that all such models share."""

from collections.abc import Iterator, Sequence
from typing import Any

from sofdft.optimize.model import Model
from sofdft.training.samples import Sample
from sofdft.training.validation import optima

COLUMNS = ("name", "heavy_atoms", "l2_error", "guess_error", "steps", "converged", "energy_error")
_BATCH = 16


def outcomes(model: Model, samples: Sequence[Sample]) -> Iterator[dict[str, Any]]:
    """Optimise in float64. The coordinates must be natrep or raw, in which distances are L2."""
    strong = model.functional.double().gives_energy
    for sample, end in optima(model, model.procedure, samples, _BATCH):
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
