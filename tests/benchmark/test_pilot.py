import numpy as np
import pandas as pd
import pytest

from sofdft.benchmark.config.settings import resolve
from sofdft.benchmark.config.trials import pilots
from sofdft.benchmark.tables import pilot
from sofdft.errors import CalculationError, InputError

CURVES = pd.DataFrame(
    {"like": "natrep", "training_molecules": [1000, 4000], "l2_error": [0.04, 0.01]}
)


def verdict(folder, errors, method="natrep"):
    outcomes = {"l2_error": errors, "guess_error": 0.35, "converged": True}
    pd.DataFrame(outcomes).assign(training_molecules=2000).to_csv(
        folder / "outcomes.csv", na_rep="nan"
    )
    CURVES.to_csv(folder / "curves.csv")
    pilot.write([method], [folder / "outcomes.csv"], [folder / "curves.csv"], folder / "pilot.csv")
    pilot.check(folder / "pilot.csv", 3, folder / "passed.txt")
    return (folder / "passed.txt").read_text()


def test_the_expected_error_is_a_power_law_between_points_and_flat_beyond():
    expected = [pilot.expected_error(CURVES, "natrep", size) for size in (10, 2000, 10**5)]
    assert expected == pytest.approx([0.04, 0.02, 0.01])


def test_a_method_near_its_curve_passes_and_so_does_one_without_a_curve(tmp_path):
    assert verdict(tmp_path, [0.05] * 20) == "natrep passed\n"
    assert verdict(tmp_path, [0.2] * 20, "mine") == "mine passed\n"


@pytest.mark.parametrize(
    ("errors", "reason"),
    [
        ([0.07] * 20, r"natrep is far off .* 0\.07, over 3 times the 0\.02 .* 2,000"),
        ([0.001] * 17 + [0.36] * 3, "natrep diverges: 3 of 20"),
        ([0.01] * 19 + [50], r"natrep diverges: 1 of 20 .* from 0\.35 to 2\.51"),
        ([0.01] * 19 + [np.nan], "natrep diverges"),
    ],
)
def test_a_failure_stops_the_run_with_its_reason(tmp_path, errors, reason):
    with pytest.raises(CalculationError, match=reason):
        verdict(tmp_path, errors)
    assert not (tmp_path / "passed.txt").exists()


def test_each_twin_is_its_method_on_fewer_molecules():
    settings = resolve({"preset": "full", "methods": {"natrep": {"training": {"steps": 107_108}}}})
    twins = {trial.variant: trial.method for trial in pilots(settings)}
    assert {"m-ofdft", "structures25", "natrep", "no-natrep"} <= twins.keys()
    assert twins.pop("natrep")["training"]["steps"] == 3000
    for name, twin in twins.items():
        assert twin["molecules"]["qm9/train"] == 3000
        assert all(twin[p] == settings["methods"][name][p] for p in ("functional", "training"))


def test_a_pilot_on_an_unknown_track_is_named():
    with pytest.raises(InputError, match=r"pilot\.track: 'typo'"):
        resolve({"preset": "full", "pilot": {"track": "typo"}})
