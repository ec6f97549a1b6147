"""Supervised training: rows, their statistics, and both baselines on two molecules."""

from collections import Counter

import numpy as np
import pytest
import torch

from sofdft.benchmark.measurements.fit_check import fit_check
from sofdft.density.basis import STANDARD
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import NaturalCoordinates
from sofdft.functionals.functional import evaluate
from sofdft.functionals.statistics import LabelledRows, RowStatistics
from sofdft.model.model_file import load_model, save_model
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samplers import ScfRows
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import CHIRAL, H2, HCN, HF, WATER, baseline, moved, random_rotation


@pytest.fixture(scope="module")
def rows(perturbed, ordinary, dsad):
    runs = {"structures25": perturbed, "m-ofdft": ordinary}
    return {k: [Sample.build(run, NaturalCoordinates, dsad) for run in v] for k, v in runs.items()}


@pytest.fixture(scope="module", params=["structures25", "m-ofdft"])
def trained(request, rows, dsad):
    steps, width, rate = {"structures25": (1200, 96, 5e-3), "m-ofdft": (600, 48, 1e-2)}[
        request.param
    ]
    training = {"steps": steps, "batch_size": 8, "learning_rate": rate, "warmup_steps": 20}
    changes = {"functional": {"width": width}, "procedure": {"max_steps": 3}}
    if request.param == "m-ofdft":  # so few steps do not train the guess at its usual weight
        terms = [{"name": "energy_and_gradient"}, {"name": "guess_correction", "weight": 0.1}]
        changes["loss"] = {"terms": terms}
    recipe = baseline(request.param, training=training, **changes)
    return Trainer(recipe, dsad, rows[request.param]).fit(), rows[request.param]


def test_a_baseline_fits_energies_and_gradients_that_its_atomic_reference_misses(trained):
    model, samples = trained
    for sample in samples:
        row = fit_check(model, sample)
        assert row["energy_error"] < row["reference_energy_error"] / 2
        assert row["gradient_error"] < row["reference_gradient_error"] * 0.6
        if model.functional.guess_head is not None:
            assert row["l2_before"] < np.linalg.norm(sample.rows.x[0] - sample.target) / 2


def test_a_parabola_adds_its_curvature_around_dsad(rows, dsad):
    sample = rows["structures25"][0]
    batch, found = Batch([sample.system]), []
    x = batch.join([sample.target])
    for options in {}, {"parabola": 3.0}:
        recipe = baseline("structures25", functional=options)
        functional = Trainer(recipe, dsad, [sample]).model.functional.double()
        found.append(evaluate(functional.surface(batch), batch, x))
    added = [bent - plain for plain, bent in zip(*found, strict=True)]
    offset = x - batch.guess
    torch.testing.assert_close(added, [3 * batch.sum(offset**2), 6 * offset])


def test_a_baselines_total_gradient_matches_finite_differences(trained):
    model = trained[0]
    batch = Batch([model.set_up(model.coordinates(molecule)) for molecule in (WATER, HF)])
    model.functional.double()
    surface = model.energy.surface(batch)
    x = (batch.guess + batch.join([sample.target for sample in trained[1]])) / 2
    step = batch.project(1e-6 * x * batch.join([np.random.default_rng(0).normal(size=len(x))]))
    slope = (surface(x + step) - surface(x - step)).detach() / 2
    np.testing.assert_allclose(batch.sum(evaluate(surface, batch, x)[1] * step), slope, rtol=1e-3)


def test_a_stored_baseline_keeps_the_electrons_and_turns_with_the_molecule(trained, tmp_path):
    save_model(trained[0], path := tmp_path / "model.safetensors")
    turned = moved(WATER, random_rotation(0), 2.0)
    ours, theirs = trained[0].predict(WATER), load_model(path).predict(turned)
    assert ours.electrons == pytest.approx(10, abs=1e-9)
    assert 0 < ours.timing.setup_seconds < ours.seconds
    x = [
        NaturalCoordinates(one.molecule, STANDARD).encode(one.coefficients)
        for one in (ours, theirs)
    ]
    assert np.linalg.norm(x[0] - x[1]) < 1e-4  # a grid does not turn with the molecule


def test_the_atomic_reference_and_the_rescaling_follow_the_protocol():
    rng, atoms = np.random.default_rng(0), np.array([0.7, -0.5, 0, 0, 0, 0, 3, 4, 5, 6])
    slope, spread = (
        rng.normal(size=STANDARD.slot_count),
        np.resize([0.01, 0.5, 1e3], STANDARD.slot_count),
    )
    molecules = []
    for molecule in WATER, HF, HCN, CHIRAL, H2:
        slots = STANDARD.slots(numbers := molecule.atomic_numbers)
        signs = np.array([[1.0], [-1.0]]) * np.ones(len(slots))
        x = 3 + 0.1 * signs
        energies = x @ slope[slots] + atoms[numbers].sum() + atoms[0]
        gradients = slope[slots] + spread[slots] * signs
        molecules.append(LabelledRows(numbers, x, x.mean(axis=0), energies, gradients))
    statistics = RowStatistics.fit(STANDARD, molecules)
    np.testing.assert_allclose(statistics.slope, slope, atol=1e-9)
    np.testing.assert_allclose(statistics.scale, np.resize([1, 10, 500], STANDARD.slot_count))
    np.testing.assert_allclose(statistics.shift, 0.1)
    for numbers in (molecule.atomic_numbers for molecule in molecules):
        found, expected = (t[numbers].sum() + t[0] for t in (statistics.offsets, atoms))
        assert found == pytest.approx(expected)


def test_every_row_gets_its_turn_with_its_own_labels(rows):
    sample, sampler, rng = rows["m-ofdft"][0], ScfRows(), np.random.default_rng(0)
    count = len(sample.rows.x)
    batch = Batch([sample.system] * 2 * count)
    sampler.attach([sample])
    x = sampler.draw([0] * len(batch), batch, None, rng).view(len(batch), -1).numpy()
    truth = sampler.truth(batch, {"kinetic": 1, "apbe": -1})
    drawn = [int(np.flatnonzero((sample.rows.x == row).all(axis=1))[0]) for row in x]
    assert Counter(drawn[:count]) == Counter(drawn[count:]) == Counter(range(count))
    assert truth.known.tolist() == [row > 0 for row in drawn]
    kinetic, _, apbe = sample.rows.energies[:, drawn]
    np.testing.assert_allclose(truth.energies, np.nan_to_num(kinetic - apbe))
    torch.testing.assert_close(batch.project(truth.gradient), truth.gradient, atol=1e-4, rtol=0)


def test_rows_and_costs_survive_a_samples_file(rows, tmp_path):
    write_samples(path := tmp_path / "samples", original := rows["m-ofdft"], failed=2)
    store = SampleStore.of([path])
    stored = store[1]
    assert (stored.seconds, store.failed_labels) == (original[1].seconds, 2)
    np.testing.assert_equal(vars(stored.rows), vars(original[1].rows))


def test_ground_states_alone_cannot_train_a_baseline(samples, dsad):
    with pytest.raises(InputError, match="water has a ground state, but no SCF run"):
        Trainer(baseline("structures25"), dsad, samples)
