"""The exchange-correlation energy and matrix, as float32 matrix products on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pyscf import dft
from pyscf.gto.eval_gto import make_screen_index

from sofdft.arrays import Floats, Ints
from sofdft.reference.kohn_sham import FUNCTIONAL
from sofdft.reference.memory import Budget

BLOCK_POINTS = 1200


@dataclass
class _Block:
    """Neighbouring grid points, and the orbital basis functions that reach them."""

    coords: Floats  # (points, 3), bohr
    weights: Floats  # (points,)
    shells: Ints  # (reaching shells,)
    orbitals: Ints  # (reaching,)
    kept: NDArray[np.float32] | None = None  # (4, reaching, points): value and gradient


class XcGrid:
    """Integrates a GGA, skipping in each block the shells that stay below ``threshold``.

    Function values are kept while the budget lasts; the others are recomputed at each use.
    """

    def __init__(self, grids: dft.Grids, threshold: float, budget: Budget) -> None:
        mole = grids.build(sort_grids=False).mol
        self._mole, self._blocks = mole, []
        sizes = np.diff(mole.ao_loc_nr())
        for group in _compact_groups(grids.coords, np.flatnonzero(abs(grids.weights) > 1e-12)):
            coords = np.asfortranarray(grids.coords[group])
            reaching = make_screen_index(mole, coords, cutoff=threshold).any(axis=0)
            orbitals = np.flatnonzero(np.repeat(reaching, sizes))
            if not len(orbitals):
                continue
            block = _Block(coords, grids.weights[group], np.flatnonzero(reaching), orbitals)
            if budget.take(16 * len(orbitals) * len(group)):
                block.kept = self._values(block)
            self._blocks.append(block)

    def evaluate(self, occupied: Floats) -> tuple[float, Floats]:
        """Give E_xc and its derivative in D = CCᵀ, shape (orbitals, orbitals), in hartree.

        Args:
            occupied: C, shape (orbitals, occupied), scaled by the root of the occupation.
        """
        factor = _single(occupied)
        energy, half = 0.0, np.zeros((len(occupied), len(occupied)))
        for block in self._blocks:
            values, own = self._values(block), factor[block.orbitals]
            contracted = np.linalg.multi_dot([own, own.T, values[0]])
            rho = np.einsum("xap,ap->xp", values, contracted).astype(np.float64)
            rho[1:] *= 2
            per_electron, (d_rho, d_sigma, *_) = dft.libxc.eval_xc(FUNCTIONAL, rho)[:2]
            energy += float((block.weights * rho[0]) @ per_electron)
            potential = _single(block.weights * np.vstack([d_rho / 2, 2 * d_sigma * rho[1:]]))
            weighted = np.einsum("xap,xp->ap", values, potential)
            half[np.ix_(block.orbitals, block.orbitals)] += values[0] @ weighted.T
        return energy, half + half.T

    def _values(self, block: _Block) -> NDArray[np.float32]:
        if block.kept is not None:
            return block.kept
        part = self._mole.copy(deep=False)
        part._bas = self._mole._bas[block.shells]
        values = part.eval_gto("GTOval_sph_deriv1", block.coords, cutoff=1e-10)
        return _single(values.transpose(0, 2, 1))


def _single(values: Floats) -> NDArray[np.float32]:
    """Give float32 with all below 1e-12 rounded to zero, so that products are not denormal.

    Denormal numbers slow some processors a hundredfold.
    """
    single = values.astype(np.float32)
    single += 2**-16
    single -= 2**-16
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
