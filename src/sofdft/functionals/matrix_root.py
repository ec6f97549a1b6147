"""S^½ and S^−½ applied to vectors, without the eigenvectors that would take half of the time.

S = QTQᵀ with T tridiagonal, and T^−½ is a short sum of shifted inverses: method 3 of Hale, Higham
and Trefethen, SIAM J. Numer. Anal. 46, 2505 (2008).
"""

from functools import cached_property

import numpy as np
from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal, lapack
from scipy.special import ellipj, ellipkm1

from sofdft.arrays import Floats
from sofdft.errors import CalculationError

_NODES = 32  # exact to rounding up to a condition number of 10⁸
_MANY_ROWS = 256  # for more, the eigenvectors pay


class MatrixRoot:
    """The root of an overlap matrix of shape (functions, functions), which is overwritten."""

    def __init__(self, overlap: Floats) -> None:
        size = len(overlap)
        work = int(lapack.dsytrd_lwork(size, lower=1)[0])
        reduced, *self._tridiagonal, self._scales, _ = lapack.dsytrd(overlap, 1, work, True)
        self._reflectors = np.asfortranarray(reduced[1:, :-1])
        lowest, highest = (
            eigvalsh_tridiagonal(*self._tridiagonal, select="i", select_range=(end, end))[0]
            for end in (0, size - 1)
        )
        if lowest <= 0:
            raise CalculationError("the density basis is linearly dependent")
        step = ellipkm1(lowest / highest) / _NODES
        sn, cn, dn, _ = ellipj((np.arange(_NODES) + 0.5) * step, 1 - lowest / highest)
        self._shifts = lowest * (sn / cn) ** 2
        self._weights = 2 / np.pi * step * np.sqrt(lowest) * dn / cn**2

    def power(self, exponent: float, vectors: Floats) -> Floats:
        """Apply S to the ``exponent``, which is ½ or −½. Shapes are (..., functions)."""
        columns = vectors.reshape(-1, vectors.shape[-1]).T
        if columns.shape[1] > _MANY_ROWS:
            values, basis = self._eigensystem
            return (values**exponent * (vectors @ basis)) @ basis.T
        (diagonal, beside), reduced = self._tridiagonal, self._reflect("T", columns)
        result = np.zeros_like(reduced)
        for shift, weight in zip(self._shifts, self._weights, strict=True):
            result += weight * lapack.dptsv(diagonal + shift, beside, reduced)[2]
        if exponent > 0:
            inverse, result = result, diagonal[:, None] * result
            result[1:] += beside[:, None] * inverse[:-1]
            result[:-1] += beside[:, None] * inverse[1:]
        return self._reflect("N", result).T.reshape(vectors.shape)

    @cached_property
    def _eigensystem(self) -> tuple[Floats, Floats]:
        values, vectors = eigh_tridiagonal(*self._tridiagonal)
        return values, self._reflect("N", vectors)

    def _reflect(self, transposed: str, columns: Floats) -> Floats:
        """Multiply shape (functions, count) by Q for "N", or by Qᵀ for "T"."""
        work = columns.shape[1] * (1 if columns.shape[1] < 4 else 128) + 8192
        rest = lapack.dormqr("L", transposed, self._reflectors, self._scales, columns[1:], work)[0]
        return np.vstack([columns[:1], rest])
