"""The Coulomb energy of nuclei and electrons, under a kernel that is smooth at short range."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi, sqrt

import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.term import Analytic, Term

_PAIRS = 250_000  # at a time, which stay in the processor's cache
_NEAR = 0.05  # of σ. Within it the closed forms lose their digits, and a series takes over.


@dataclass(frozen=True)
class LongRange(Term):
    """Lets the charges and dipoles of a molecule's atoms interact by f(r) = erf(r/σ)/r.

    An atom meets itself too, which makes the energy convex. All is in atomic units.

    Attributes:
        smoothing: σ in bohr. If it is infinite, the energy is zero.
    """

    smoothing: float

    def surface(self, batch: Batch) -> Analytic:
        return _Pairs(batch, self.smoothing)


class _Pairs(Analytic):
    def __init__(self, batch: Batch, smoothing: float) -> None:
        self._batch, basis, owner = batch, batch.basis, batch.atom_molecule
        slots = torch.cat(
            [batch.join([basis.slot_integral[:, None]]), batch.join([basis.slot_dipole])], 1
        )
        self._moments = slots[batch.function_slot]
        positions = [system.molecule.positions_bohr for system in batch.systems]
        self._positions = batch.join([one - one.mean(axis=0) for one in positions]).double()
        self._places = torch.nn.functional.pad(self._positions, (1, 0), value=1).to(batch.dtype)
        self._smoothing, self._kernels = smoothing, self._places.new_empty(3, *[len(owner)] * 2)
        for rows, kernels in self._blocks(3):
            self._kernels[:, rows] = kernels

    def _blocks(self, count: int) -> Iterator[tuple[slice, Tensor]]:
        """Yield some atoms, and so many kernels between them and all: (count, rows, atoms)."""
        positions, owner = self._positions, self._batch.atom_molecule
        step = max(_PAIRS // len(owner), 1)
        for rows in (slice(start, start + step) for start in range(0, len(owner), step)):
            lengths = torch.cdist(
                positions[rows], positions, compute_mode="donot_use_mm_for_euclid_dist"
            )
            yield rows, _kernels(lengths, self._smoothing, count) * (owner[rows, None] == owner)

    def _sources(self, x: Tensor, nuclei: bool) -> Tensor:
        """Give each atom's charge and dipole: shape (functions,) to (atoms, 4)."""
        sources = x.new_zeros(len(self._places), 4)
        sources[:, 0] = self._batch.atomic_numbers * nuclei
        return sources.index_add(0, self._batch.function_atom, self._moments * -x[:, None])

    def induced_potential(self, shift: Tensor) -> Tensor:
        return self.energy_and_gradient(shift, nuclei=False)[1]

    def energy_and_gradient(self, x: Tensor, nuclei: bool = True) -> tuple[Tensor, Tensor]:
        batch, sources = self._batch, self._sources(x, nuclei)
        potentials = self._potentials(sources[:, :1], sources[:, 1:])
        shares = (sources * potentials).sum(dim=1) / 2
        energies = shares.new_zeros(len(batch)).index_add(0, batch.atom_molecule, shares)
        return energies, -(self._moments * potentials.index_select(0, batch.function_atom)).sum(1)

    def _potentials(self, charges: Tensor, dipoles: Tensor) -> Tensor:
        """Give φ and ∇φ at each atom: shapes (atoms, 1) and (atoms, 3) to (atoms, 4).

        With d = rᵢ − rⱼ, φ = Σ f q − f₁ d·μ and ∇φ = Σ f₁ (q d − μ) − f₂ (d·μ) d. Each d is
        multiplied out, which leaves products of the three kernels with a few columns.
        """
        places, (zeroth, first, second) = self._places, self._kernels
        positions = places[:, 1:]
        along = torch.cat([-(positions * dipoles).sum(dim=1, keepdim=True), dipoles], dim=1)
        once = first @ torch.cat([along, charges * places], dim=1)
        twice = second @ (places[:, :, None] * along[:, None]).flatten(1)
        weighted = once[:, 4:] - (twice.unflatten(1, (4, 4)) * places[:, None]).sum(dim=2)
        values = zeroth @ charges - (once[:, :4] * places).sum(dim=1, keepdim=True)
        return torch.cat([values, positions * weighted[:, :1] - weighted[:, 1:] - once[:, 1:4]], 1)

    @torch.no_grad()
    def nuclear_gradient(self, x: Tensor) -> Tensor:
        """A pair's energy is f qq′ + f₁ (q′ d·μ − q d·μ′ − μ·μ′) − f₂ (d·μ)(d·μ′)."""
        sources = self._sources(x, nuclei=True).double()
        charges, dipoles, gradients = sources[:, 0], sources[:, 1:], []
        for rows, (_, first, second, third) in self._blocks(4):
            q, mu = sources[rows, :1], sources[rows, 1:]
            d = self._positions[rows, None] - self._positions
            here, other = (d * mu[:, None]).sum(dim=2), (d * dipoles).sum(dim=2)
            radial = first * q * charges - third * here * other
            radial += second * (charges * here - q * other - mu @ dipoles.T)
            gradients.append(
                (radial[:, None] @ d)[:, 0]
                + (first * charges - second * other).sum(dim=1, keepdim=True) * mu
                - (first * q + second * here) @ dipoles
            )
        return torch.cat(gradients).to(x.dtype)


def _kernels(lengths: Tensor, smoothing: float, count: int) -> Tensor:
    """Give f, f₁ = f′/r, f₂ = f₁′/r and so on: shape (rows, atoms) to (count, rows, atoms)."""
    peak, near = 2 / (sqrt(pi) * smoothing), lengths < _NEAR * smoothing
    squares, rate = lengths.square(), 1 / smoothing**2
    gaussian = peak * (-rate * squares).clamp_min(-50).exp()
    found = [torch.erf(lengths / smoothing) / lengths]
    for order in range(count - 1):
        found.append(((-2 * rate) ** order * gaussian - (2 * order + 1) * found[-1]) / squares)
    kernels, n, t = (
        torch.stack(found),
        lengths.new_tensor(range(count))[:, None],
        rate * squares[near],
    )
    series = 1 / (2 * n + 1) - t / (2 * n + 3) + t**2 / (4 * n + 10)
    kernels[:, near] = peak * (-2 * rate) ** n * series
    return kernels
