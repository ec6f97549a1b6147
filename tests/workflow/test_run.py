"""The ``test`` preset, run for real in the pinned conda environments."""

import hashlib
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from sofdft import load_model, read_molecules
from sofdft.benchmark.config.trials import STUDIES
from sofdft.density.store import read_densities
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.machine import processor
from sofdft.origin import commit
from sofdft.reference.run_store import read_runs
from structures25_layout import write_data_set, write_run
from support import ROOT, SELENIDE, WATER, moved, write_sdf

# These need other settings, and run in the last tests or in those of the manual.
LATER = {"ship_labels", "ship_shard", "spot_check", "count_published", "import_labels"}
LATER |= {"import_runs", "druglike_geometries", "gather_druglike", "split_own", "validation"}
LATER |= {"gather_ethanol", "shared_scf", "time_alone"}
LATER |= {"recipe_geometries", "gather_group", "xtb_charges", "score_peers", "starting_line"}
LATER |= {"groups", "groups_validation", "study_screening", "score_group", "group_table"}
LATER |= {"chemistry", "peer_energies", "model_energies", "energy_sample", "kohn_sham_energies"}
LATER |= {"chemistry_table", "label_set", "label_set_table"}
LATER |= {"hydration", "solute_conformers", "hydration_terms", "fit_hydration", "hydration_table"}
LATER |= {"model_polarisabilities", "xtb_polarisabilities", "kohn_sham_polarisabilities"}
LATER |= {"polarisability_sample", "polarisability_table", "counterpoise", "small_dimers"}
LATER |= {"superposition_errors", "fit_counterpoise", "counterpoise_table"}
LATER |= {"starting_geometries", "explore", "small_chains", "basis_errors"}
# And these in test_large_runs.py.
LATER |= {"rescore", "pilot", "pilot_outcomes", "pilot_table", "check_pilot", "shared_runs"}
LATER |= {"encode_smoothed", "scored_outcomes"}
# And these in test_rows.py.
LATER |= {"to_predict", "list_geometries", "list_part", "predict", "download_weights"}


@pytest.fixture(scope="module")
def run(snakemake, planned, folder):
    return lambda *arguments, **settings: planned(
        snakemake(folder, *arguments, conda=True, **settings)
    )


def test_every_rule_runs(finished):
    sources = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rules = set(
        re.findall(r"^(?:rule|checkpoint|use rule \w+ as) (\w+)(?: with)?:", sources, re.MULTILINE)
    )
    assert "train" in rules
    assert rules - LATER <= set(finished[1])


def test_the_table_follows_from_the_molecules(folder):
    tables = folder / "results/test/tables/test"
    molecules, table = pd.read_csv(tables / "molecules.csv"), pd.read_csv(tables / "table1.csv")
    ours = "equivariant", "direct", "bundled"
    assert table.method.tolist() == [
        *("dsad", "m-ofdft", "structures25", "natrep", "no-natrep", *ours),
        *("dsad", "m-ofdft-large", "natrep-large", *ours),
    ]
    assert table.dataset.tolist() == ["qm9"] * 8 + ["qmugs"] * 6
    assert table.molecules.tolist() == [2] * 14
    sizes = table.training_molecules.dropna().tolist()
    assert sizes == [8, 3, 3, 8, 8, 12, 12, 9401, 4, 4, 12, 12, 12, 9401]
    assert table.training_scf_rows[2] == 3 * 22
    trained = table[table.method != "dsad"]
    assert (trained[["label_core_hours", "setup_seconds", "optimisation_seconds"]] > 0).all(
        axis=None
    )
    assert table.l2_error.tolist() == pytest.approx(
        molecules.groupby(["dataset", "method"], sort=False).l2_error.mean().tolist()
    )
    assert molecules.electron_error.abs().max() < 1e-8
    for suffix in "md", "tex", "html":
        assert f"{100 * table.l2_error[3]:.2f}" in (tables / f"table1.{suffix}").read_text()
    assert len(pd.read_csv(folder / "results/test/models/natrep/curve.csv")) == 3


