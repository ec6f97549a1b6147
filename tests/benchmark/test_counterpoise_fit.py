import numpy as np
import pytest

from sofdft.benchmark.stages.counterpoise import fit
from sofdft.reference.counterpoise import counterpoise, fitted
from support import molecule


def chain(lengths, strength):
    """N and O at some distances, whose basis lacks less where they borrow more."""
    pairs = [molecule("pair", (7, 0, 0, 0), (8, 0, 0, length)) for length in lengths]
    return {
        "atomic_numbers": [pair.atomic_numbers for pair in pairs],
        "positions_angstrom": [pair.positions_angstrom for pair in pairs],
        "errors_hartree": [0.1 - strength * counterpoise(pair)[0] for pair in pairs],
    }


def test_chains_teach_it_by_their_differences_alone():
    far = {"atomic_numbers": [[7], [8]], "positions_angstrom": [[[0, 0, 0]], [[0, 0, 20]]]}
    chains = [chain((length, length + 0.5), 10) for length in np.linspace(2.4, 4.5, 60)]
    term = fit([far | {"errors_hartree": [0, 0]}], chains)
    found = term(np.array([7, 8]), np.array([8, 7]), np.full(2, 3.0))[0].sum()
    pair = molecule("pair", (7, 0, 0, 0), (8, 0, 0, 3.0))
    assert found == pytest.approx(10 * counterpoise(pair)[0], rel=0.03)


def test_the_fit_finds_the_term_that_made_its_data():
    rng, dimers = np.random.default_rng(0), []
    for _ in range(300):
        numbers, length = rng.choice([7, 8], 2), rng.uniform(2.3, 5)
        gains = fitted()(numbers, numbers[::-1], np.full(2, length))[0]
        positions = [[[0, 0, 0]], [[0, 0, length]]]
        dimer = {"atomic_numbers": numbers[:, None], "positions_angstrom": positions}
        dimers.append(dimer | {"errors_hartree": 10 * gains})
    found = fit(dimers, [chain((3.0, 4.0), 10)])(
        np.array([7, 8]), np.array([8, 7]), np.full(2, 3.0)
    )[0].sum()
    pair = molecule("pair", (7, 0, 0, 0), (8, 0, 0, 3.0))
    assert found == pytest.approx(10 * counterpoise(pair)[0], rel=0.01)
