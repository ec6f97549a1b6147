"""What a functional is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

import torch
from torch import Tensor, nn

from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.exact_terms import ExactTerms
from sofdft.functionals.statistics import RowStatistics

# Maps densities x of shape (functions,) to energies of shape (molecules,).
Surface = Callable[[Tensor], Tensor]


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
    """A surface that is minimised in variables of its own, and that responds to a potential."""

    @abstractmethod
    def slope(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Give the energies, and the gradient by those variables as a move of x: (functions,)."""

    @abstractmethod
    def change_of_slope(self, shift: Tensor, potential: Tensor) -> Tensor:
        """Give what a shift of x and a further ∫ωv add to it. All have shape (functions,)."""

    @abstractmethod
    def forces(self, x: Tensor, energies: Tensor, differentiable: bool = False) -> Tensor:
        """Give the forces at the minimum x, which has these energies: (atoms, 3), hartree/bohr.

        The batch must be ``movable``. What acts on the atoms from outside is left out.
        """

    def __call__(self, x: Tensor) -> Tensor:
        return self.slope(x)[0]


class Functional(nn.Module, ABC):
    """Maps molecules and densities to energies. A surrogate's energy has no physical unit.

    Attributes:
        learned_terms: The weights of the physical terms whose sum ``surface`` imitates. A
            surrogate has none.
        only_coordinates: The name of the coordinates that it needs, if not all will do.
        gives_energy: Whether its minimum is the total Kohn-Sham energy, in hartree.
        gives_forces: Whether that energy has learned forces too.
        sees_charges: Whether it takes ions, fields and point charges.
        takes_bfloat16: Whether it can be trained under ``torch.autocast``.
    """

    learned_terms: Mapping[str, float] = MappingProxyType({})
    only_coordinates: str | None = None
    gives_energy = False
    gives_forces = False
    sees_charges = False
    takes_bfloat16 = False

    @abstractmethod
    def surface(self, batch: Batch) -> Surface:
        """Give the energy as a function of the density, with the geometry's share done once."""

    def calibrate(self, slot_mean: Tensor) -> None:
        """Take note, before training, of the mean ground-state x per slot: shape (slots,)."""

    def calibrate_rows(self, statistics: RowStatistics) -> None:
        """Take note, before training, of the rows that hold the ``learned_terms``."""

    def calibrate_energies(self, per_atom: Tensor) -> None:
        """Take note of the energies that best add up to the labels': by atomic number, hartree."""

    def exact_terms(self, coordinates: Coordinates) -> ExactTerms | None:
        """Set up what density optimisation adds to one molecule's ``surface``, if anything."""
        return None

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        """Estimate x* − x at fixed electron count, or give zero. Shapes are (functions,)."""
        return torch.zeros_like(x)


def total_surface(functional: Functional, batch: Batch) -> Surface:
    """Give the energy that is minimised. Exact terms bring their value and first derivative."""
    learned = functional.surface(batch)
    exact = [system.exact_terms for system in batch.systems if system.exact_terms is not None]
    if not exact:
        return learned

    def energies(x: Tensor) -> Tensor:
        parts = batch.split(x.detach().double())
        values, slopes = zip(*(own(p) for own, p in zip(exact, parts, strict=True)), strict=True)
        tangent = batch.sum(torch.cat(slopes).to(x) * (x - x.detach()))
        return learned(x) + torch.stack(values).to(x) + tangent

    return energies


def evaluate(
    surface: Surface, batch: Batch, x: Tensor, differentiable: bool = False
) -> tuple[Tensor, Tensor]:
    """Give energies, shape (molecules,), and the projected gradient Pg, shape (functions,).

    Args:
        differentiable: Let a loss on the results reach the functional's weights.
    """
    if isinstance(surface, Polarisable):
        with torch.set_grad_enabled(differentiable):
            energies, gradient = surface.slope(x.detach())
            return energies, batch.project(gradient)
    with torch.enable_grad():
        x = x.detach().requires_grad_()
        energies = surface(x)
        (gradient,) = torch.autograd.grad(energies.sum(), x, create_graph=differentiable)
    return energies if differentiable else energies.detach(), batch.project(gradient)
