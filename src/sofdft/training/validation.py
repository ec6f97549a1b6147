"""How a functional in training does on molecules that it is not trained on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import torch

from sofdft.functionals.batch import Batch
from sofdft.functionals.forces import run_with_forces
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import Optimum, Procedure
from sofdft.model.model import Model
from sofdft.training.ranks import Rank
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule


def validate(
    model: Model, samples: Sequence[Sample], schedule: Schedule, rank: Rank | None = None
) -> dict[str, float]:
    """Give the validation columns of the training curve. Each rank takes its share of the samples.

    A surrogate is optimised from dSAD. A supervised functional is compared with its labels, since
    optimising it takes each molecule's integrals and thousands of steps.
    """
    rank = rank or Rank(model.device)
    model.functional.eval()
    if model.functional.learned_terms:
        names = ["energy_error", "gradient_error"]
        rows = [list(row_errors(model, sample).values()) for sample in samples[rank.share]]
    else:
        names = ["distance", "steps", "converged_share"]
        procedure = replace(model.procedure, max_steps=schedule.validation_steps)
        found = optima(model, procedure, samples[rank.share], schedule.batch_size, forces=True)
        names += ["energy_error"] * model.functional.gives_energy
        names += ["force_error"] * model.functional.gives_forces
        rows = [_outcome(own, end)[: len(names)] for own, end in found]
    table = torch.tensor(rows, dtype=torch.float64).reshape(-1, len(names))
    counts = table.new_full([len(names)], len(samples))
    if model.functional.gives_forces:  # which not every label has
        counts[-1] = rank.add_up(table[:, -1:].isfinite().sum(dim=0).double())[0]
        table[:, -1].nan_to_num_()
    means = (rank.add_up(table.sum(dim=0)).cpu() / counts).tolist()
    return {f"validation_{name}": mean for name, mean in zip(names, means, strict=True)}


def _outcome(sample: Sample, end: Optimum) -> list[float]:
    """Give the columns of a surrogate. The last is the mean error of a force's component."""
    forces = np.nan if sample.forces is None or end.forces is None else end.forces - sample.forces
    errors = abs(end.energy - sample.energy), float(np.mean(np.abs(forces)))
    return [sample.distance(end.x), end.steps, end.converged, *errors]


def optima(
    model: Model,
    procedure: Procedure,
    samples: Sequence[Sample],
    batch_size: int,
    forces: bool = False,
) -> Iterator[tuple[Sample, Optimum]]:
    """Optimise samples batch by batch, in the precision of the model's weights.

    Args:
        forces: Give them too, where both the model and a label of the batch have any.
    """
    functional = model.functional.eval()
    dtype = next(functional.parameters(), torch.empty(0)).dtype
    for start in range(0, len(samples), batch_size):
        own = list(samples[start : start + batch_size])
        wanted = forces and functional.gives_forces and any(one.forces is not None for one in own)
        run = partial(run_with_forces, procedure) if wanted else procedure.run
        ends = run(functional, [sample.system for sample in own], dtype, model.device)
        yield from zip(own, ends, strict=True)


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