def test_further_measures_come_with_their_floor_and_mark_the_pretrained_row(folder):
    tables = folder / "results/test/tables/test"
    molecules = pd.read_csv(tables / "molecules.csv").query("dataset == 'qm9'")
    table = pd.read_csv(tables / "measures.csv").query("dataset == 'qm9'").set_index("method")
    ours = molecules[molecules.method == "bundled"]
    assert table.nmae["bundled"] == pytest.approx(ours.nmae.mean())
    expected = (ours.l2_error / ours.heavy_atoms**0.5).mean()
    assert table.l2_per_root_heavy_atom["bundled"] == pytest.approx(expected)
    assert 0 < table.nmae["basis fit"] < table.nmae["dsad"] / 10
    assert table.pretrained.tolist() == (table.index == "bundled").tolist()
    for name in "table1", "measures":
        assert (tables / f"{name}.md").read_text().count("‡") == 3  # two rows and their note


def test_the_card_and_the_frozen_input_follow_from_the_scores(folder):
    results = folder / "results/test"
    scores = pd.read_csv(results / "scores/equivariant/qm9/test.csv")
    card = (results / "models/equivariant/card.md").read_text()
    assert "12 Kohn-Sham ground states, the usable ones among 8 of qm9/train, 4 of qmugs" in card
    assert (
        f"| QM9 | 2 | 0 | {scores.steps.mean():.1f} | {100 * scores.l2_error.mean():.2f} |" in card
    )
    assert scores.error_bound.notna().all()
    frozen = pd.read_csv(results / "tables/frozen_input.csv", index_col="dataset").loc["qm9"]
    assert frozen.l2_error == pytest.approx(scores.l2_error.mean())
    assert frozen.l2_between >= abs(frozen.l2_error_frozen - frozen.l2_error) > 0


@pytest.mark.parametrize("beside", ["test/", "fit_check.", "curvature.", "frozen_input."])
def test_every_table_has_its_provenance_beside_it(folder, beside):
    results = folder / "results/test"
    path = results / f"tables/{beside}provenance.json"
    known = json.loads(path.read_text())
    for name, digest in known["tables"].items():
        assert hashlib.sha256(path.with_name(name).read_bytes()).hexdigest() == digest
    assert known["tables"] and known["commit"] == commit()
    assert known["seeds"]["run"] == known["config"]["seed"] == 100
    (made,) = known["labels"]["qm9/train"]["settings"]
    assert (made["solver"], made["hardware"]) == ("fast", processor())
    assert {"pyscf", "libxc"} <= made["versions"].keys()
    if beside == "test/":
        trained = known["models"]["natrep"]
        assert trained["data_sha256"] == known["labels"]["qm9/train"]["data_sha256"]
        assert (trained["commit"], trained["hardware"]) == (commit(), processor())
        assert known["densities"]["natrep/qm9/test"][0]["hardware"] == processor()
        assert known["models"]["equivariant"]["file"] == "calibrated.safetensors"


def test_every_study_has_a_table_a_figure_and_its_provenance(folder):
    results = folder / "results/test"
    for study in STUDIES:
        assert "preset test" in (results / f"tables/studies/{study}.md").read_text()
        assert (results / f"figures/studies/{study}.pdf").exists()
        known = json.loads((results / f"tables/studies/{study}.provenance.json").read_text())
        assert bool(known["models"]) == (study != "scaling")
    rows = pd.read_csv(results / "studies/outcomes/study.strong.8.100/qm9.csv")
    (table,) = pd.read_csv(results / "tables/studies/energy.csv").itertuples()
    means = rows.l2_error.mean(), rows.energy_error.mean()
    assert (table.l2_error, table.energy_error) == pytest.approx(means)
    direct = pd.read_csv(results / "tables/studies/direct.csv")
    assert direct.training_molecules.tolist() == [6, 8] * 2


def test_every_figure_comes_with_its_data(folder):
    figures = folder / "results/test/figures"
    for number in range(1, 7):
        data = "npz" if number == 5 else "csv"
        assert {path.suffix[1:] for path in figures.glob(f"figure{number}.*")} == {
            "pdf",
            "png",
            data,
        }
    assert len(pd.read_csv(figures / "figure3.csv")) == 3 * 21


