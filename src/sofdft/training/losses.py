"""Losses: what a surrogate's energy surface is asked to do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import Surface


@dataclass(frozen=True)
class Probe:
    """The functional, evaluated at one density per molecule, in its own coordinates.

    Attributes:
        surface: Gives the energies at any other density.
        x: The densities, shape (functions,).
        target: The ground states, shape (functions,).
        energies: Shape (molecules,).
        gradient: The projected gradient, shape (functions,).
        stepped: Where one step of the procedure leads, shape (functions,).
    """

    batch: Batch
    surface: Surface
    x: Tensor
    target: Tensor
    energies: Tensor
    gradient: Tensor
    stepped: Tensor


class Loss(ABC):
    """Scores a probe. The trainer minimises the mean over molecules."""

    @abstractmethod
    def __call__(self, probe: Probe) -> Tensor:
        """Give one value per molecule: shape (molecules,)."""


@dataclass(frozen=True)
class GradientDescentImprovement(Loss):
    """GDI: zero once a step shrinks the distance to the ground state by the factor β."""

    beta: float = 0.9

    def __call__(self, probe: Probe) -> Tensor:
        before = probe.batch.norm(probe.x - probe.target)
        after = probe.batch.norm(probe.stepped - probe.target)
        return (after - self.beta * before).relu()


LOSSES: dict[str, type] = {"gdi": GradientDescentImprovement}
