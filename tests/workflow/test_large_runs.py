"""What the presets workstation and full add: kept models, smoothed labels, curves and a pilot."""

import json
import shutil

import pandas as pd
import pytest

from sofdft.reference.run_store import read_runs

OTHERS = "m-ofdft", "structures25", "no-natrep", "equivariant", "direct", "bundled", "cosine"
NATREP = {"datasets": {"qmugs": None}, "methods": dict.fromkeys(OTHERS)}
TABLES = "results/test/tables"


@pytest.fixture
def clone(finished, tmp_path):
    """Holds what git would of a run: a model, and nothing that it was made from."""
    model = "results/test/models/natrep"
    shutil.copytree(finished[0] / model, tmp_path / model, copy_function=shutil.copy)
    return tmp_path


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "run")


def test_shipped_weights_are_rescored_without_training(snakemake, planned, finished, clone):
    jobs = planned(snakemake(clone, "rescore", conda=True, reuse_models=True, **NATREP))
    assert jobs["optimise"] and not {"train", "encode"} & set(jobs)
    again, before = (
        pd.read_csv(folder / TABLES / "test/table1.csv").query("method == 'natrep'").l2_error.item()
        for folder in (clone, finished[0])
    )
    assert again == before


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"method_defaults": {"loss": {"beta": 0.5}}},
        {"datasets": {"qmugs": None, "qm9": {"train": 7}}},
    ],
    ids=["seed", "recipe", "size"],
)
def test_weights_of_other_settings_are_not_rescored(snakemake, clone, change):
    result = snakemake(clone, "rescore", "-n", reuse_models=True, **NATREP | change)
    assert result.returncode and "this run's settings for natrep" in result.stdout


def test_weights_that_came_with_the_clone_are_trained_again_on_request(snakemake, planned, clone):
    assert planned(snakemake(clone, "models", "-n", **NATREP))["train"] == 1


def test_a_curve_of_smoothed_labels_ends_at_the_tables_row(snakemake, planned, copy):
    smoothed = {"like": "no-natrep", "title": "S", "training": {"label_smoothing": 0.003}}
    curve = {"variants": ["smoothed", "baseline"], "training_sizes": [8]}
    variants = {"smoothed": smoothed, "baseline": {"like": "structures25", "title": "B"}}
    variants["baseline"]["training_sizes"] = [3]
    studies = {"variants": variants, "learning": curve}
    jobs = planned(snakemake(copy, "study_learning", conda=True, studies=studies))
    assert (jobs["encode_smoothed"], jobs["train"], jobs["scored_outcomes"]) == (2, 1, 1)
    points = pd.read_csv(copy / TABLES / "studies/learning.csv", index_col="like").l2_error
    rows = pd.read_csv(copy / TABLES / "test/table1.csv").query("dataset == 'qm9'")
    errors = rows.set_index("method").l2_error
    assert points["structures25"] == pytest.approx(errors["structures25"])
    assert 1e-4 < abs(points["no-natrep"] - errors["no-natrep"]) < errors["no-natrep"] / 2


def test_runs_share_their_scf_beside_precomputed_labels(snakemake, planned, copy):
    paths = [f"results/test/runs/{k}/qm9/train/000000-000001.h5" for k in ("perturbed", "ordinary")]
    labels = {"precomputed": str(copy / "set"), "shared_scf": ["qm9/train"]}
    jobs = planned(snakemake(copy, *paths, "--force", conda=True, labels=labels))
    assert jobs == {"shared_runs": 1}
    perturbed, ordinary = (next(read_runs(copy / path)) for path in paths)
    assert perturbed.noise.any() and not ordinary.noise.any()


def test_nothing_large_begins_until_the_pilot_has_passed(snakemake, planned, copy):
    parts = {"train": ["qm9/train"], "validation": ["qm9/validation"], "guess": ["qm9/train"]}
    track = parts | {"score": ["qm9"], "molecules": {"qm9/train": 6, "qm9/validation": 2}}
    settings = NATREP | {"tracks": {"small": track}}
    shutil.rmtree(model := copy / "results/test/models/natrep")

    def run(expected):
        (copy / "curves.csv").write_text(f"like,training_molecules,l2_error\nnatrep,6,{expected}\n")
        pilot = {"track": "small", "curves": str(copy / "curves.csv"), "tolerance": 3}
        return snakemake(copy, "models", conda=True, pilot=pilot, **settings)

    failed = run(0.001)
    assert failed.returncode and "natrep is far off its learning curve" in failed.stdout
    assert not model.exists()
    twin = json.loads((copy / "results/test/models/pilot.natrep/record.json").read_text())
    assert (twin["molecules"], twin["steps"]) == (6, 45)
    assert planned(run(0.2))["train"] == 1
    assert (model / "model.safetensors").exists()