def test_the_report_holds_the_table_and_every_figure_with_its_caption(run, folder):
    run("--report", "report.html")
    page = (folder / "report.html").read_text()
    for name in ("table1.html", "training.png", *(f"figure{n}.png" for n in range(1, 7))):
        assert name in page
    assert "Contraction factors of one step" in page


@pytest.mark.parametrize("method", ["natrep", "structures25", "m-ofdft", "equivariant"])
def test_the_model_file_alone_gives_the_workflows_density(folder, method):
    results = folder / "results/test"
    stored = read_densities(*results.glob(f"densities/{method}/qm9/test/*.h5")).densities[0]
    density = load_model(results / f"models/{method}/model.safetensors").predict(stored.molecule)
    assert density.coefficients == pytest.approx(stored.coefficients, abs=1e-6)


def test_qmugs_comes_through_the_download_path(folder):
    assert len(read_molecules(folder / "results/test/molecules/qmugs/all.xyz.gz")) == 12
    scores = pd.read_csv(folder / "results/test/tables/test/molecules.csv")
    assert "CHEMBL1007/conf_01" in set(scores[scores.dataset == "qmugs"].name)  # a published id


def test_a_second_run_does_nothing(run):
    assert run() == {}


def test_a_training_setting_recomputes_only_that_method_and_no_label(run):
    jobs = run("--dry-run", methods={"natrep": {"training": {"steps": 61}}})
    assert jobs["train"] == 1
    assert not {"label", "encode", "scf_runs", "encode_runs"} & set(jobs)


def test_an_edit_to_the_library_reruns_what_imports_it(folder, planned, tmp_path):
    """On a copy of the checkout, and so without the environments, whose paths would differ."""
    for name in "src", "workflow", "config", "resources", "envs":
        shutil.copytree(ROOT / name, tmp_path / name)
    losses = tmp_path / "src/sofdft/training/losses.py"
    losses.write_text(losses.read_text().replace("beta: float = 0.9", "beta: float = 0.8"))
    command = [sys.executable, "-m", "snakemake", "-s", tmp_path / "workflow/Snakefile", "-n"]
    command += ["--config", "preset=test", "--rerun-triggers", "params"]
    jobs = planned(subprocess.run(command, cwd=folder, text=True, capture_output=True))
    assert jobs["train"] == 9 and jobs["table1"] == 1
    assert not {"label", "scf_runs", "encode"} & set(jobs)


def test_a_new_title_or_memory_limit_trains_and_labels_nothing(run):
    jobs = run("--dry-run", methods={"natrep": {"title": "x"}}, labels={"memory_mb": 900})
    assert set(jobs) == {"table1", "measures", "provenance", "default"}


def test_a_larger_training_set_keeps_its_full_shards(run):
    assert run("--dry-run", datasets={"qm9": {"train": 12}})["label"] == 1


def test_a_shared_scf_and_a_batched_descent_give_the_same_errors(
    snakemake, planned, finished, tmp_path
):
    folder = shutil.copytree(finished[0], tmp_path / "copy")
    scores = pd.read_csv(folder / (path := "results/test/scores/m-ofdft/qm9/test.csv"))
    for stale in folder.glob("results/test/labels/qm9/test/*.h5"):
        stale.unlink()
    changes = {
        "labels": {"shared_scf": ["qm9/test"]},
        "optimisation": {"batch_size": 2, "timed": 1},
    }
    jobs = planned(snakemake(folder, path, "--forcerun", "score", conda=True, **changes))
    assert jobs == dict.fromkeys(["shared_scf", "optimise", "time_alone", "score"], 1)
    again = pd.read_csv(folder / path)
    assert again.l2_error.tolist() == pytest.approx(scores.l2_error.tolist(), abs=2e-4)
    assert (again.seconds.count(), again.energy_error_hartree.count()) == (1, 2)


def test_the_manuals_own_loss_trains_and_gets_its_row(run, folder):
    manual = (ROOT / "docs/adding-a-method.md").read_text()
    code, config = (
        re.search(f"```{kind}\n(.*?)```", manual, re.DOTALL)[1] for kind in ("python", "yaml")
    )
    (folder / "my_losses.py").write_text(code)
    settings = yaml.safe_load(config)
    settings["methods"]["squared"]["title"] = title = "it's {mine} | $(pwd)"
    assert run(**settings)["train"] == 1
    table = pd.read_csv(folder / "results/test/tables/test/table1.csv", index_col="method")
    assert table.title["squared"] == title
    assert "loss.name = my_losses:SquaredGdi" in table.departures["squared"]
    (folder / "my_losses.py").write_text(code + "\n# edited\n")
    assert run("--dry-run", **settings)["train"] == 1


