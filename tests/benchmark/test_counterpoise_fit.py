import numpy as np
import pytest

from sofdft.benchmark.stages.counterpoise import fit
from sofdft.reference.counterpoise import counterpoise, fitted
from support import molecule


def test_the_fit_finds_the_term_that_made_its_data():
    rng, dimers = np.random.default_rng(0), []
    for _ in range(300):
        numbers, length = rng.choice([7, 8], 2), rng.uniform(2.3, 5)
        gains = fitted()(numbers, numbers[::-1], np.full(2, length))[0]
        positions = [[[0, 0, 0]], [[0, 0, length]]]
        dimer = {"atomic_numbers": numbers[:, None], "positions_angstrom": positions}
        dimers.append(dimer | {"errors_hartree": 10 * gains})
    found = fit(dimers)(np.array([7, 8]), np.array([8, 7]), np.full(2, 3.0))[0].sum()
    pair = molecule("pair", (7, 0, 0, 0), (8, 0, 0, 3.0))
    assert found == pytest.approx(10 * counterpoise(pair)[0], rel=0.01)
