"""The potential of an atom's functions on patches near it, beyond its multipoles up to l = 2.

That is what the diffuse functions lose where they reach past a patch, and the higher multipoles.
"""

from functools import cache
from math import gamma

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import RATIO, Basis
from sofdft.functionals.equivariant.harmonics import degrees, unit_harmonics
from sofdft.functionals.terms.solvent.cavity import Cavity

TOP, FAR = 4, 2  # the highest l that counts: near an atom, and anywhere
_DIFFUSE = 3  # shells of each l that reach the cavity
_REACH_OF_H, _REACH, _FADE = 5.5, 7.5, 2.0  # bohr
_COMPONENTS, _RADIAL = (TOP + 1) ** 2, (TOP + 1) * (_DIFFUSE + 1)
# Of √t exp(−t) tʲ in the incomplete gamma function, by j and l
_SERIES = np.array([[(j < ell) / gamma(j + 1.5) for ell in range(TOP + 1)] for j in range(TOP)])


class Moments:
    """From coefficients (functions,) to the moments of electrons: (atoms, components, radial).

    For each l there are those of the diffuse shells, and then that of all shells.
    """

    def __init__(self, numbers: Ints, basis: Basis) -> None:
        cells, factors = (table.take(basis.slots(numbers), axis=1) for table in _slots(basis))
        atom = np.arange(len(numbers)).repeat(basis.atom_sizes(numbers))
        self._cells = torch.from_numpy(cells + atom * _COMPONENTS * _RADIAL)
        self._factors, self._shape = torch.from_numpy(factors), (len(numbers), _COMPONENTS, _RADIAL)
        ell = degrees(FAR)
        self.multipoles = (slice(None), np.arange(len(ell)), ell * (_DIFFUSE + 1) + _DIFFUSE)

    def of(self, coefficients: Tensor) -> Tensor:
        parts = (self._factors * coefficients).view(-1)
        table = parts.new_zeros(self._shape)
        table.view(-1).index_add_(0, self._cells.view(-1), parts)
        return table

    def transposed(self, table: Tensor) -> Tensor:
        return (self._factors * table.take(self._cells)).sum(dim=0)


@cache
def _slots(basis: Basis) -> tuple[Ints, Floats]:
    """Give each slot's two cells in an atom's table, and its factors there: shapes (2, slots)."""
    ranks = [
        rank
        for _, series in basis.series
        for ell, (_, count) in enumerate(series)
        for rank in reversed(range(count))
        for _ in range(2 * ell + 1)
    ]
    rank, ell = np.array(ranks), basis.slot_l
    first = (ell**2 + basis.slot_m) * _RADIAL + ell * (_DIFFUSE + 1)
    used = np.array([(rank < _DIFFUSE) & (ell <= TOP), ell <= TOP])
    return used * np.array([first + rank, first + _DIFFUSE]), used * -basis.slot_moment / (
        2 * ell + 1
    )


@cache
def _widths(basis: Basis) -> Floats:
    """Give 1/a of the diffuse shells: shape (TOP + 1, _DIFFUSE, elements)."""
    smallest = [[*(a for a, _ in series), *[1.0] * TOP][: TOP + 1] for _, series in basis.series]
    return 1 / (np.array(smallest).T[:, None] * RATIO ** np.arange(_DIFFUSE)[:, None])


def beyond(t: Tensor) -> Tensor:
    """Give the share of a Gaussian multipole's potential that is lost at t = ar².

    t has shape (l + 1, ...), with rising l.
    """
    count, root = len(t), t.sqrt()
    *lower, series = t.new_tensor(_SERIES[: count - 1, :count]).view(-1, count, *[1] * (t.ndim - 1))
    for coefficient in reversed(lower):
        series = coefficient.addcmul(series, t)
    return torch.erfc(root).addcmul(series, root * torch.exp(-t))


def _fading(lengths: Tensor, reach: Tensor) -> Tensor:
    """Go smoothly from one to zero, which is reached at ``reach``."""
    x = ((reach - lengths) / _FADE).clamp(0, 1)
    return x * x * (3 - 2 * x)


class Penetration:
    """A linear map from ``Moments`` to potentials (patches,)."""

    def __init__(self, numbers: Ints, basis: Basis, positions: Tensor, cavity: Cavity) -> None:
        reach = np.where(numbers > 1, _REACH, _REACH_OF_H)
        trees = (KDTree(places.detach().numpy()) for places in (positions, cavity.points))
        close = KDTree.sparse_distance_matrix(*trees, _REACH, output_type="ndarray")
        close = close[close["v"] < reach[close["i"]]]
        close = close[np.argsort(close["i"], kind="stable")]
        atom, patch = (torch.from_numpy(close[key].copy()) for key in "ij")
        vectors = cavity.points.index_select(0, patch) - positions.index_select(0, atom)
        vectors = vectors.T.contiguous()
        squares = (vectors * vectors).sum(dim=0)
        fade = _fading(squares.sqrt(), positions.new_tensor(reach[close["i"]]))
        harmonics = unit_harmonics(TOP, vectors / squares, squares.rsqrt() * fade)
        widths = _widths(basis).take(basis.element_indices(numbers)[close["i"]], axis=2)
        rates = (torch.from_numpy(widths).to(squares) + cavity.widths[patch]).reciprocal_()
        lost = beyond((squares * rates).clamp_max(40))
        high = (torch.arange(TOP + 1) > FAR).to(lost)[:, None, None].expand(-1, 1, len(atom))
        radial = torch.cat([-lost, high], dim=1).flatten(0, 1)

        # Each atom gets as many pairs as that with the most, so that the products are dense.
        places = np.arange(len(close)) - close["i"].searchsorted(close["i"])
        shape = len(numbers), int(places.max()) + 1
        rows = atom * shape[1] + torch.from_numpy(places)
        self._patch, self._harmonics, self._radial = (
            part.new_zeros(shape[0] * shape[1], *part.shape[1:]).index_copy(0, rows, part)
            for part in (patch, harmonics.T.contiguous(), radial.T.contiguous())
        )
        self._harmonics = self._harmonics.view(*shape, -1)
        self._patches = len(cavity.points)

    def __call__(self, moments: Tensor) -> Tensor:
        pairs = (self._harmonics.bmm(moments).flatten(0, 1) * self._radial).sum(dim=1)
        return pairs.new_zeros(self._patches).index_add(0, self._patch, pairs)

    def transposed(self, charges: Tensor) -> Tensor:
        weighted = self._radial * charges.index_select(0, self._patch)[:, None]
        return self._harmonics.mT.bmm(weighted.view(*self._harmonics.shape[:2], -1))
