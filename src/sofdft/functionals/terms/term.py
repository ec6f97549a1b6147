"""What a term of an energy is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence, Set
from typing import Any

import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import ABILITIES, Coordinates

# Maps densities x of shape (functions,) to energies of shape (molecules,).
Surface = Callable[[Tensor], Tensor]


class Term(ABC):
    """One summand of a model's energy, in hartree.

    Attributes:
        supports: Which of ``ABILITIES`` it allows. A model has those that all its parts allow.
        corrects: Whether it is a correction to the Kohn-Sham level, of the geometry alone. A
            density's total energy leaves it out.
        set_apart: Whether the minimum is sought without it too. Its surface is then ``Analytic``.
    """

    supports: Set[str] = ABILITIES
    corrects = False
    set_apart = False

    @abstractmethod
    def surface(self, batch: Batch) -> Surface:
        """Give the energy as a function of the density, with the geometry's share done once."""

    def prepare(self, coordinates: Coordinates) -> Any:
        """Set one molecule up for optimisation. ``System.prepared`` holds it by this class."""
        return None


class Analytic(ABC):
    """A surface that gives its own derivatives. PyTorch takes those of any other."""

    @abstractmethod
    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Give the energies, shape (molecules,), and their gradient by x, shape (functions,)."""

    def nuclear_gradient(self, x: Tensor) -> Tensor | float:
        """Give the gradient by the positions at fixed x: shape (atoms, 3), hartree per bohr."""
        return 0.0

    def induced_potential(self, shift: Tensor) -> Tensor:
        """Give what a shift of x adds to the gradient, if that is linear: shapes (functions,)."""
        return self.energy_and_gradient(shift)[1] - self.energy_and_gradient(0 * shift)[1]

    def findings(self, x: Tensor) -> Sequence[Any]:
        """Give what a term that is set apart has to tell of each molecule."""
        raise NotImplementedError

    def __call__(self, x: Tensor) -> Tensor:
        return self.energy_and_gradient(x)[0]


def energy_and_gradient(
    surface: Surface, x: Tensor, differentiable: bool = False
) -> tuple[Tensor, Tensor]:
    """Give energies, shape (molecules,), and their gradient by x, shape (functions,).

    Args:
        differentiable: Let a loss on the results reach the functional's weights.
    """
    if isinstance(surface, Analytic):
        with torch.set_grad_enabled(differentiable):
            return surface.energy_and_gradient(x.detach())
    with torch.enable_grad():
        energies = surface(x := x.detach().requires_grad_())
        gradient = derivative(energies, x, differentiable)
    return energies if differentiable else energies.detach(), gradient


def derivative(energies: Tensor, variable: Tensor, differentiable: bool) -> Tensor:
    """Differentiate the sum of the energies, which need not depend on the variable."""
    if not energies.requires_grad:
        return torch.zeros_like(variable)
    (found,) = torch.autograd.grad(
        energies.sum(), variable, create_graph=differentiable, materialize_grads=True
    )
    return found
