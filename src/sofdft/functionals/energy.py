"""An energy as a sum of terms. Here alone are they added up, and are forces taken."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import Functional, Lifted, Polarisable
from sofdft.functionals.terms.term import Analytic, Surface, Term, derivative, energy_and_gradient


@dataclass(frozen=True)
class Energy:
    """A functional, and the terms that are computed beside it."""

    functional: Functional
    terms: Sequence[Term] = ()

    def surface(self, batch: Batch) -> "Sum":
        """Give what is minimised, which is all but the corrections."""
        others = [term.surface(batch) for term in self.terms if not term.corrects]
        return Sum(batch, self.functional.surface(batch), others)

    def corrections(self, batch: Batch) -> list[Surface]:
        return [term.surface(batch) for term in self.terms if term.corrects]

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        """That of the functional, to the density at which a path begins."""
        return self.functional.correction(batch, x)


@dataclass(frozen=True)
class Sum(Analytic):
    """The surfaces of an energy's terms on one batch. A vector has shape (functions,)."""

    batch: Batch
    learned: Surface
    others: Sequence[Surface] = ()

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        differentiable = torch.is_grad_enabled()
        parts = [energy_and_gradient(surface, x, differentiable) for surface in self.others]
        potential = sum((gradient for _, gradient in parts), torch.zeros_like(x))
        if isinstance(self.learned, Polarisable):
            energies, gradient = self.learned.in_potential(x, potential)
        else:
            energies, gradient = energy_and_gradient(self.learned, x, differentiable)
            gradient = gradient + potential
        return sum((values for values, _ in parts), energies), gradient

    def __call__(self, x: Tensor) -> Tensor:
        if isinstance(self.learned, Polarisable):
            return self.energy_and_gradient(x)[0]
        return sum((surface(x) for surface in self.others), self.learned(x))

    def minimum(self, energies: Tensor) -> Tensor:
        """Give the least values, shape (molecules,), from the energies at a density close by."""
        known = isinstance(self.learned, Lifted) and not self.others
        return self.learned.minimum if known else energies  # type: ignore[attr-defined]

    def forces(self, x: Tensor, energies: Tensor, differentiable: bool = False) -> Tensor:
        """Give the forces at the minimum x, which has these energies: (atoms, 3), hartree/bohr.

        The sum is stationary there, so they are its partial derivative by the positions. The batch
        must be ``movable``.
        """
        analytic = (term.nuclear_gradient(x) for term in self.others if isinstance(term, Analytic))
        return -(derivative(energies, self.batch.positions, differentiable) + sum(analytic))

    def totals(
        self, x: Tensor, corrections: Sequence[Surface]
    ) -> tuple[tuple[Tensor, Tensor], tuple[Tensor, Tensor]]:
        """Give energies and forces at the minimum x: as they are, and with the corrections."""
        forces = self.forces(x, energies := self(x))
        added = Sum(self.batch, lambda _: energies.detach(), corrections)
        corrected = added(x)
        return (energies.detach(), forces), (corrected, forces + added.forces(x, corrected))

    def response_gradient(self, shift: Tensor, potential: Tensor) -> Tensor:
        """Give what a shift of x and a further ∫ωv add to the gradient. All are vectors."""
        analytic = [surface for surface in self.others if isinstance(surface, Analytic)]
        if not isinstance(self.learned, Polarisable) or len(analytic) < len(self.others):
            raise InputError("a response is learned only where every term is known to be quadratic")
        induced = sum((surface.induced_potential(shift) for surface in analytic), potential)
        return shift + self.learned.susceptibility(induced)
