"""The models that come with the package, as users call them."""

import hashlib
import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms

import sofdft
from sofdft.density.measures import l2_error, potential_error
from sofdft.density.potential import Potential
from sofdft.density.store import read_densities
from sofdft.formats.read import smiles_records
from sofdft.model.bundled import bundled_files
from sofdft.model.header import read_header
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


@pytest.fixture(scope="module")
def in_float64():
    """The default's weights, which it rounds to float32."""
    return sofdft.load_model("strong-partial")


CARDS = {
    "strong-partial": ROOT / "docs/model-card.md",
    "equivariant": ROOT / "results/bundled/models/equivariant/card.md",
    "equivariant-strong": ROOT / "results/bundled/models/strong/card.md",
}


@pytest.fixture(scope="module")
def tested():
    return read_densities(*sorted(LABELS.glob("qm9/test/*.h5"))).densities


def test_each_is_small_and_has_a_card():
    files = sorted(read_header(None).path.parent.iterdir())
    assert files == sorted(read_header(name).path for name in CARDS)
    for name, card in CARDS.items():
        record = read_header(name).record
        assert record["data_sha256"] in card.read_text()
        assert f"| Weights | {record['weights']:,} |" in card.read_text()
        assert read_header(name).path.stat().st_size < 10e6


def test_the_equivariant_models_name_their_data():
    shards = {"qm9": 80, "druglike": 12}  # of 50 molecules
    files = (p for name, n in shards.items() for p in sorted(LABELS.glob(f"{name}/train/*.h5"))[:n])
    digests = "".join(map(label_digest, read_densities(*files).densities))
    for name in "equivariant", "equivariant-strong":
        assert (
            read_header(name).record["data_sha256"] == hashlib.sha256(digests.encode()).hexdigest()
        )


@pytest.mark.parametrize("name", CARDS)
def test_the_card_has_the_errors_of_the_model_that_is_shipped(name, tested):
    small = [label for label in tested if label.molecule.heavy_atoms <= 7]
    found = list(sofdft.load_model(name).predict_many(label.molecule for label in small))
    steps, error = np.mean(
        [(d.steps, l2_error(d, label)) for d, label in zip(found, small, strict=True)], 0
    )
    assert (
        f"| 6–7 | {len(small)} | 0 | {steps:.1f} | {100 * error:.2f} |" in CARDS[name].read_text()
    )
    assert (found[0].total_energy_hartree is None) == (name == "equivariant")


@pytest.mark.parametrize("name", ["strong-partial", "equivariant-strong"])
def test_a_strong_model_has_the_energy_error_of_its_card(name, tested):
    found = sofdft.load_model(name).stream(label.molecule for label in tested)
    pairs = zip(found, tested, strict=True)
    errors = 1000 * np.abs(
        [d.total_energy_hartree - label.total_energy_hartree for d, label in pairs]
    )
    assert f"| QM9 | {errors.mean():.2f} | {np.median(errors):.2f} |" in CARDS[name].read_text()


def test_the_default_is_the_strong_model_without_its_energy(model):
    plain, strong = model.predict(CHIRAL), sofdft.load_model("strong").predict(CHIRAL)
    assert l2_error(plain, strong) < 1e-12 and plain.error_bound == pytest.approx(
        strong.error_bound
    )
    for key in "total_energy_hartree", "forces", "energy_error_bound_hartree":
        assert getattr(plain, key) is None and getattr(strong, key) is not None


def validation(group):
    return read_densities(*LABELS.glob(f"{group}/validation/*.h5")).densities


@pytest.mark.parametrize("group", ["elements", "ions", "zwitterions", "response"])
def test_its_potentials_are_close_to_those_of_unseen_labels(model, group):
    errors = []
    for label in [label for label in validation(group) if not label.flaw][:8]:
        (found,) = model.optimise([label.molecule], 1, label.surroundings)
        errors.append(potential_error(Potential(*found.content), label))
    assert np.mean(errors) < 2  # kcal/mol/e; GFN2-xTB's charges give 3 or more


def test_distant_ions_keep_whole_charges(model):
    ammonium, acetate = smiles_records(["[NH4+]", "CC(=O)[O-]"])
    pair = replace(joined(ammonium, moved(acetate, shift=30 / 3**0.5)), charge=0)
    charges = model.predict(pair).charges()
    assert (charges[:5].sum(), charges[5:].sum()) == pytest.approx((1, -1), abs=0.01)


def test_it_finds_unseen_labels_and_knows_its_error(model):
    labels = read_densities(LABELS / "qm9/validation/000000-000050.h5").densities[:20]
    densities = list(model.predict_many(label.molecule for label in labels))
    errors = np.array(list(map(l2_error, densities, labels)))
    assert all(density.converged for density in densities)
    assert errors.mean() < 0.8e-2
    assert np.median(errors / [d.error_estimate for d in densities]) == pytest.approx(1, abs=0.2)
    assert max(abs(d.electrons - d.molecule.electrons) for d in densities) < 1e-6


@pytest.mark.parametrize("molecule", [CHIRAL, BENZENE, HCN, METHANE], ids=lambda m: m.name)
def test_its_density_moves_with_the_molecule(model, in_float64, molecule):
    assert asymmetry(in_float64, molecule, seed=2, reflect=True) < 1e-9
    assert asymmetry(model, molecule, seed=2, reflect=True) < 1e-6


def test_its_estimate_ignores_place_and_order(in_float64):
    other = moved(CHIRAL, -random_rotation(0), 3.0, slice(None, None, -1))
    one, two = (in_float64.predict(molecule).error_estimate for molecule in (CHIRAL, other))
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


def test_many_molecules_are_read_only_as_needed(in_float64):
    atoms = Atoms(WATER.atomic_numbers, WATER.positions_angstrom)
    first = next(in_float64.predict_many(itertools.repeat(atoms)))
    assert l2_error(first, in_float64.predict(WATER)) < 1e-10


def test_a_change_to_one_loaded_model_leaves_the_next_alone():
    sofdft.load_model().method["procedure"]["max_steps"] = 1
    assert sofdft.load_model().predict(WATER).converged


def test_a_file_of_its_name_does_not_replace_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "default").write_text("mine")
    assert read_header(None).path == bundled_files()["default"]
    with pytest.raises(
        sofdft.InputError, match=r"defaul: no such file, nor a bundled model \(default"
    ):
        sofdft.load_model("defaul")
