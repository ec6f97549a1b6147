"""Which atoms of a batch lie near each other."""

import numpy as np
from scipy.spatial import KDTree

from sofdft.arrays import Floats, Ints


def close_pairs(positions: Floats, atom_molecule: Ints, reach: float) -> tuple[Ints, Ints]:
    """Give both atoms of every pair within one molecule and within ``reach``, each pair once.

    Args:
        positions: Shape (atoms, 3), in the unit of ``reach``.
        atom_molecule: Shape (atoms,).
    """
    # A fourth axis keeps molecules apart. No coordinate may be zero: where denormal numbers are
    # flushed, as in training, SciPy's tree would split there without end.
    points = np.column_stack([positions - positions.min(axis=0), 2 * reach * atom_molecule]) + 1
    first, second = KDTree(points).query_pairs(reach, output_type="ndarray").T
    return first, second
