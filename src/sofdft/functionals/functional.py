"""What a functional is."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import torch
from torch import Tensor, nn

from sofdft.functionals.batch import Batch

# Maps densities x of shape (functions,) to energies of shape (molecules,).
Surface = Callable[[Tensor], Tensor]


class Functional(nn.Module, ABC):
    """Maps molecules and densities to energies. A surrogate's energy has no physical unit."""

    @abstractmethod
    def surface(self, batch: Batch) -> Surface:
        """Give the energy as a function of the density, with the geometry's share done once."""

    def calibrate(self, slot_mean: Tensor) -> None:
        """Take note, before training, of the mean ground-state x per slot: shape (slots,)."""


def evaluate(
    surface: Surface, batch: Batch, x: Tensor, differentiable: bool = False
) -> tuple[Tensor, Tensor]:
    """Give energies, shape (molecules,), and the projected gradient Pg, shape (functions,).

    Args:
        differentiable: Let a loss on the results reach the functional's weights.
    """
    with torch.enable_grad():
        x = x.detach().requires_grad_()
        energies = surface(x)
        (gradient,) = torch.autograd.grad(energies.sum(), x, create_graph=differentiable)
    return energies if differentiable else energies.detach(), batch.project(gradient)
