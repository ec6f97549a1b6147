"""The overlap matrix S without its negligible entries, in memory linear in the atoms."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pyscf import gto
from scipy.sparse import csr_array, vstack

from sofdft.arrays import Floats, Ints
from sofdft.density import integrals
from sofdft.density.basis import Basis
from sofdft.molecule.molecule import Molecule

# Smaller entries are dropped. That moves the smallest eigenvalues of S, which lie near 1e-5, by
# about 1e-6. At ten times this threshold some of them turn negative.
THRESHOLD = 1e-5
# Shells with exponents a and b at distance r stay below it once r²ab/(a + b) exceeds this.
_DECAY = 23.0


def upper_strips(
    molecule: Molecule, basis: Basis, decay: float
) -> Iterator[tuple[slice, Ints, Floats]]:
    """Yield each atom's rows of S above the diagonal, as far as r²ab/(a + b) is below ``decay``.

    Yields:
        The rows, the columns within their reach, and the entries, of shape (rows, columns).
    """
    mole = integrals.density_mole(molecule, basis)
    offsets, exponents = mole.ao_loc_nr(), np.concatenate(mole.bas_exps())
    centres = molecule.positions_bohr[mole._bas[:, gto.ATOM_OF]]
    for first, last, start, stop in mole.aoslice_by_atom():
        reduced = 1 / (1 / exponents[first:last].min() + 1 / exponents[first:])
        squares = np.square(centres[first:] - centres[first]).sum(axis=1)
        reached = reduced * squares < decay  # the atom's own shells come first
        shells = mole._bas[first:][reached]
        span = (0, last - first, 0, len(shells))
        block = gto.getints("int1e_ovlp_sph", mole._atm, shells, mole._env, span)
        columns = start + np.flatnonzero(np.repeat(reached, np.diff(offsets[first:])))
        yield slice(start, stop), columns, np.triu(block, 1)


@dataclass(frozen=True, eq=False)
class SparseOverlap:
    """S = 1 + U + Uᵀ.

    Attributes:
        upper: U, the entries above the diagonal: shape (functions, functions), dimensionless.
    """

    upper: csr_array

    @classmethod
    def of(cls, molecule: Molecule, basis: Basis) -> "SparseOverlap":
        size, strips = basis.size(molecule.atomic_numbers), []
        for _, functions, block in upper_strips(molecule, basis, _DECAY):
            rows, columns = np.nonzero(abs(block) > THRESHOLD)
            places = rows.astype(np.int32), functions[columns].astype(np.int32)
            values = block[rows, columns].astype(np.float32)
            strips.append(csr_array((values, places), shape=(len(block), size)))
        return cls(vstack(strips, format="csr"))

    def __matmul__(self, vector: NDArray[np.floating]) -> NDArray[np.floating]:
        """Give Sv for v of shape (functions,)."""
        return vector + self.upper @ vector + self.upper.T @ vector

    def norm(self, vector: NDArray[np.floating]) -> float:
        """Give √(vᵀSv), the L2 norm of a density with coefficients v of shape (functions,)."""
        return float(np.sqrt(max(vector @ (vector + 2 * (self.upper @ vector)), 0)))
