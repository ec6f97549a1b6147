"""The fit of hydration terms, and its folds."""

import numpy as np
import pytest

from sofdft.benchmark.stages.hydration import FOLDS, fit, folds


def test_the_fit_finds_known_factors_despite_a_wrong_measurement():
    values = np.random.default_rng(0).normal(size=(100, 2))
    measured = values @ [2.0, -3.0] + 50 * (np.arange(100) == 0)
    found = fit([{"a": a, "b": b} for a, b in values], measured, ["a", "b"])
    assert found.factors == pytest.approx({"a": 2, "b": -3}, abs=0.02)


def test_a_group_lies_in_one_fold_and_the_folds_are_even():
    groups = [str(number // 2) for number in range(80)] + ["large"] * 20
    places = folds(groups, seed=0)
    assert len(set(zip(groups, places, strict=True))) == len(set(groups))
    assert np.bincount(places).tolist() == [100 // FOLDS] * FOLDS
    assert places != folds(groups, seed=1)
