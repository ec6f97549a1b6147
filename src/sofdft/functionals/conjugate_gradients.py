"""The minimum of a quadratic energy, with the fewest products."""

from dataclasses import dataclass

import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.energy import Energy, Sum
from sofdft.functionals.functional import Polarisable
from sofdft.functionals.procedure import GuardedDescent, Optimum, descriptors_of
from sofdft.functionals.terms.term import Surface


@dataclass(frozen=True, kw_only=True)
class ConjugateGradients(GuardedDescent):
    """For a partial surrogate. Training, and a term that may not be quadratic, get guarded descent.

    The density is p₀ − χw, and the minimum is where w is the other terms' potential. So χ is the
    preconditioner, and the gradient that must vanish is that of descent.

    Attributes:
        single_precision: Whether the network predicts in float32.
    """

    single_precision: bool = True

    @property
    def network_dtype(self) -> torch.dtype:
        return torch.float32 if self.single_precision else torch.float64

    @torch.no_grad()
    def descend(self, energy: Energy, batch: Batch, surface: Surface) -> list[Optimum]:
        if not (isinstance(surface, Sum) and surface.quadratic):
            return super().descend(energy, batch, surface)
        learned = surface.learned
        assert isinstance(learned, Polarisable)
        x, w = learned.local, torch.zeros_like(learned.local)
        if any(system.start is not None for system in batch.systems):
            w = surface.of_others(self.first(energy, batch))[1]
            x = x - learned.susceptibility(w)
        others, potential = surface.of_others(x)
        energies, residual = learned.energies(x, potential) + others, potential - w
        gradient = learned.susceptibility(residual)
        direction, move, size = residual, gradient, batch.sum(residual * gradient)
        # The energies so far lie ½ rᵀχr below those at x, and each step then lowers these.
        energies, steps = energies + size / 2, torch.zeros_like(size)
        stable = torch.ones_like(size, dtype=torch.bool)
        for _ in range(self.max_steps):
            if not (going := stable & (batch.norm(gradient) >= self.tolerance)).any():
                break
            change = direction + surface.induced_potential(move)
            curvature = batch.sum(move * change)
            stable = stable & ~(going & (curvature <= 0))
            length = _quotient(size, curvature, going := going & stable)
            energies, steps = energies - length * size / 2, steps + going
            back = batch.spread(-length)
            x, residual = x.addcmul(back, move), residual.addcmul(back, change)
            gradient, before = learned.susceptibility(residual), size
            kept = batch.spread(_quotient(size := batch.sum(residual * gradient), before, going))
            direction, move = residual.addcmul(kept, direction), gradient.addcmul(kept, move)
        x = batch.guess + batch.project(x - batch.guess)  # float32 has rounded the electrons
        x = torch.where(batch.spread(stable), x, torch.nan)  # there is no minimum
        converged = batch.norm(gradient) < self.tolerance
        densities = (density.cpu().numpy().copy() for density in batch.split(x))
        ends = steps.long().tolist(), converged.tolist(), descriptors_of(batch), energies.tolist()
        return list(map(Optimum, densities, *ends))


def _quotient(above: Tensor, below: Tensor, wanted: Tensor) -> Tensor:
    return torch.where(wanted, above / below, 0)
