"""The model that comes with the package, as users call it."""

import hashlib
import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms

import sofdft
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.optimize.model_file import model_path
from sofdft.training.samples import label_digest
from support import (
    BENZENE,
    CHIRAL,
    HCN,
    METHANE,
    ROOT,
    WATER,
    asymmetry,
    joined,
    moved,
    random_rotation,
)

LABELS = ROOT / "resources/labels"
pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


@pytest.fixture(scope="module")
def model():
    return sofdft.load_model()


def test_it_is_small_and_names_its_data(model):
    files = (p for name in ("qm9", "druglike") for p in sorted(LABELS.glob(f"{name}/train/*.h5")))
    labels = read_densities(*files).densities
    digests = "".join(map(label_digest, labels))
    assert model.record["data_sha256"] == hashlib.sha256(digests.encode()).hexdigest()
    assert model.record["data_sha256"] in (ROOT / "docs/model-card.md").read_text()
    assert model_path("default").stat().st_size < 10e6


def test_it_finds_unseen_labels_and_knows_its_error(model):
    labels = read_densities(LABELS / "qm9/validation/000000-000050.h5").densities[:20]
    densities = list(model.predict_many(label.molecule for label in labels))
    errors = np.array(list(map(l2_error, densities, labels)))
    assert all(density.converged for density in densities)
    assert errors.mean() < 0.8e-2
    assert np.median(errors / [d.error_estimate for d in densities]) == pytest.approx(1, abs=0.2)
    assert max(abs(d.electrons - d.molecule.electrons) for d in densities) < 1e-6


@pytest.mark.parametrize("molecule", [CHIRAL, BENZENE, HCN, METHANE], ids=lambda m: m.name)
def test_its_density_moves_with_the_molecule(model, molecule):
    assert asymmetry(model, molecule, seed=2, reflect=True) < 1e-9


def test_its_estimate_ignores_place_and_order(model):
    other = moved(CHIRAL, -random_rotation(0), 3.0, slice(None, None, -1))
    one, two = (model.predict(molecule).error_estimate for molecule in (CHIRAL, other))
    assert one == pytest.approx(two, rel=1e-8)


def test_unlike_molecules_far_apart_give_the_sum_of_their_densities(model):
    far = moved(BENZENE, shift=12.0)
    pair = joined(CHIRAL, far)
    parts = np.concatenate([model.predict(one).coefficients for one in (CHIRAL, far)])
    assert l2_error(model.predict(pair), sofdft.Density(pair, parts)) < 1e-4


def test_a_stretched_molecule_is_warned_of_and_an_ordinary_one_is_not(model):
    with warnings.catch_warnings(action="error"):
        assert not model.predict(BENZENE).unfamiliar
    with pytest.warns(sofdft.DensityWarning, match="unlike the training data"):
        assert model.predict(moved(CHIRAL, 1.2 * np.eye(3))).unfamiliar


def test_a_density_that_did_not_converge_says_so():
    model = sofdft.load_model("default")
    model.procedure = replace(model.procedure, max_steps=1)
    with pytest.warns(sofdft.DensityWarning, match=r"benzene \(C6H6\) did not converge in 1 steps"):
        assert model.predict(BENZENE).converged is False


def test_many_molecules_are_read_only_as_needed(model):
    atoms = Atoms(WATER.atomic_numbers, WATER.positions_angstrom)
    first = next(model.predict_many(itertools.repeat(atoms)))
    assert l2_error(first, model.predict(WATER)) < 1e-10


def test_a_file_of_its_name_does_not_replace_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "default").write_text("mine")
    assert model_path(None).parent.name == "models"
    with pytest.raises(
        sofdft.InputError, match=r"defaul: no such file, nor a bundled model \(default"
    ):
        sofdft.load_model("defaul")
