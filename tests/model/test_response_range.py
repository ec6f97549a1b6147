"""The strongest surroundings that the model accepts are ones that it gets right."""

import numpy as np
import pytest

from sofdft import InputError, load_model
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label
from support import WATER, made


@pytest.fixture(scope="module")
def model():
    return load_model("strong")


def beside_oxygen(one, charge, distance):
    """A charge on the line from the centre through the oxygen."""
    oxygen = one.positions_angstrom[one.atomic_numbers == 8][0]
    outwards = oxygen - one.positions_angstrom.mean(axis=0)
    return [oxygen + distance * outwards / np.linalg.norm(outwards)], [charge]


@pytest.mark.parametrize("smiles", ["CO", "NC=O"])
@pytest.mark.parametrize("kind", ["field", "cation", "anion"])
def test_at_the_limit_the_response_is_within_a_fifth_of_kohn_shams(model, smiles, kind):
    one = made(smiles)
    outside = {
        "field": {"field": [0.0199, 0, 0]},
        "cation": {"point_charges": beside_oxygen(one, 2, 2.38)},
        "anion": {"point_charges": beside_oxygen(one, -2, 2.38)},
    }[kind]
    requests = Request(), Request(surroundings=Surroundings.of(**outside))
    alone, placed = (label(one, FastSolver(), 10**9, request) for request in requests)
    exact = placed.dipole - alone.dipole
    ours = model.predict(one, **outside).dipole - model.predict(one).dipole
    assert np.linalg.norm(ours - exact) < 0.2 * np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("outside", "hint"),
    [
        ({"field": [0, 0, 0.5]}, "V/Å"),
        ({"field": [0.021, 0, 0]}, "V/Å"),
        ({"point_charges": beside_oxygen(WATER, -0.834 * 18.2223, 3)}, "Amber's units"),
        ({"point_charges": beside_oxygen(WATER, 2, 2.3)}, "beyond the response"),
        ({"point_charges": beside_oxygen(WATER, 0.417, 0.3)}, "bohr or nm"),
    ],
)
def test_beyond_it_the_likely_unit_is_named(model, outside, hint):
    with pytest.raises(InputError, match=hint):
        model.predict(WATER, **outside)
