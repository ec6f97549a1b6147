"""Training the partial surrogate, on ions and responses too."""

from dataclasses import replace

import numpy as np
import pytest

from sofdft import InputError, load_model
from sofdft.density.store import write_densities
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.model.model import Model
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import DEBYE
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.shell_potential import ShellPotential, some_points
from sofdft.training.trainer import Trainer
from support import WATER, molecule, ours, sofdft

HYDROXIDE = replace(molecule("hydroxide", (8, 0, 0, 0), (1, 0, 0, 0.97)), charge=-1)
FIELD = 0.005


@pytest.fixture(scope="module")
def placed():
    requests = (Request(surroundings=Surroundings.of(field)) for field in FIELD * np.eye(3))
    return [label(WATER, FastSolver(), 10**9, request) for request in requests]


@pytest.fixture(scope="module")
def anion():
    return label(HYDROXIDE, FastSolver(), 10**9)


@pytest.fixture(scope="module")
def samples(labels, placed, anion, dsad):
    return [
        Sample.build(labels[0], RawCoordinates, dsad, placed),
        Sample.build(anion, RawCoordinates, dsad),
    ]


def test_the_potential_norm_is_close_to_the_exact_potential(labels, dsad):
    chiral = labels[3]
    sample = Sample.build(chiral, RawCoordinates, dsad)
    batch, points = Batch([sample.system]), some_points(chiral.molecule)
    guess = replace(chiral, coefficients=sample.system.guess)
    exact = chiral.potential(points, "bohr") - guess.potential(points, "bohr")
    found = ShellPotential(batch).norm(batch.join([chiral.coefficients]) - batch.guess)
    assert float(found) == pytest.approx(np.sqrt(np.mean(exact**2)), rel=0.03)
    # Another molecule in the batch changes nothing.
    both = Batch([Sample.build(labels[0], RawCoordinates, dsad).system, sample.system])
    offsets = both.join([labels[0].coefficients, chiral.coefficients]) - both.guess
    assert float(ShellPotential(both).norm(offsets)[1]) == pytest.approx(float(found))


def test_a_file_of_samples_keeps_charges_and_responses(samples, tmp_path):
    write_samples(path := tmp_path / "samples", samples)
    water, anion = SampleStore.of([path])
    assert np.array_equal(water.responses.pairs, samples[0].responses.pairs)
    assert anion.responses is None and anion.system.molecule.charge == -1
    assert anion.system.groups.charges.tolist() == [-1, 0]
    neutral = SampleStore.of([path], ions=False)
    assert (len(neutral), neutral.failed_labels) == (1, 1)


def test_it_learns_the_polarisability_of_water_only_from_responses(samples, labels, placed, dsad):
    true = np.array([one.dipole - labels[0].dipole for one in placed]) / DEBYE / FIELD
    method = ours("partial", training={"steps": 300, "batch_size": 2, "learning_rate": 2e-2})

    def error(given):
        model = Trainer(method, dsad, given).fit()
        assert model.predict(HYDROXIDE).electrons == pytest.approx(10)
        return np.linalg.norm(model.polarisability(WATER) - true) / np.linalg.norm(true)

    assert error(samples) < 0.05
    assert error([replace(one, responses=None) for one in samples]) > 0.3


def test_a_local_functional_is_not_trained_on_ions(samples, dsad):
    with pytest.raises(InputError, match="1 of the molecules are ions"):
        Trainer(ours("equivariant"), dsad, samples)


def test_fine_tuning_pairs_responses_with_their_ground_state(labels, placed, anion, dsad, tmp_path):
    save_model(Model(ours("partial"), dsad), start := tmp_path / "start.safetensors")
    orphan = replace(labels[1], surroundings=placed[0].surroundings)
    write_densities(first := tmp_path / "placed.h5", [*placed, orphan], {})
    write_densities(second := tmp_path / "alone.h5", [labels[0], anion], {})
    output = tmp_path / "tuned.safetensors"
    done = sofdft("train", first, second, "--from", start, "--steps", 2, "-o", output)
    assert "hydrogen fluoride: a response needs its label in a vacuum" in done.stderr
    assert "2 trained on, 0 held out, 1 failed" in done.stderr
    assert load_model(output).scope.ions
