"""Which three-centre integrals (ab|μ) need computing.

Two things thin them out. Orbital shells that hardly overlap have no product. And seen from
outside, a Gaussian is a point multipole: where a product does not reach into the shells of one
atom and angular momentum, their integrals are multiples of the tightest shell's.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse
from pyscf import gto
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats, Ints


def _describe(mole: gto.Mole) -> tuple[Floats, Ints, Ints]:
    """Give each shell's smallest exponent, atom and angular momentum, each of shape (shells,)."""
    exponents = np.array([shell_exponents.min() for shell_exponents in mole.bas_exps()])
    return exponents, mole._bas[:, gto.ATOM_OF], mole._bas[:, gto.ANG_OF]


class Screen:
    """Screens one molecule. Thresholds of zero let every integral through.

    Args:
        pair_threshold: Orbital shells that overlap less than this are not paired.
        reach_threshold: A product reaches a density shell if their overlap is above about this.
    """

    def __init__(
        self,
        orbitals: gto.Mole,
        functions: gto.Mole,
        pair_threshold: float = 0.0,
        reach_threshold: float = 0.0,
    ) -> None:
        self.orbitals, self.functions = orbitals, functions
        self._pair_threshold, self._reach_threshold = pair_threshold, reach_threshold
        self._squared = cdist(orbitals.atom_coords(), orbitals.atom_coords(), "sqeuclidean")
        self._orbital_exponent, self._orbital_atom, _ = _describe(orbitals)
        self._exponent, self._atom, ell = _describe(functions)

        # The basis lists each atom's shells by rising l and falling exponent.
        first = (np.diff(self._atom, prepend=-1) != 0) | (np.diff(ell, prepend=-1) != 0)
        tightest = np.flatnonzero(first)[np.cumsum(first) - 1]
        starts, shell = functions.ao_loc_nr()[:-1], np.repeat(np.arange(len(ell)), 2 * ell + 1)
        self._is_tightest, self._shell_of = first, shell
        self._stand_in = np.arange(len(shell)) + (starts[tightest] - starts)[shell]
        # A normalised Gaussian's multipole moment goes as α^−(2l + 3)/4.
        self._factor = ((self._exponent[tightest] / self._exponent) ** (ell / 2 + 0.75))[shell]

    def partners(self) -> Iterator[Ints]:
        """Yield, per orbital shell, the more diffuse shells that it overlaps, and itself last.

        Each pair thus belongs to its tighter shell, and a shell's products all lie close to it.
        """
        overlapping = np.exp(-self.orbitals.get_overlap_cond()) >= self._pair_threshold
        order = np.argsort(self._orbital_exponent, kind="stable")
        for rank, shell in enumerate(order):
            yield np.append(order[:rank][overlapping[shell, order[:rank]]], shell)

    def fold(self, partners: Ints) -> tuple[Ints, scipy.sparse.csr_array]:
        """Choose the density shells to compute for the products of a shell with its partners.

        Returns:
            Those shells, and the matrix of shape (functions, computed functions) that gives the
            integrals of all functions from theirs.
        """
        computed = self._is_tightest | (self._reach(partners) >= self._reach_threshold)
        is_computed = computed[self._shell_of]
        place = np.cumsum(is_computed, dtype=np.int32) - 1
        entries = (
            np.where(is_computed, 1.0, self._factor),
            np.where(is_computed, place, place[self._stand_in]),
        )
        shape = len(is_computed), place[-1] + 1
        rows = np.arange(len(is_computed) + 1, dtype=np.int32)
        return np.flatnonzero(computed), scipy.sparse.csr_array((*entries, rows), shape=shape)

    def _reach(self, partners: Ints) -> Floats:
        """Give the largest Gaussian factor of ∫abω over the partners b: shape (density shells,)."""
        a, home = self._orbital_exponent[partners[-1]], self._orbital_atom[partners[-1]]
        b, atoms = self._orbital_exponent[partners, None], self._orbital_atom[partners]
        c, squared = self._exponent, self._squared
        decay = a * b * squared[atoms, home, None] + a * c * squared[home, self._atom]
        decay += b * c * squared[atoms][:, self._atom]
        return np.exp(-(decay / (a + b + c)).min(axis=0))
