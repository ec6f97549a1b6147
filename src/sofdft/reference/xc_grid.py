"""The exchange-correlation energy and matrix, as float32 matrix products on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pyscf import dft, gto

from sofdft.arrays import Floats, Ints
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget

BLOCK_POINTS = 1200
# Factors below this are set to zero, so that no product of three is a denormal float32.
# Denormals slow some processors a hundredfold.
_TINY = 1e-12


@dataclass
class _Block:
    """Neighbouring grid points, and the orbital basis functions that reach them."""

    points: slice
    orbitals: Ints  # (reaching,)
    kept: NDArray[np.float32] | None = None  # (4, reaching, points): value and gradient


class XcGrid:
    """Integrates a GGA, skipping in each block the functions that stay below ``threshold``.

    Function values are kept while the budget lasts; the others are recomputed at each use.
    """

    def __init__(self, mole: gto.Mole, level: int, threshold: float, budget: Budget) -> None:
        grids = dft.Grids(mole)
        grids.level = level
        grids.build(sort_grids=False)
        groups = list(_compact_groups(grids.coords, np.flatnonzero(abs(grids.weights) > _TINY)))
        order = np.concatenate(groups)
        self._mole, self._coords, self._weights = mole, grids.coords[order], grids.weights[order]
        self._blocks = []
        start = 0
        for group in groups:
            points = slice(start, start + len(group))
            start = points.stop
            values = self._evaluate(points)
            reaching = np.flatnonzero(abs(values[0]).max(axis=1) > threshold)
            keep = budget.take(values[:, 0].nbytes * len(reaching))
            self._blocks.append(
                _Block(points, reaching, values.take(reaching, axis=1) if keep else None)
            )

    def evaluate(self, occupied: Floats) -> tuple[float, Floats]:
        """Give E_xc and its derivative in D = CCᵀ, shape (orbitals, orbitals), in hartree.

        Args:
            occupied: C, shape (orbitals, occupied), scaled by the root of the occupation.
        """
        factor = _flushed(occupied)
        energy, half = 0.0, np.zeros((len(occupied), len(occupied)))
        for block in self._blocks:
            values = self._values(block)
            weights = self._weights[block.points]
            psi = factor[block.orbitals].T @ values
            rho = np.einsum("op,xop->xp", psi[0], psi).astype(np.float64)
            rho[1:] *= 2
            per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(FUNCTIONAL, rho)[:2]
            energy += float((weights * rho[0]) @ per_electron)
            potential = _flushed(weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]]))
            weighted = np.einsum("xap,xp->ap", values, potential)
            half[np.ix_(block.orbitals, block.orbitals)] += values[0] @ weighted.T
        return energy, half + half.T

    def _values(self, block: _Block) -> NDArray[np.float32]:
        if block.kept is not None:
            return block.kept
        return self._evaluate(block.points).take(block.orbitals, axis=1)

    def _evaluate(self, points: slice) -> NDArray[np.float32]:
        values = self._mole.eval_gto("GTOval_sph_deriv1", self._coords[points], cutoff=1e-10)
        return _flushed(values.transpose(0, 2, 1))


def _flushed(values: Floats) -> NDArray[np.float32]:
    single = values.astype(np.float32)
    single *= abs(single) > _TINY
    return single


def _compact_groups(coords: Floats, members: Ints) -> Iterator[Ints]:
    """Halve the points along their longest extent until each group fits a block."""
    if len(members) <= BLOCK_POINTS:
        yield members
        return
    own = coords[members]
    order = np.argsort(own[:, own.std(axis=0).argmax()], kind="stable")
    for half in np.array_split(members[order], 2):
        yield from _compact_groups(coords, half)
