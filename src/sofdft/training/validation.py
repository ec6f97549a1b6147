"""How a functional in training does on molecules that it is not trained on."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch

from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.functionals.batch import Batch
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import Optimum, Procedure
from sofdft.model.model import Model
from sofdft.training.ranks import Rank
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule

_DESCENT = ("l2_error", "guess_l2_error", "distance", "steps", "converged_share")


def validate(
    model: Model, samples: Sequence[Sample], schedule: Schedule, rank: Rank | None = None
) -> dict[str, float]:
    """Give the validation columns of the training curve. Each rank takes its share of the samples.

    Molecules are optimised as in use. A supervised functional takes only the first few, since
    each needs its integrals, and is compared with the labelled rows of all.
    """
    rank, functional = rank or Rank(model.device), model.functional.eval()
    means: dict[str, float] = {}
    if functional.learned_terms:
        rows = [list(row_errors(model, sample).values()) for sample in samples[rank.share]]
        means |= _means(["energy_error", "gradient_error"], rows, rank)
        samples = samples[: schedule.validation_descents]
    if samples:
        most_steps = min(schedule.validation_steps, model.procedure.max_steps)
        procedure = replace(model.procedure, max_steps=most_steps)
        descents, energies, forces = [], [], []
        share, moving = samples[rank.share], "forces" in model.abilities
        for sample, end in optima(model, procedure, share, schedule.batch_size, moving):
            descents.append(_descent(model, sample, end))
            energies.append([abs(end.energy - sample.energy)])
            if sample.forces is not None and end.forces is not None:
                forces.append([float(abs(end.forces - sample.forces).mean())])
        means |= _means(_DESCENT, descents, rank)
        if "energy" in model.abilities and not functional.learned_terms:
            means |= _means(["energy_error"], energies, rank)
        if moving:
            means |= _means(["force_error"], forces, rank)
    return {f"validation_{name}": mean for name, mean in means.items()}


def _means(names: Sequence[str], rows: list[list[float]], rank: Rank) -> dict[str, float]:
    """Average each named column over the rows of all ranks."""
    table = torch.tensor([[1.0, *row] for row in rows], dtype=torch.float64)
    sums = rank.add_up(table.reshape(-1, 1 + len(names)).sum(dim=0))
    return dict(zip(names, (sums[1:] / sums[0]).tolist(), strict=True))


def _descent(model: Model, sample: Sample, end: Optimum) -> list[float]:
    errors = l2_errors(model, sample, np.array([end.x, sample.system.guess]))
    return [*errors, sample.distance(end.x), end.steps, end.converged]


def l2_errors(model: Model, sample: Sample, x: Floats) -> list[float]:
    """Give the L2 distances from the sample's target: x has shape (densities, functions)."""
    if sample.overlap or model.coordinates.func.orthonormal:  # type: ignore[attr-defined]
        return list(map(sample.distance, x))
    molecule = sample.system.molecule
    offsets = model.coordinates(molecule).decode(x - sample.target)
    return np.sqrt(np.vecdot(offsets @ integrals.overlap(molecule, model.basis), offsets)).tolist()


def optima(
    model: Model,
    procedure: Procedure,
    samples: Sequence[Sample],
    batch_size: int,
    forces: bool = False,
) -> Iterator[tuple[Sample, Optimum]]:
    """Optimise samples batch by batch, in the precision of the model's weights.

    A supervised functional takes them one by one in float64, for the sake of its exact terms.

    Args:
        forces: Give them too, where a label of the batch has any.
    """
    functional = model.functional.eval()
    if functional.learned_terms:
        energy = Energy(copy.deepcopy(functional).double(), model.terms)
        for sample in samples:
            system = model.set_up(model.coordinates(sample.system.molecule))
            yield sample, procedure.run(energy, [system], device=model.device)[0]
        return
    dtype = next(functional.parameters(), torch.empty(0)).dtype
    for start in range(0, len(samples), batch_size):
        chunk = list(samples[start : start + batch_size])
        wanted = forces and any(sample.forces is not None for sample in chunk)
        systems = [sample.system for sample in chunk]
        ends = procedure.run(model.energy, systems, dtype, model.device, wanted)
        yield from zip(chunk, ends, strict=True)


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
