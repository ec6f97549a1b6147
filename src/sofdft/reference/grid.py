"""A quadrature grid with a basis's values on it, kept as far as a memory budget allows."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from pyscf import dft, gto

from sofdft.arrays import Floats, Ints
from sofdft.density.blocks import Block, blocks
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget

_SECOND_DERIVATIVES = (4, 5, 6), (5, 7, 8), (6, 8, 9)  # their places among PySCF's values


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
    def blocks(self) -> list[tuple[Block, Floats]]:
        """Each block, with its weights: shape (points,), bohr³."""
        return [(block, self._weights[block.points]) for block, _ in self._blocks]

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
            occupied_part = factor[orbitals]
            contracted = np.linalg.multi_dot([occupied_part, occupied_part.T, values[0]])
            share, potential = _potential(values, contracted, weights)
            energy += share
            weighted = np.einsum("xap,xp->ap", values, to_single(potential))
            half[np.ix_(orbitals, orbitals)] += values[0] @ weighted.T
        return energy, half + half.T

    def nuclear_gradient(self, occupied: Floats, field: Callable[[Floats], Floats]) -> Floats:
        """Give the gradients of E_xc + ∫ρv by the orbitals' centres, on a fixed grid.

        Args:
            field: Gives v in hartree: shape (points, 3) in bohr to (points,).

        Returns:
            Shape (orbitals, 3), hartree per bohr.
        """
        factor, total = to_single(occupied), np.zeros((len(occupied), 3))
        points = self._grid.points
        fields = np.split(
            field(np.concatenate(points)), np.cumsum([len(block_points) for block_points in points])
        )
        for (block, weights), v in zip(self._grid.blocks, fields[:-1], strict=True):
            values = block.mole.eval_gto("GTOval_sph_deriv2", block.coords, cutoff=1e-10)
            values, reaching = to_single(values.transpose(0, 2, 1)), factor[block.functions]
            contracted = reaching @ (reaching.T @ values[0])
            potential = _potential(values[:4], contracted, weights)[1]
            potential[0] += weights * v / 2
            # The rounding of to_single depends on the sign, which heavy cores would magnify.
            potential = np.where(abs(potential) > 1e-18, potential, 0).astype(np.float32)
            weighted = reaching @ (reaching.T @ np.einsum("xap,xp->ap", values[:4], potential))
            weighted += potential[0] * contracted
            gradients = np.einsum("xap,ap->ax", values[1:4], weighted)
            for axis, seconds in enumerate(_SECOND_DERIVATIVES):
                for second, along in zip(seconds, potential[1:], strict=True):
                    gradients[:, axis] += (values[second] * contracted) @ along
            total[block.functions] -= 2 * gradients
        return total


def _potential(
    values: NDArray[np.floating], contracted: NDArray[np.floating], weights: Floats
) -> tuple[float, Floats]:
    """Give a block's energy, and its weighted derivatives by 2ρ and by ∇ρ: shape (4, points).

    Args:
        values: The orbitals and their gradients, shape (4, orbitals, points).
        contracted: The density matrix times the orbitals, shape (orbitals, points).
    """
    rho = np.einsum("xap,ap->xp", values, contracted).astype(np.float64)
    rho[1:] *= 2
    per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(FUNCTIONAL, rho)[:2]
    potential = weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]])
    return float((weights * rho[0]) @ per_electron), potential
