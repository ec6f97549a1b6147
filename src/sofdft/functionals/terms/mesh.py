"""The same interaction on a mesh, in a time that grows with the volume. Atomic units.

erf(r/σ)/r is smooth everywhere, so no pair needs a correction. Sources are spread by B-splines, as
in smooth particle-mesh Ewald, and the mesh is padded with zeros so that no image is felt.
"""

from collections.abc import Iterator
from math import ceil, isfinite, prod

import numpy as np
import torch
from scipy.fft import next_fast_len
from scipy.interpolate import BSpline
from torch import Tensor

from sofdft.functionals.terms.pairs import kernels

_SPACING = 0.35  # of σ
_MARGIN = 8  # points, over which the splines' deconvolution dies away
_ALIASES = np.arange(-3, 4)[:, None]
_SITES = 512  # at a time
_POINTS_PER_PAIR = 0.2  # at which both ways cost alike
# The order along x, y and z of the derivative that each column of sources stands for
_ORDERS = np.array(
    [
        list(map(int, row))
        for row in ["000", "100", "010", "001", "200", "110", "101", "020", "011", "002"]
    ]
)


class Mesh:
    """As ``Pairs`` for one molecule, with splines that are ``order`` points wide.

    Sources have 1, 4 or 10 columns: a charge, a dipole, and factors on ∂²/∂x², xy, xz, yy, yz and
    zz. The points lie ``spacing`` times σ apart.
    """

    def __init__(
        self, positions: Tensor, smoothing: float, order: int = 8, spacing: float = _SPACING
    ) -> None:
        spacing, spline = spacing * smoothing, BSpline.basis_element(np.arange(order + 1))
        scaled = ((positions - positions.amin(dim=0)) / spacing).cpu().numpy()
        corners, within = np.divmod(scaled, 1)
        self._shape = (corners.max(axis=0).astype(int) + order).tolist()
        self._padded = [2 * next_fast_len(n + _MARGIN, real=True) for n in self._shape]
        at = within.T[..., None] + np.arange(order)[::-1]
        weights = np.stack([spline(at, n) / spacing**n for n in range(4)], axis=2)
        self._weights = positions.new_tensor(weights)  # (axes, sites, derivatives, points)
        strides = np.array([self._shape[1] * self._shape[2], self._shape[2], 1])
        self._corners, self._offsets = (
            torch.as_tensor(indices @ strides, device=positions.device)
            for indices in (corners.astype(int), np.array([*np.ndindex(order, order, order)]))
        )
        self._influence = self._kernel(spacing, smoothing, positions)
        for axis, size in enumerate(self._padded):
            damping = (np.sinc(np.fft.fftfreq(size) + _ALIASES) ** (2 * order)).sum(axis=0)
            damping = damping[: self._influence.shape[axis]].reshape(-1, *[1] * (2 - axis))
            self._influence /= positions.new_tensor(damping)

    @staticmethod
    def pays(positions: Tensor, smoothing: float) -> bool:
        """Whether it is quicker than all pairs."""
        sides = (positions.amax(dim=0) - positions.amin(dim=0)) / (_SPACING * smoothing)
        points = prod(2 * (ceil(side) + 2 * _MARGIN) for side in sides.tolist())
        return isfinite(smoothing) and points < len(positions) ** 2 / _POINTS_PER_PAIR

    def _kernel(self, spacing: float, smoothing: float, like: Tensor) -> Tensor:
        """Give the Fourier transform of erf(r/σ)/r on the padded mesh."""
        x, y, z = (like.new_tensor(range(size // 2 + 1)).square() for size in self._padded)
        values = kernels(spacing * (x[:, None, None] + y[:, None] + z).sqrt(), smoothing, 1)[0]
        for axis, size in enumerate(self._padded):  # it is even along each
            values = torch.fft.hfft(values, size, dim=axis).narrow(axis, 0, size // 2 + 1)
        for axis, size in enumerate(self._padded[:2]):
            values = torch.cat([values, values.narrow(axis, 1, size // 2 - 1).flip(axis)], axis)
        return values.contiguous()

    def _parts(self) -> Iterator[tuple[slice, Tensor, Tensor]]:
        """Yield some sites, their weights, and their points: shape (sites × order³,)."""
        for start in range(0, len(self._corners), _SITES):
            part = slice(start, start + _SITES)
            points = self._corners[part, None] + self._offsets
            yield part, self._weights[:, part], points.view(-1)

    def _derivatives(self, sources: Tensor, more: int) -> Tensor:
        """Give those of φ by their order on each axis, up to the sources' own and ``more``."""
        orders = _ORDERS[: sources.shape[1]]
        count = (own := orders.max() + 1) + more
        charges = sources.new_zeros(prod(self._shape))
        moments = sources.new_zeros(len(sources), own, own, own)
        moments[:, *orders.T] = sources
        for part, weights, points in self._parts():
            spread = _along_axes(moments[part], weights[:, :, :own])
            charges.index_add_(0, points, spread.reshape(-1))
        waves = torch.fft.rfftn(charges.view(self._shape), self._padded)
        torch.view_as_real(waves).mul_(self._influence[..., None])
        x, y, z = self._shape
        potential = torch.fft.irfftn(waves, self._padded)[:x, :y, :z].reshape(-1)
        cube = -1, *[self._weights.shape[3]] * 3
        return torch.cat(
            [
                _along_axes(potential.index_select(0, points).view(cube), weights[:, :, :count].mT)
                for _, weights, points in self._parts()
            ]
        )

    def potentials(self, sources: Tensor) -> Tensor:
        return self._derivatives(sources, 0)[:, *_ORDERS[: sources.shape[1]].T]

    def gradient(self, sources: Tensor) -> Tensor:
        raised = _ORDERS[: sources.shape[1], None] + _ORDERS[1:4]
        slopes = self._derivatives(sources, 1)[:, *raised.transpose(2, 0, 1)]
        return (sources[:, :, None] * slopes).sum(dim=1)


def _along_axes(cubes: Tensor, matrices: Tensor) -> Tensor:
    """Multiply shape (sites, a, a, a) along each axis by (3, sites, a, b): (sites, b, b, b)."""
    for matrix in matrices:
        cubes = cubes.reshape(len(cubes), matrix.shape[1], -1).mT @ matrix
    return cubes.view(len(cubes), *[matrices.shape[3]] * 3)
