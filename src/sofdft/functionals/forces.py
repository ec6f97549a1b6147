"""Density optimisation that ends with the forces on the nuclei."""

from collections.abc import Sequence
from dataclasses import replace

import torch

from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import Functional, Polarisable
from sofdft.functionals.procedure import Optimum, Procedure
from sofdft.functionals.system import System


@torch.enable_grad()
def run_with_forces(
    procedure: Procedure,
    functional: Functional,
    systems: Sequence[System],
    dtype: torch.dtype = torch.float64,
    device: torch.device | str = "cpu",
) -> list[Optimum]:
    """The network runs once. No step is differentiated, as the energy is stationary at the end."""
    batch = Batch(systems, dtype, device).movable()
    if not isinstance(surface := functional.surface(batch), Polarisable):
        raise InputError("only the functional strong_partial gives forces")
    optima = procedure.descend(functional, batch, surface)
    x = batch.join([optimum.x for optimum in optima])
    forces = surface.forces(x, surface(x)).cpu().split([own.molecule.atoms for own in systems])
    return [replace(end, forces=own.numpy()) for end, own in zip(optima, forces, strict=True)]
