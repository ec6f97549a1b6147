"""The term −½ f vᵀS⁻¹v, where v is the molecule's potential on the patches of its cavity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from sofdft.density.basis import Basis
from sofdft.density.density import Density
from sofdft.density.details import Screening
from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.solvent.cavity import Cavity
from sofdft.functionals.terms.solvent.penetration import Moments, Penetration
from sofdft.functionals.terms.solvent.tiles import Tiles
from sofdft.functionals.terms.term import Analytic, Term
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.solvent import Solvent


@dataclass(frozen=True)
class Continuum(Term):
    """A solvent, in raw coordinates. It is computed on the processor, in ``dtype``."""

    solvent: Solvent
    dtype: torch.dtype = torch.float32
    set_apart = True

    def surface(self, batch: Batch) -> Analytic:
        movable = batch.positions.requires_grad
        return _Several(
            batch, [ReactionField(s.molecule, batch.basis, self, movable) for s in batch.systems]
        )


class _Screened(NamedTuple):
    coefficients: Tensor
    potentials: Tensor
    charges: Tensor


class ReactionField:
    """The solvent around one molecule. Coefficients have shape (functions,), in float64."""

    def __init__(self, molecule: Molecule, basis: Basis, term: Continuum, movable: bool) -> None:
        numbers, self._centre = molecule.atomic_numbers, molecule.positions_bohr.mean(axis=0)
        positions = torch.tensor(molecule.positions_bohr - self._centre, dtype=term.dtype)
        self._positions, self._screening = positions.requires_grad_(movable), term.solvent.screening
        self._nuclei, self._moments = torch.from_numpy(numbers), Moments(numbers, basis)
        with torch.set_grad_enabled(movable):
            self._cavity = Cavity.around(numbers, positions)
            self._near = Penetration(numbers, basis, positions, self._cavity)
            self._tiles = Tiles(self._cavity, positions)
        self._last: _Screened | None = None

    def _sources(self, coefficients: Tensor, nuclei: bool = True) -> tuple[Tensor, Tensor]:
        """Give all moments, and the multipoles with those of the ``nuclei``."""
        moments = self._moments.of(coefficients)
        multipoles = moments[self._moments.multipoles]
        multipoles[:, 0] += nuclei * self._nuclei
        return moments.to(self._positions), multipoles.to(self._positions)

    def charges(self, coefficients: Tensor, nuclei: bool = True) -> tuple[Tensor, Tensor]:
        """Give the potentials on the patches, and the charges that screen them: (patches,)."""
        last = self._last if nuclei else None
        if last and torch.equal(last.coefficients, coefficients):
            return last.potentials, last.charges
        moments, multipoles = self._sources(coefficients, nuclei)
        potentials = self._near(moments) + self._tiles.from_atoms(multipoles)
        charges = self._tiles.charges_for(-self._screening * potentials, last and last.charges)
        if nuclei:
            self._last = _Screened(coefficients, potentials, charges)
        return potentials, charges

    def energy_and_gradient(self, coefficients: Tensor, nuclei: bool) -> tuple[Tensor, Tensor]:
        potentials, charges = self.charges(coefficients, nuclei)
        felt = self._near.transposed(charges)
        felt[self._moments.multipoles] += self._tiles.on_atoms(charges)
        return potentials.double() @ charges.double() / 2, self._moments.transposed(felt)

    def nuclear_gradient(self, coefficients: Tensor) -> Tensor:
        """Shape (atoms, 3). The energy is least in the charges, so they are held fixed."""
        charges, (moments, multipoles) = self.charges(coefficients)[1], self._sources(coefficients)
        with torch.enable_grad():
            far = self._tiles.energy_of_motion(charges, multipoles, self._screening)
            return torch.autograd.grad(far + charges @ self._near(moments), self._positions)[0]

    @torch.no_grad()
    def screening(self, coefficients: Tensor) -> Screening:
        cavity, charges = self._cavity, self.charges(coefficients)[1]
        points, areas = cavity.points.detach(), cavity.areas * cavity.exposure
        values = (part.double().numpy() for part in (areas, charges))
        return Screening(points.numpy() + self._centre, cavity.atom.numpy(), *values)


def screening_of(density: Density) -> Screening:
    """Give that of a density in a solvent, anew if it is a label's or a file's."""
    assert density.solvent
    if density.solvation.screening:
        return density.solvation.screening
    field = ReactionField(density.molecule, density.basis, Continuum(density.solvent), False)
    return field.screening(torch.from_numpy(density.coefficients))


class _Several(Analytic):
    def __init__(self, batch: Batch, fields: Sequence[ReactionField]) -> None:
        self._batch, self._fields = batch, fields

    def _each(self, x: Tensor) -> list[tuple[ReactionField, Tensor]]:
        return list(zip(self._fields, self._batch.split(x.cpu().double()), strict=True))

    @torch.no_grad()
    def energy_and_gradient(self, x: Tensor, nuclei: bool = True) -> tuple[Tensor, Tensor]:
        parts = (field.energy_and_gradient(p, nuclei) for field, p in self._each(x))
        energies, gradients = zip(*parts, strict=True)
        return torch.stack(energies).to(x), torch.cat(gradients).to(x)

    def induced_potential(self, shift: Tensor) -> Tensor:
        return self.energy_and_gradient(shift, nuclei=False)[1]

    @torch.no_grad()
    def nuclear_gradient(self, x: Tensor) -> Tensor:
        return torch.cat([field.nuclear_gradient(p) for field, p in self._each(x)]).to(x)

    def findings(self, x: Tensor) -> Sequence[Screening]:
        return [field.screening(p) for field, p in self._each(x)]
