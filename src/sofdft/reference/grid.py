"""A quadrature grid with a basis's values on it, kept as far as a memory budget allows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from pyscf import dft, gto

from sofdft.arrays import Floats, Ints
from sofdft.density.blocks import Block, blocks
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget


class Grid:
    """Yields, block by block, what an integral over the grid needs.

    Args:
        threshold: Shells that stay below this on a block leave it.
        single: Give values in float32.
    """

    def __init__(
        self, mole: gto.Mole, grids: dft.Grids, threshold: float, budget: Budget, single: bool
    ) -> None:
        used = abs(grids.build(sort_grids=False).weights) > 1e-12
        self._weights, self._single = grids.weights[used], single
        self._blocks: list[tuple[Block, NDArray[np.floating] | None]] = []
        self.bytes = 0  # of all values, kept or not
        for block in blocks(mole, grids.coords[used], threshold):
            size = 4 * len(block.functions) * len(block.points) * (4 if single else 8)
            self.bytes += size
            self._blocks.append((block, self._values(block) if budget.take(size) else None))

    @property
    def points(self) -> list[Floats]:
        """Each block's points: shape (points, 3), bohr."""
        return [block.coords for block, _ in self._blocks]

    @property
    def weights(self) -> Floats:
        """Those of all blocks, end to end: shape (points,), bohr³."""
        return np.concatenate([self._weights[block.points] for block, _ in self._blocks])

    def __iter__(self) -> Iterator[tuple[Ints, Floats, NDArray[np.floating]]]:
        """Yield functions (reaching,), weights (points,) in bohr³, values (4, reaching, points)."""
        for block, kept in self._blocks:
            values = self._values(block) if kept is None else kept
            yield block.functions, self._weights[block.points], values

    def _values(self, block: Block) -> NDArray[np.floating]:
        values = block.values_and_gradients()
        return to_single(values) if self._single else values


def to_single(values: Floats) -> NDArray[np.float32]:
    """Give float32 with all below 1e-12 rounded to zero, so that products are not denormal.

    Denormal numbers slow some processors a hundredfold.
    """
    single = values.astype(np.float32)
    single += 2**-16
    single -= 2**-16
    return single


class XcGrid:
    """Integrates a GGA, skipping in each block the shells that stay below ``threshold``."""

    def __init__(self, grids: dft.Grids, threshold: float, budget: Budget) -> None:
        self._grid = Grid(grids.mol, grids, threshold, budget, single=True)

    def evaluate(self, occupied: Floats) -> tuple[float, Floats]:
        """Give E_xc and its derivative in D = CCᵀ, shape (orbitals, orbitals), in hartree.

        Args:
            occupied: C, shape (orbitals, occupied), scaled by the root of the occupation.
        """
        factor = to_single(occupied)
        energy, half = 0.0, np.zeros((len(occupied), len(occupied)))
        for orbitals, weights, values in self._grid:
            own = factor[orbitals]
            contracted = np.linalg.multi_dot([own, own.T, values[0]])
            rho = np.einsum("xap,ap->xp", values, contracted).astype(np.float64)
            rho[1:] *= 2
            per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(FUNCTIONAL, rho)[:2]
            energy += float((weights * rho[0]) @ per_electron)
            potential = to_single(weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]]))
            weighted = np.einsum("xap,xp->ap", values, potential)
            half[np.ix_(orbitals, orbitals)] += values[0] @ weighted.T
        return energy, half + half.T
