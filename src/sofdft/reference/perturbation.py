"""The random potentials that push an SCF run away from the ground state, as in STRUCTURES25."""

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.molecule.molecule import Molecule

FIRST_ROW, LAST_ROW = 6, 26
ROWS = range(FIRST_ROW, LAST_ROW + 1)


def noise(rows: int) -> Floats:
    """Give each row's standard deviation σ in hartree bohr^(3/2), or zero: shape (rows,)."""
    row = np.arange(rows)
    return np.where(np.isin(row, ROWS), 0.002 + 0.005 * (LAST_ROW - row), 0.0)


def draw(molecule: Molecule, basis: Basis, seed: int) -> Floats:
    """Give the c of the potentials Σ c_μ ω_μ for ``ROWS``: shape (21, functions).

    They depend on the molecule and the seed alone, not on the shard or the order of work.
    """
    rng = np.random.default_rng([seed, *molecule.digest])
    normal = rng.standard_normal((len(ROWS), basis.size(molecule.atomic_numbers)))
    return noise(LAST_ROW + 1)[FIRST_ROW:, None] * normal
