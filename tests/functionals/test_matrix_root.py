import numpy as np
import pytest
from scipy.stats import ortho_group

from sofdft.errors import CalculationError
from sofdft.functionals.matrix_root import MatrixRoot


@pytest.mark.parametrize("lowest", [1.0, 1e-3, 1e-7])
@pytest.mark.parametrize("rows", [(), (3, 2), (300,)])
def test_both_powers_are_those_of_the_eigenvalues(lowest, rows):
    values, basis = np.geomspace(lowest, 5, 40), ortho_group.rvs(40, random_state=0)
    root = MatrixRoot(basis * values @ basis.T)
    vectors = np.random.default_rng(0).normal(size=(*rows, 40))
    for exponent in 0.5, -0.5:
        expected = values**exponent * (vectors @ basis) @ basis.T
        assert abs(root.power(exponent, vectors) - expected).max() < 1e-8 * abs(expected).max()


def test_a_matrix_that_is_not_positive_is_refused():
    with pytest.raises(CalculationError, match="linearly dependent"):
        MatrixRoot(np.array([[1, 1.1, 0], [1.1, 1, 0], [0, 0, 1]]))