def test_the_manuals_own_data_set_is_labelled_trained_on_and_scored(run, folder):
    manual = (ROOT / "config/README.md").read_text().partition("## Your own molecules")[2]
    settings = yaml.safe_load(re.search("```yaml\n(.*?)```", manual, re.DOTALL)[1])
    write_sdf(folder / "molecules.sdf", [moved(WATER, s * np.eye(3)) for s in (0.97, 1, 1.03)])
    write_xyz(folder / "more/{odd} name.xyz", [moved(WATER, s * np.eye(3)) for s in (0.99, 1.01)])
    (folder / "more/bad.xyz").write_text(SELENIDE)
    run("results/test/tables/test/measures.csv", **settings)
    table = pd.read_csv(folder / "results/test/tables/test/table1.csv").query("dataset == 'mine'")
    assert table.method.tolist() == ["dsad", "bundled-on-mine", "on-mine"]
    assert (table.molecules.tolist(), table.training_molecules.iloc[2]) == ([2] * 3, 1)
    assert pd.read_csv(folder / "results/test/molecules/mine/refused.csv").name.tolist() == [
        "selenide"
    ]
    (folder / "more/bad.xyz").touch()
    assert run("--dry-run", **settings)["split_own"] == 1


def test_shipped_labels_are_reused_and_checked(run, folder):
    labels = {"precomputed": str(folder / "set"), "spot_checks": 2}
    assert run("ship_labels", labels=labels) == {"ship_shard": 7, "ship_labels": 1}
    assert run("ship_labels", labels=labels) == {"ship_labels": 1}  # no shard is missing

    tables = "results/test/tables/test"
    labels["shard_size"] = 8  # one shard now spans two shipped files
    run(f"{tables}/spot_check.csv", f"{tables}/labels.csv", labels=labels)
    assert pd.read_csv(folder / tables / "labels.csv").precomputed.tolist() == [True] * 19
    differences = pd.read_csv(folder / tables / "spot_check.csv").l2_error
    assert len(differences) == 2
    assert differences.between(1e-7, 1e-4).all()


def test_published_labels_are_imported(run, folder, labels):
    listing = write_data_set(folder / "QM9_perturbed_fock", train=labels)
    qm9 = {"source": "structures25", "folder": str(listing.parent), "train": "all"}
    jobs = run(table := "results/test/labels/qm9/train.csv", datasets={"qm9": qm9})
    assert set(jobs) == {"count_published", "import_labels", "count_labels"}
    assert pd.read_csv(folder / table).solver.tolist() == ["STRUCTURES25"] * 4


def test_the_baselines_take_their_runs_from_published_labels(run, folder, perturbed):
    listing = write_data_set(folder / "QM9_runs", write_run, train=perturbed)
    qm9 = {"source": "structures25", "folder": str(listing.parent), "train": 2}
    paths = [f"results/test/runs/{k}/qm9/train/000000-000002.h5" for k in ("perturbed", "ordinary")]
    assert set(run(*paths, datasets={"qm9": qm9})) == {"import_runs", "import_labels", "scf_runs"}
    imported, computed = (next(read_runs(folder / path)) for path in paths)
    assert computed.coefficients[-1] == pytest.approx(imported.coefficients[-1], abs=1e-3)


def test_druglike_geometries_are_made_again_by_rule(run, folder):
    druglike = {"source": "generate", "train": 1, "validation": 1, "test": 1}
    run(path := "results/test/molecules/druglike/train.xyz.gz", datasets={"druglike": druglike})
    made = read_molecules(folder / path)[0]
    embedded = next(read_catalogue(ROOT / "resources/molecules/druglike/train.xyz.xz"))
    assert made.name == embedded.name
    assert made.positions_angstrom == pytest.approx(embedded.positions_angstrom, abs=0.05)
