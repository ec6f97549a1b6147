"""Bounds that widen with the scatter, warnings of large errors, and refusals of useless ones."""

from dataclasses import replace

import numpy as np
import pytest

from sofdft import Calculator, Molecule, SofdftError, load_model
from sofdft.model.error_model import L2, ErrorModel
from sofdft.model.exposure import Widening
from sofdft.model.model_file import save_model
from sofdft.model.relaxation import movable
from sofdft.molecule.molecule import KCAL_PER_MOL
from sofdft.training.calibration import Outcome, fit
from sofdft.training.regression import line_and_factor

ATOMS = 12
WATER = Molecule("water", [8, 1, 1], [[0, 0, 0.12], [0, 0.76, -0.47], [0, -0.77, -0.48]])


def outcome(hardness, rng, worse=1.0):
    """The first feature sets the error, 0.3 kcal/mol at zero, and its scatter grows with it."""
    descriptors = rng.normal(size=(ATOMS, 4))
    descriptors[:, 0] = hardness + 0.1 * descriptors[:, 0]
    error = worse * 0.3 * np.exp(hardness) * rng.lognormal(sigma=0.5 + 0.15 * hardness)
    errors = {L2: 1e-2 * np.exp(hardness), "energy": error / KCAL_PER_MOL}
    return Outcome(np.zeros(ATOMS, int), descriptors, errors)


def fitted(worse=1.0):
    rng = np.random.default_rng(0)
    found = [outcome(rng.exponential(1.2) - 1.5, rng, worse) for _ in range(2500)]
    return fit(1, found[:1000], found[1000:])


@pytest.fixture(scope="module")
def errors():
    return fitted()


def seen(*hardnesses):
    rng = np.random.default_rng(1)
    descriptors = np.vstack([outcome(hardness, rng).descriptors for hardness in hardnesses])
    return np.zeros(len(descriptors), int), descriptors


@pytest.mark.parametrize("hardness", [-1, 0.5, 2])
def test_the_bound_holds_as_often_for_hard_molecules_as_for_easy_ones(errors, hardness):
    rng = np.random.default_rng(2)
    held = [
        one.errors["energy"] < errors(one.elements, one.descriptors).energy_error_bound_hartree
        for one in (outcome(hardness, rng) for _ in range(1000))
    ]
    assert 0.85 < np.mean(held) < 0.95


def test_a_likely_large_error_is_unfamiliar_even_if_no_atom_is_novel(errors):
    trusting = replace(errors, familiar=np.inf)
    assert not trusting(*seen(1)).unfamiliar  # 0.8 kcal/mol
    assert trusting(*seen(3)).unfamiliar and not trusting.hopeless(*seen(3))  # 6
    assert not trusting(*seen(3), energy=False).unfamiliar


def test_size_alone_gives_no_warning_and_hides_no_bad_part(errors):
    easy = 500 * [0]
    large = errors(*seen(*easy))
    assert KCAL_PER_MOL * large.energy_error_estimate_hartree > 2 and not large.unfamiliar
    assert replace(errors, familiar=np.inf)(*seen(*easy, 3)).unfamiliar
    measure, atom = errors.hopeless(*seen(*easy, 8, *easy))
    assert (measure, atom // ATOMS) == ("energy", len(easy))


def test_a_rough_model_neither_warns_of_all_nor_refuses_all():
    rough = fitted(worse=1000)
    assert not rough(*seen(-0.7)).unfamiliar and not rough.hopeless(*seen(-0.7))


def test_surroundings_that_add_a_large_error_make_a_molecule_unfamiliar(errors):
    one_kcal = Widening(np.array([-np.log(KCAL_PER_MOL), 1, 0, 0]), 2.0)
    placed, alone = replace(errors, widenings={("charges", "energy"): one_kcal}), errors(*seen(0))
    warned = [placed.widened(alone, {"charges": size}, ATOMS).unfamiliar for size in (1, 3)]
    assert warned == [False, True]


def test_its_limits_are_stored(errors):
    stored = ErrorModel.of(errors.arrays())
    assert stored.bars["energy"][2:] == errors.bars["energy"][2:]
    assert stored(*seen(3)) == errors(*seen(3))


@pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
def test_a_useless_bound_is_refused_with_the_way_on(tmp_path):
    for name in "strong", "default":
        bars = (model := load_model(name)).errors.bars
        strict = bars["energy"]._replace(large=1e-6, useless=1e-6)
        model.errors = replace(model.errors, bars={**bars, "energy": strict})
        save_model(model, tmp_path / name)
    strong = load_model(tmp_path / "strong")
    said = r"energy may be off by \d+ kcal/mol.* atom 1 \(O\).*`sofdft label`.*`sofdft train`"
    with pytest.raises(SofdftError, match=said):
        strong.predict(WATER)
    with pytest.raises(SofdftError, match=said):
        movable(WATER, Calculator(strong)).get_forces()
    assert next(strong.optimise([WATER], wary=False)).unfamiliar
    assert not load_model(tmp_path / "default").predict(WATER).unfamiliar


def test_twenty_validation_molecules_give_a_bound_that_holds_for_others():
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        rows = np.column_stack([np.ones(70), rng.normal(size=(70, 6))])
        errors = np.exp(rows[:, 1] + rng.normal(0, 0.4, 70))
        line, factor = line_and_factor(rows[:20], errors[:20], np.ones(20))
        held += list(errors[20:] < factor * np.exp(rows[20:] @ line))
    assert 0.88 < np.mean(held) < 0.94


def test_an_estimate_from_a_few_molecules_refuses_nothing():
    rng = np.random.default_rng(0)
    found = [outcome(rng.normal(), rng) for _ in range(220)]
    twenty, fewer = (fit(1, found[:200], found[start:]).bars["energy"] for start in (200, 201))
    assert (KCAL_PER_MOL * twenty.useless, fewer.useless) == (pytest.approx(50), np.inf)
