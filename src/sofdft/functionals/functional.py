"""What a functional is: the learned term of an energy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from types import MappingProxyType

import torch
from torch import Tensor, nn

from sofdft.functionals.batch import Batch
from sofdft.functionals.statistics import RowStatistics
from sofdft.functionals.terms.term import Surface, Term, energy_and_gradient


@dataclass(frozen=True)
class Lifted:
    """A surface whose least value is known without a search.

    Attributes:
        bowl: A surface that is zero at its minimum.
        minimum: Shape (molecules,), hartree. It is in float64, as total energies are large.
    """

    bowl: Surface
    minimum: Tensor

    def __call__(self, x: Tensor) -> Tensor:
        return self.bowl(x) + self.minimum.to(x.dtype)


class Polarisable(ABC):
    """A learned surface that is minimised in variables of its own, and responds linearly.

    Attributes:
        local: Its minimum where there is no potential, shape (functions,).
    """

    local: Tensor

    @abstractmethod
    def energies(self, x: Tensor, potential: Tensor) -> Tensor:
        """Give the first result of ``in_potential`` alone."""

    @abstractmethod
    def in_potential(self, x: Tensor, potential: Tensor) -> tuple[Tensor, Tensor]:
        """Give its share of the energies, and the whole sum's gradient as a move of x.

        ``potential`` is the gradient of all other terms. Vectors have shape (functions,).
        """

    @abstractmethod
    def susceptibility(self, potential: Tensor) -> Tensor:
        """Give the coefficients that ∫ωv pushes out. Both have shape (functions,)."""

    def __call__(self, x: Tensor) -> Tensor:
        return self.energies(x, torch.zeros_like(x))


class Functional(nn.Module, Term):
    """Maps molecules and densities to energies. A surrogate's energy has no physical unit.

    Attributes:
        learned_terms: The weights of the physical terms whose sum ``surface`` imitates. A
            surrogate has none.
        only_coordinates: The name of the coordinates that it needs, if not all will do.
        batch_atoms: A batch of predictions is full with so many atoms.
        takes_bfloat16: Whether it can be trained under ``torch.autocast``.
    """

    supports: Set[str] = frozenset()
    learned_terms: Mapping[str, float] = MappingProxyType({})
    only_coordinates: str | None = None
    batch_atoms = 1
    takes_bfloat16 = False

    def exact_terms(self) -> Sequence[Term]:
        """Give the terms that it leaves to be computed."""
        return ()

    def calibrate(self, slot_mean: Tensor) -> None:
        """Take note, before training, of the mean ground-state x per slot: shape (slots,)."""

    def calibrate_rows(self, statistics: RowStatistics) -> None:
        """Take note, before training, of the rows that hold the ``learned_terms``."""

    def calibrate_energies(self, per_atom: Tensor) -> None:
        """Take note of the energies that best add up to the labels': by atomic number, hartree."""

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        """Estimate x* − x at fixed electron count, or give zero. Shapes are (functions,)."""
        return torch.zeros_like(x)


def evaluate(
    surface: Surface, batch: Batch, x: Tensor, differentiable: bool = False
) -> tuple[Tensor, Tensor]:
    """Give energies, shape (molecules,), and the projected gradient Pg, shape (functions,)."""
    energies, gradient = energy_and_gradient(surface, x, differentiable)
    return energies, batch.project(gradient)
