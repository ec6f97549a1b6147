from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from sofdft import InputError, load_model
from sofdft.density.basis import STANDARD
from sofdft.density.measures import all_errors
from sofdft.density.store import read_densities
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.model.error_model import L2, ErrorModel
from sofdft.training import calibration
from sofdft.training.calibration import Outcome, calibrate, fit
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from support import ROOT, random_model


def outcomes(count, seed, worse=1.0):
    """Molecules of one size, whose atoms err by one feature that depends on the element."""
    rng = np.random.default_rng(seed)
    numbers = np.array([6, 6, 8, 1, 1, 1])
    for _ in range(count):
        descriptors = rng.normal(size=(6, 5))
        shares = np.exp(np.where(numbers == 1, descriptors[:, 0], -descriptors[:, 1]))
        error = worse * 1e-3 * np.sqrt(shares.sum()) * rng.lognormal(sigma=0.1)
        yield Outcome(
            STANDARD.element_indices(numbers), 3 * descriptors + numbers[:, None], {L2: error}
        )


@pytest.fixture(scope="module")
def errors():
    return fit(5, list(outcomes(500, seed=0)), list(outcomes(400, seed=1, worse=2)))


def test_a_training_molecule_that_was_not_learned_is_unfamiliar_and_changes_nothing(errors):
    (one,) = outcomes(1, seed=3)
    wild = Outcome(one.elements, 1e4 * one.descriptors, {L2: 80.0})
    found = fit(5, [wild, *outcomes(500, seed=0)], list(outcomes(400, seed=1, worse=2)))
    assert found(wild.elements, wild.descriptors).unfamiliar
    assert found(one.elements, one.descriptors) == errors(one.elements, one.descriptors)


def test_the_estimate_ranks_new_molecules_and_takes_its_scale_from_validation(errors):
    test = list(outcomes(2000, seed=2, worse=2))
    found = [errors(one.elements, one.descriptors) for one in test]
    true = np.array([one.errors[L2] for one in test])
    estimates, bounds, warned = np.array([astuple(bars)[:3] for bars in found]).T
    assert spearmanr(estimates, true)[0] > 0.7
    assert np.median(true / estimates) == pytest.approx(1, abs=0.03)
    assert np.mean(true < bounds) == pytest.approx(0.9, abs=0.04)
    assert warned.mean() < 0.03


def test_it_is_stored_in_half_the_room(errors):
    stored = errors.arrays()
    assert (stored["whitening"].shape, errors.whitening.shape) == ((5, 15), (5, 5, 5))
    for one in outcomes(5, seed=3):
        given = one.elements, one.descriptors
        assert ErrorModel.of(stored)(*given) == errors(*given)


def test_ions_that_err_more_get_wider_bars():
    def found(count, seed, ion):
        return [
            replace(one, errors=one.errors | {"dipole": one.errors[L2] * (1 + 2 * ion)}, ion=ion)
            for one in outcomes(count, seed)
        ]

    fitted = fit(5, found(500, 0, False), found(300, 1, False) + found(300, 2, True))
    for ion in False, True:
        held = [
            one.errors["dipole"]
            < fitted(one.elements, one.descriptors, ion).dipole_error_bound_debye
            for one in found(1000, 3, ion)
        ]
        assert np.mean(held) == pytest.approx(0.9, abs=0.05)


def test_the_errors_that_are_calibrated_are_those_against_the_stored_label(tmp_path):
    """A label's fit lacks a little charge, and that shows in its potential."""
    model, (shard,) = load_model(), (ROOT / "resources/labels/ions/validation").glob("*.h5")
    label = read_densities(shard).densities[1]
    assert label.molecule.electrons - label.electrons > 0.005
    write_samples(tmp_path / "one", [Sample.build(label, RawCoordinates, model.dsad)])
    (found,) = calibration.outcomes(model, SampleStore.of([tmp_path / "one"]))
    errors = all_errors(model.predict(label.molecule), label)
    assert (found.errors["potential"], found.errors["dipole"]) == pytest.approx(
        (errors["potential_error_kcal"], errors["dipole_error_debye"]), abs=2e-3
    )


def test_one_strange_atom_makes_a_molecule_unfamiliar(errors):
    (one,) = outcomes(1, seed=3)
    assert not errors(one.elements, one.descriptors).unfamiliar
    one.descriptors[2, 4] += 1e3
    found = errors(one.elements, one.descriptors)
    assert found.unfamiliar
    assert np.isfinite(found.error_bound)


def test_what_cannot_be_calibrated_is_explained(samples, dsad):
    with pytest.raises(InputError, match="needs validation molecules"):
        calibrate(random_model(dsad), samples, [])
    with pytest.raises(InputError, match="cannot be given an error estimate"):
        calibrate(random_model(dsad, procedure={"max_steps": 1}), samples, samples)
