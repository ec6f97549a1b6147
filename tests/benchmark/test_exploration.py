from dataclasses import replace

import numpy as np
import pytest

from sofdft import Calculator, InputError
from sofdft.benchmark.datasets.chemistry import exploration
from sofdft.benchmark.datasets.chemistry.exploration import doubt, explore, relaxed, shaken
from sofdft.errors import CalculationError
from support import WATER, made, moved

STRETCHED = moved(WATER, 1.1 * np.eye(3))


@pytest.fixture
def calculator(monkeypatch):
    monkeypatch.setattr(exploration, "_DYNAMICS_STEPS", 6)
    return Calculator()


def test_a_relaxation_gives_its_end(calculator):
    oxygen, *hydrogens = relaxed(STRETCHED, calculator).molecule.positions_angstrom
    assert np.linalg.norm(hydrogens - oxygen, axis=1) == pytest.approx(0.97, abs=0.01)


def test_dynamics_repeats_and_gives_a_more_doubtful_step_than_its_first(calculator):
    one, again = (shaken(WATER, calculator) for _ in range(2))
    assert one.molecule.digest == again.molecule.digest != WATER.digest
    assert doubt(one) > doubt(calculator.model.predict(WATER))


def test_a_path_ends_before_the_step_that_is_refused(calculator, monkeypatch):
    monkeypatch.setattr(exploration, "_KELVIN", (3e5, 3e5))
    start = made("OO")
    end = shaken(start, calculator).molecule
    assert not np.allclose(end.positions_angstrom, start.positions_angstrom)
    assert abs(end.positions_angstrom - start.positions_angstrom).max() < 3


def test_the_least_sure_of_each_kind_are_kept(calculator):
    named = {"plain": made("C"), "odd": made("N=[N+]=[N-]")}
    starts = [replace(named[name], name=name) for name in ("plain", "plain", "odd", "odd")]
    assert [one.name for one in explore(starts, calculator, 3)] == ["odd", "odd", "plain"]


def test_an_explorer_that_lacks_elements_or_bars_says_so(calculator):
    with pytest.raises(CalculationError, match=r"only 1 of 2 .* all elements"):
        explore([WATER, replace(WATER, atomic_numbers=np.array([34, 1, 1]))], calculator, 2)
    calculator.model.errors = None
    with pytest.raises(InputError, match="needs an error estimate"):
        explore([WATER, WATER], calculator, 1)
