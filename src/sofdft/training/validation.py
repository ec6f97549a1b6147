"""How a functional in training does on molecules that it is not trained on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.optimize.model import Model
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule


def validate(model: Model, samples: Sequence[Sample], schedule: Schedule) -> dict[str, float]:
    """Give the validation columns of the training curve.

    A surrogate is optimised from dSAD. A supervised functional is compared with its labels, since
    optimising it takes each molecule's integrals and thousands of steps.
    """
    model.functional.eval()
    if model.functional.learned_terms:
        errors = [row_errors(model, sample) for sample in samples]
        return {f"validation_{key}": float(np.mean([e[key] for e in errors])) for key in errors[0]}
    procedure, optima = replace(model.procedure, max_steps=schedule.validation_steps), []
    for start in range(0, len(samples), schedule.batch_size):
        systems = [sample.system for sample in samples[start : start + schedule.batch_size]]
        optima += procedure.run(model.functional, systems, torch.float32, model.device)
    distances = [s.distance(o.x) for o, s in zip(optima, samples, strict=True)]
    return {
        "validation_distance": float(np.mean(distances)),
        "validation_steps": float(np.mean([optimum.steps for optimum in optima])),
        "validation_converged_share": float(np.mean([o.converged for o in optima])),
    }


@torch.no_grad()
def row_errors(model: Model, sample: Sample) -> dict[str, float]:
    """Give the means over a molecule's rows of |ΔE| in hartree and of ‖PΔg‖."""
    rows = sample.labelled(model.functional.learned_terms)
    known, dtype = np.isfinite(rows.energies), next(model.functional.parameters()).dtype
    batch = Batch([sample.system] * int(known.sum()), dtype, model.device)
    x, labelled = batch.join(list(rows.x[known])), batch.join(list(rows.gradients[known]))
    energies, gradient = evaluate(model.functional.surface(batch), batch, x)
    return {
        "energy_error": float(abs(energies.cpu().numpy() - rows.energies[known]).mean()),
        "gradient_error": batch.norm(gradient - labelled).mean().item(),
    }
