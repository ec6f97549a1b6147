import numpy as np
import pytest

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.density.sparse_overlap import THRESHOLD, SparseOverlap
from support import BENZENE, CHIRAL, H2, joined, moved


@pytest.mark.parametrize("molecule", [H2, CHIRAL, joined(CHIRAL, moved(BENZENE, shift=3.0))])
def test_it_is_pyscfs_matrix_without_the_small_entries(molecule):
    dense, sparse = integrals.overlap(molecule, STANDARD), SparseOverlap.of(molecule, STANDARD)
    assert abs(sparse @ np.eye(len(dense)) - dense).max() <= THRESHOLD
    vector = np.random.default_rng(0).normal(size=len(dense))
    assert sparse.norm(vector) == pytest.approx(np.sqrt(vector @ dense @ vector), rel=1e-6)


def test_distant_molecules_share_no_entry():
    far = moved(BENZENE, shift=10.0)
    one, other, both = (
        SparseOverlap.of(m, STANDARD).upper.nnz for m in (CHIRAL, far, joined(CHIRAL, far))
    )
    assert both == one + other


def test_the_l2_error_is_that_of_the_dense_matrix():
    molecule = joined(CHIRAL, moved(BENZENE, shift=3.0))
    dense = integrals.overlap(molecule, STANDARD)
    for vector in np.random.default_rng(0).normal(size=len(dense)), np.linalg.eigh(dense)[1][:, 0]:
        error = l2_error(Density(molecule, vector), Density(molecule, 0 * vector))
        assert error == pytest.approx(np.sqrt(vector @ dense @ vector), rel=1e-9)
