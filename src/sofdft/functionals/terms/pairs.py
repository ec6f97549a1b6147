"""Charges and dipoles that interact by f(r) = erf(r/σ)/r, pair by pair. Atomic units."""

from collections.abc import Iterator
from math import pi, sqrt

import torch
from torch import Tensor

_PAIRS = 100_000  # at a time, which stay in the processor's cache
_MOST_KEPT = 4000  # sites. The kernels of more are computed anew each time.
_SINGLE_FROM = 500  # sites in a molecule, whose kernels then are in float32
_NEAR = 0.05  # of σ. Within it the closed forms lose their digits, and a series takes over.
_Block = tuple[slice, slice, Tensor]  # rows, columns, and kernels (count, rows, columns)


class Pairs:
    """Sources have shape (sites, 4): a charge and a dipole. A site meets itself too.

    Args:
        positions: Shape (sites, 3), each molecule's about its centre.
        owner: The molecule of each site, in rising order. Others do not meet.
    """

    def __init__(self, positions: Tensor, owner: Tensor, smoothing: float) -> None:
        self._positions, self._owner, self._smoothing = positions, owner, smoothing
        self._ends = (sizes := owner.bincount()).cumsum(0).tolist()
        dtype = torch.float32 if sizes.max() >= _SINGLE_FROM else positions.dtype
        self._places = torch.nn.functional.pad(positions, (1, 0), value=1).to(dtype)
        self._kept = list(self._made(3)) if len(owner) <= _MOST_KEPT else None

    def _made(self, count: int) -> Iterator[_Block]:
        positions, owner, ends = self._positions, self._owner, self._ends
        step, owners = max(_PAIRS // len(owner), 16), owner.tolist()
        for start in range(0, len(owner), step):
            rows = slice(start, start + step)
            columns = slice([0, *ends][owners[start]], ends[owners[rows][-1]])
            lengths = torch.cdist(
                positions[rows], positions[columns], compute_mode="donot_use_mm_for_euclid_dist"
            )
            found = kernels(lengths.to(self._places.dtype), self._smoothing, count)
            if len(ends) > 1:
                found *= owner[rows, None] == owner[columns]
            yield rows, columns, found

    def potentials(self, sources: Tensor) -> Tensor:
        """Give φ and ∇φ at each site: shape (sites, 4).

        With d = rᵢ − rⱼ, φ = Σ f q − f₁ d·μ and ∇φ = Σ f₁ (q d − μ) − f₂ (d·μ) d. Each d is
        multiplied out, which leaves products of the three kernels with a few columns.
        """
        places = self._places
        charges, dipoles = sources.to(places).split([1, 3], dim=1)
        positions = places[:, 1:]
        along = torch.cat([-(positions * dipoles).sum(dim=1, keepdim=True), dipoles], dim=1)
        once = torch.cat([along, charges * places], dim=1)
        twice = (places[:, :, None] * along[:, None]).flatten(1)
        blocks = self._kept or self._made(3)
        parts = [(k[0] @ charges[j], k[1] @ once[j], k[2] @ twice[j]) for _, j, k in blocks]
        values, once, twice = map(torch.cat, zip(*parts, strict=True))
        weighted = once[:, 4:] - (twice.unflatten(1, (4, 4)) * places[:, None]).sum(dim=2)
        values = values - (once[:, :4] * places).sum(dim=1, keepdim=True)
        slopes = positions * weighted[:, :1] - weighted[:, 1:] - once[:, 1:4]
        return torch.cat([values, slopes], dim=1).to(sources)

    def gradient(self, sources: Tensor) -> Tensor:
        """Give that of their energy by the positions: shape (sites, 3).

        A pair's energy is f qq′ + f₁ (q′ d·μ − q d·μ′ − μ·μ′) − f₂ (d·μ)(d·μ′).
        """
        positions, dtype, gradients = self._places[:, 1:], sources.dtype, []
        sources = sources.to(positions)
        for rows, columns, (_, first, second, third) in self._made(4):
            q, mu = sources[rows].split([1, 3], dim=1)
            charges, dipoles = sources[columns, 0], sources[columns, 1:]
            here, there = positions[rows], positions[columns]
            own = (here * mu).sum(dim=1, keepdim=True) - mu @ there.T
            other = here @ dipoles.T - (there * dipoles).sum(dim=1)
            radial = first * q * charges - third * own * other
            radial += second * (charges * own - q * other - mu @ dipoles.T)
            gradients.append(
                radial.sum(dim=1, keepdim=True) * here
                - radial @ there
                + (first * charges - second * other).sum(dim=1, keepdim=True) * mu
                - (first * q + second * own) @ dipoles
            )
        return torch.cat(gradients).to(dtype)


def kernels(lengths: Tensor, smoothing: float, count: int) -> Tensor:
    """Give f, f₁ = f′/r, f₂ = f₁′/r and so on: any shape to (count, ...)."""
    peak, near = 2 / (sqrt(pi) * smoothing), lengths < _NEAR * smoothing
    squares, rate = lengths.square(), 1 / smoothing**2
    gaussian = peak * (-rate * squares).clamp_min(-50).exp()
    found = [torch.erf(lengths / smoothing) / lengths]
    for order in range(count - 1):
        found.append(((-2 * rate) ** order * gaussian - (2 * order + 1) * found[-1]) / squares)
    stacked, n, t = (
        torch.stack(found),
        lengths.new_tensor(range(count))[:, None],
        rate * squares[near],
    )
    series = 1 / (2 * n + 1) - t / (2 * n + 3) + t**2 / (4 * n + 10)
    stacked[:, near] = peak * (-2 * rate) ** n * series
    return stacked
