import pytest
import yaml

from sofdft.benchmark.config import trials as studies
from sofdft.benchmark.config.merging import merged
from sofdft.benchmark.config.settings import resolve
from sofdft.errors import InputError
from support import ROOT

PAPER = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())


@pytest.mark.parametrize("study", ["direct", "training", "energy", "momentum"])
def test_compared_models_have_three_seeds_and_one_budget(study):
    trials = [trial for trial in studies.trials(PAPER, study) if "pretrained" not in trial.method]
    assert len({trial.name for trial in trials}) == len(trials)
    assert {trial.method["seed"] for trial in trials} == {100, 101, 102}
    budgets = {(t.method["training"]["steps"], t.method["training"]["batch_size"]) for t in trials}
    assert len(budgets) == 1


def test_a_variant_changes_only_what_it_names():
    usual, strong, direct = (studies.variant(PAPER, n) for n in ("equivariant", "strong", "direct"))
    assert strong["functional"] == usual["functional"] | {"name": "strong"}
    assert direct["functional"] == usual["functional"] | {"name": "direct"}
    assert studies.variant(PAPER, "static")["sampler"] == {"name": "static"}


def test_studies_share_models_and_take_no_more_molecules_than_there_are():
    small = merged(PAPER, {"datasets": {"qm9": {"train": 300}}})
    direct, energy = ({t.name for t in studies.trials(small, s)} for s in ("direct", "energy"))
    assert {name.split(".")[2] for name in direct} == {"50", "250", "300"}
    assert direct & energy == {f"study.equivariant.300.{seed}" for seed in (100, 101, 102)}


def test_an_unknown_variant_or_base_is_named():
    with pytest.raises(InputError, match=r"'typo' is not in studies\.variants"):
        studies.variant(PAPER, "typo")
    with pytest.raises(InputError, match=r"variants\.flat\.base: 'typo'"):
        studies.variant(
            merged(PAPER, {"studies": {"variants": {"flat": {"base": "typo"}}}}), "flat"
        )


def test_a_curve_ends_at_the_tables_own_model_and_goes_off_with_its_method():
    settings = resolve({"preset": "workstation", "methods": {"m-ofdft": None}})
    trials = studies.trials(settings, "learning")
    natrep = [trial for trial in trials if trial.method["title"] == "natrep"]
    assert [trial.name for trial in natrep] == [
        *("study.natrep-curve.1000.100", "natrep"),
        *(f"study.natrep-seeds.4000.{seed}" for seed in (100, 101, 102)),
    ]
    assert all(t.method["training"] == settings["methods"]["natrep"]["training"] for t in natrep)
    assert "m-ofdft-curve" not in {trial.variant for trial in trials}


def test_a_variant_that_changes_its_method_gets_a_model_of_its_own():
    changes = {"variants": {"natrep-curve": {"loss": {"beta": 0.5}}}}
    settings = resolve({"preset": "workstation", "studies": changes})
    assert "natrep" not in {trial.name for trial in studies.trials(settings, "learning")}
