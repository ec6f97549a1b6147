"""Density optimisation: from the guess to a minimum of the functional."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.density.details import TotalEnergy
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.system import System
from sofdft.functionals.terms.term import Surface

DIVERGED = 1e6  # a gradient norm; beyond it the next steps would overflow
# Steps between removals of finished molecules from a batch, which redo the work on its geometry.
_REGROUP = 25


@dataclass(frozen=True)
class Optimum:
    """Where the optimisation of one molecule ended.

    Attributes:
        x: Shape (functions,), in the functional's coordinates.
        descriptors: As in ``Batch``: shape (atoms, features).
        energy: The value there.
        forces: Shape (atoms, 3), hartree per bohr, if they were asked for.
        corrected: With them, the energy and forces that hold the corrections too.
        without: Where it ended without the term that is set apart, if there is one.
        findings: That term's.
    """

    x: Floats
    steps: int
    converged: bool
    descriptors: Floats | None = None
    energy: float = math.nan
    forces: Floats | None = None
    corrected: TotalEnergy = field(default_factory=TotalEnergy)
    without: "Optimum | None" = None
    findings: Any = None


@dataclass(frozen=True, kw_only=True)
class Procedure(ABC):
    """Repeats ``step`` from dSAD until the projected gradient's norm is below ``tolerance``."""

    tolerance: float = 1e-4
    max_steps: int = 5000

    @property
    def network_dtype(self) -> torch.dtype:
        """That of the functional's weights in a prediction. Densities are always in float64."""
        return torch.float64

    @abstractmethod
    def step(self, x: Tensor, gradient: Tensor) -> Tensor:
        """Give the next density from x and its projected gradient, all of shape (functions,)."""

    def step_with_velocity(
        self, x: Tensor, gradient: Tensor, velocity: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Step as ``step`` does, but carry one more vector along the path. It starts at zero."""
        return self.step(x, gradient), velocity

    def damping(self, batch: Batch, factors: Tensor, gradient: Tensor, before: Tensor) -> Tensor:
        """Update each molecule's factor on its gradient: shape (molecules,), at first ones.

        ``before`` is the gradient of the last step, or zero. Both have shape (functions,).
        """
        return factors

    def prepare(self, system: System, coordinates: Coordinates) -> System:
        """Add to a molecule's set-up what else the procedure needs."""
        return system

    def first(self, energy: Energy, batch: Batch) -> Tensor:
        """Give the density at which the path begins: shape (functions,)."""
        x = batch.join([s.guess if s.start is None else s.start for s in batch.systems])
        return x + energy.correction(batch, x)

    def run(
        self,
        energy: Energy,
        systems: Sequence[System],
        dtype: torch.dtype = torch.float64,
        device: torch.device | str = "cpu",
        forces: bool = False,
    ) -> list[Optimum]:
        """Optimise molecules together. Each stops where it would alone.

        For forces the network still runs once: no step is differentiated.
        """
        batch = Batch(systems, dtype, device)
        with torch.set_grad_enabled(forces):
            surface = energy.surface(batch.movable() if forces else batch)
            optima = self.descend(energy, batch, surface)
            x = batch.join([optimum.x for optimum in optima])
            if parted := energy.parted(surface):
                rest, rests_surface, apart = parted
                more = zip(self.descend(rest, batch, rests_surface), apart.findings(x), strict=True)
                optima = [
                    replace(optimum, without=without, findings=findings)
                    for optimum, (without, findings) in zip(optima, more, strict=True)
                ]
            if not forces:
                return optima
            totals = surface.totals(x, energy.corrections(batch))
        uncorrected, corrected = (
            map(TotalEnergy, e.tolist(), batch.split_atoms(f)) for e, f in totals
        )
        ends = zip(optima, uncorrected, corrected, strict=True)
        return [replace(end, forces=total.forces, corrected=both) for end, total, both in ends]

    @torch.no_grad()
    def descend(self, energy: Energy, batch: Batch, surface: Surface) -> list[Optimum]:
        """Do that on the energy's surface for a batch."""
        systems, dtype, device = batch.systems, batch.dtype, batch.device
        optima: dict[int, Optimum] = {}
        active = list(range(len(systems)))
        x, descriptors = self.first(energy, batch), descriptors_of(batch)
        velocity, steps = torch.zeros_like(x), 0
        factors, gradient = x.new_ones(len(batch)), torch.zeros_like(x)
        while True:
            before, (energies, gradient) = gradient, evaluate(surface, batch, x)
            states = zip(batch.split(x), batch.norm(gradient).tolist(), energies, strict=True)
            for index, (density, norm, value) in zip(active, states, strict=True):
                stops = steps == self.max_steps or not self.tolerance <= norm < DIVERGED
                if stops and index not in optima:
                    end, converged = density.cpu().numpy().copy(), norm < self.tolerance
                    optima[index] = Optimum(end, steps, converged, descriptors[index], float(value))
            if len(optima) == len(systems):
                return [optima[index] for index in range(len(systems))]
            factors, steps = self.damping(batch, factors, gradient, before), steps + 1
            x, velocity = self.step_with_velocity(x, batch.spread(factors) * gradient, velocity)
            if len(optima) + len(active) == len(systems):
                continue
            left = torch.tensor([index not in optima for index in active], device=device)
            going = batch.spread(left)
            if steps % _REGROUP:
                x = torch.where(going, x, batch.guess)  # where nothing overflows
            else:
                active = [index for index in active if index not in optima]
                x, velocity, gradient = x[going], velocity[going], gradient[going]
                factors = factors[left]
                batch = Batch([systems[index] for index in active], dtype, device)
                surface = energy.surface(batch)


def descriptors_of(batch: Batch) -> Sequence[Floats | None]:
    if batch.descriptors is None:
        return [None] * len(batch)
    return batch.split_atoms(batch.descriptors)


@dataclass(frozen=True, kw_only=True)
class GradientDescent(Procedure):
    """The paper's procedure: x ← x − λPg, with λ the ``step_size``."""

    step_size: float = 0.1

    def step(self, x: Tensor, gradient: Tensor) -> Tensor:
        return x - self.step_size * gradient


@dataclass(frozen=True, kw_only=True)
class GuardedDescent(GradientDescent):
    """Gradient descent that halves a molecule's step whenever it overshoots.

    A step overshoots if it turns the gradient round and leaves over 80% of it. On a convex
    quadratic, that takes λ × curvature > 1.8, where plain descent fails at 2.
    """

    def damping(self, batch: Batch, factors: Tensor, gradient: Tensor, before: Tensor) -> Tensor:
        overshoots = batch.sum(before * (gradient + 0.8 * before)) < 0
        return torch.where(overshoots, factors / 2, factors)


@dataclass(frozen=True, kw_only=True)
class Momentum(GradientDescent):
    """STRUCTURES25's procedure: z ← μz + Pg, then x ← x − ηz. ``step`` is its first step."""

    step_size: float = 3e-3
    momentum: float = 0.9

    def step_with_velocity(
        self, x: Tensor, gradient: Tensor, velocity: Tensor
    ) -> tuple[Tensor, Tensor]:
        velocity = self.momentum * velocity + gradient
        return self.step(x, velocity), velocity
