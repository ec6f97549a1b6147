from dataclasses import replace

import numpy as np
import pytest

from sofdft import load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.model.exposure import exposures, terms
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR
from sofdft.molecule.surroundings import Surroundings
from sofdft.training.widening import Response, fit, responses, widen
from support import ROOT, WATER

FIELD = {"field": [0, 0, 0.01]}


@pytest.fixture(scope="module")
def labels():
    shard = ROOT / "resources/labels/response/validation/000000-000010.h5"
    return read_densities(shard).densities


@pytest.fixture(scope="module")
def model(labels):
    widen(model := load_model("strong"), labels)
    return model


def test_a_far_charge_exposes_as_its_field_does():
    charge = [[0, 0, 1e4 * ANGSTROM_PER_BOHR]], [1e6]
    found = exposures(WATER, Surroundings.of(FIELD["field"], charge, "water"), -9.0)
    assert found == pytest.approx(
        {"field": 0.01 * 3**0.5, "charges": 0.01 * 3**0.5, "solvent": 3}, rel=1e-3
    )
    assert exposures(WATER, None, None) == {}


def test_the_error_is_that_of_the_change_alone(model, labels):
    alone, placed = labels[0], labels[4]
    (found,) = responses(model, [alone, placed])
    assert found.kind == "charges"
    ours = [next(model.optimise([alone.molecule], 1, at)) for at in (None, placed.surroundings)]
    exact_alone = ours[1].coefficients - ours[0].coefficients + alone.coefficients
    assert found.errors["l2"] == pytest.approx(
        l2_error(replace(placed, coefficients=exact_alone), placed)
    )
    misses = [
        a.total_energy_hartree - b.total_energy_hartree
        for a, b in zip(ours, (alone, placed), strict=True)
    ]
    assert found.errors["energy"] == pytest.approx(abs(misses[1] - misses[0]), abs=1e-9)


def test_the_bound_holds_for_nine_in_ten_new_cases():
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(-4, 1, 3000)
    errors = 5 * sizes**2 * rng.lognormal(0, 0.5, 3000)
    given = np.array([terms(size, 0.01, 9) for size in sizes])
    cases = [
        Response("field", *pair) for pair in zip(given, ({"l2": e} for e in errors), strict=True)
    ]
    line, factor = fit(cases[:500])["field", "l2"]
    assert np.mean(errors[500:] < factor * np.exp(given[500:] @ line)) == pytest.approx(
        0.9, abs=0.04
    )


def test_bars_grow_with_the_surroundings_and_a_vacuums_stay(model):
    assert model.predict(WATER).errors == load_model("strong").predict(WATER).errors
    places = {}, *({"point_charges": ([[0, 0, z]], [1.0])} for z in (8.0, 3.0))
    bounds = [model.predict(WATER, **place).energy_error_bound_hartree for place in places]
    assert bounds[0] < bounds[1] < bounds[2]
    assert model.predict(WATER, **FIELD).error_bound > model.predict(WATER).error_bound


def test_a_file_and_a_fine_tuned_model_keep_them(model, tmp_path):
    save_model(model, tmp_path / "model.safetensors")
    widen(child := load_model("strong"), [], model)
    for other in load_model(tmp_path / "model.safetensors"), child:
        assert other.predict(WATER, **FIELD).errors == model.predict(WATER, **FIELD).errors
