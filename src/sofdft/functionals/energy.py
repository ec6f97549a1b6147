"""An energy as a sum of terms. Here alone are they added up, and are forces taken."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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

    def parted(self, surface: "Sum") -> "tuple[Energy, Sum, Analytic] | None":
        """Give the energy and its surface without the term that is set apart, and that term's."""
        minimised = [term for term in self.terms if not term.corrects]
        for index, (term, apart) in enumerate(zip(minimised, surface.others, strict=True)):
            if term.set_apart and isinstance(apart, Analytic):
                rest = Energy(self.functional, [one for one in self.terms if one is not term])
                others = [*surface.others[:index], *surface.others[index + 1 :]]
                return rest, replace(surface, others=others), apart
        return None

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
        others, potential = self.of_others(x)
        if isinstance(self.learned, Polarisable):
            energies, gradient = self.learned.in_potential(x, potential)
            return energies + others, gradient
        energies, gradient = energy_and_gradient(self.learned, x, torch.is_grad_enabled())
        return self._checked(energies) + others, gradient + potential

    def _checked(self, energies: Tensor) -> Tensor:
        """A sum over the batch would be broadcast, and give each molecule the others' energy."""
        if energies.shape != (len(self.batch),):
            raise InputError(
                "a term or functional must give one energy for each molecule, as batch.sum does, "
                f"not the shape {tuple(energies.shape)}"
            )
        return energies

    def of_others(self, x: Tensor) -> tuple[Tensor | int, Tensor]:
        """Give the energies and the gradient without the learned term."""
        parts = [energy_and_gradient(one, x, torch.is_grad_enabled()) for one in self.others]
        potential = sum((gradient for _, gradient in parts), torch.zeros_like(x))
        return sum(self._checked(values) for values, _ in parts), potential

    def __call__(self, x: Tensor) -> Tensor:
        if isinstance(self.learned, Polarisable):
            others, potential = self.of_others(x)
            return self.learned.energies(x, potential) + others
        return sum((self._checked(surface(x)) for surface in self.others), self.learned(x))

    @property
    def quadratic(self) -> bool:
        """Whether it is known to be so in the learned term's own variables."""
        analytic = all(isinstance(surface, Analytic) for surface in self.others)
        return analytic and isinstance(self.learned, Polarisable)

    def induced_potential(self, shift: Tensor) -> Tensor:
        """Give what a shift of x adds to the gradient of the other terms, if it is quadratic."""
        analytic = (surface for surface in self.others if isinstance(surface, Analytic))
        return sum((one.induced_potential(shift) for one in analytic), torch.zeros_like(shift))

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
        if not corrections:
            return (energies.detach(), forces), (energies.detach(), forces)
        added = Sum(self.batch, lambda _: energies.detach(), corrections)
        corrected = added(x)
        return (energies.detach(), forces), (corrected, forces + added.forces(x, corrected))

    def response_gradient(self, shift: Tensor, potential: Tensor) -> Tensor:
        """Give what a shift of x and a further ∫ωv add to the gradient. All are vectors."""
        if not (self.quadratic and isinstance(self.learned, Polarisable)):
            raise InputError("a response is learned only where every term is known to be quadratic")
        return shift + self.learned.susceptibility(potential + self.induced_potential(shift))
