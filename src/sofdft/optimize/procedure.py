"""Density optimisation: from the guess to a minimum of the functional."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import Functional, evaluate
from sofdft.functionals.system import System

_DIVERGED = 1e6  # a gradient norm; beyond it the next steps would overflow


@dataclass(frozen=True)
class Optimum:
    """Where the optimisation of one molecule ended.

    Attributes:
        x: Shape (functions,), in the functional's coordinates.
    """

    x: Floats
    steps: int
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Procedure(ABC):
    """Repeats ``step`` from dSAD until the projected gradient's norm is below ``tolerance``."""

    tolerance: float = 1e-4
    max_steps: int = 5000

    @abstractmethod
    def step(self, x: Tensor, gradient: Tensor) -> Tensor:
        """Give the next density from x and its projected gradient, all of shape (functions,)."""

    @torch.no_grad()
    def run(
        self,
        functional: Functional,
        systems: Sequence[System],
        dtype: torch.dtype = torch.float64,
        device: torch.device | str = "cpu",
    ) -> list[Optimum]:
        """Optimise molecules together. Each leaves the batch when it stops, as it would alone."""
        optima: dict[int, Optimum] = {}
        active = list(range(len(systems)))
        batch = Batch(systems, dtype, device)
        surface, x, steps = functional.surface(batch), batch.guess, 0
        while True:
            gradient = evaluate(surface, batch, x)[1]
            norms = batch.norm(gradient).tolist()
            for index, own, norm in zip(active, batch.split(x), norms, strict=True):
                if steps == self.max_steps or not self.tolerance <= norm < _DIVERGED:
                    optima[index] = Optimum(own.cpu().numpy().copy(), steps, norm < self.tolerance)
            if len(optima) == len(systems):
                return [optima[index] for index in range(len(systems))]
            x, steps = self.step(x, gradient), steps + 1
            if len(optima) + len(active) > len(systems):
                going = {
                    i: own for i, own in zip(active, batch.split(x), strict=True) if i not in optima
                }
                active, x = list(going), torch.cat(list(going.values()))
                batch = Batch([systems[index] for index in active], dtype, device)
                surface = functional.surface(batch)


@dataclass(frozen=True, kw_only=True)
class GradientDescent(Procedure):
    """The paper's procedure: x ← x − λPg, with λ the ``step_size``."""

    step_size: float = 0.1

    def step(self, x: Tensor, gradient: Tensor) -> Tensor:
        return x - self.step_size * gradient
