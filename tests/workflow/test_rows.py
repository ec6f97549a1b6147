"""Rows of Table 1 from config alone: other programs, sweeps, seeds and own coordinates."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sofdft import load_model, read_molecules
from sofdft.benchmark.config.settings import read_preset
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import write_xyz
from sofdft.reference.run_store import finished_runs
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
TABLES = "results/test/tables/test"
OTHERS_OFF = dict.fromkeys(read_preset("paper")["methods"] | read_preset("test")["methods"])


@pytest.fixture(scope="module")
def tables(snakemake, planned, folder):
    """Give Table 1 and the further measures of these methods alone."""

    def tables(**methods):
        planned(snakemake(folder, "tables", conda=True, methods=OTHERS_OFF | methods))
        paths = (folder / TABLES / f"{name}.csv" for name in ("table1", "measures"))
        return [pd.read_csv(path, index_col="method") for path in paths]

    return tables


def first_label(folder):
    return read_densities(*folder.glob("results/test/labels/qm9/test/*.h5")).densities[0]


def test_a_file_of_predictions_and_xtb_get_rows(snakemake, planned, folder, tables):
    planned(snakemake(folder, "to_predict", conda=True))
    first, _ = read_molecules(folder / "results/test/to_predict/qm9/test.xyz")
    density = load_model().predict(replace(first, name="their name"))
    write_densities(folder / "theirs.jsonl", [density], {})
    theirs = {"title": "Theirs", "predictions": "theirs.jsonl"}
    table, measures = tables(theirs=theirs, xtb={"predictor": {"name": "xtb"}})
    assert table.l2_error["theirs"] == pytest.approx(l2_error(density, first_label(folder)))
    assert (table.molecules["theirs"], table.failed["theirs"], table.failed["xtb"]) == (2, 1, 0)
    assert np.isnan(table.l2_error["xtb"]) and 0.01 < measures.dipole_error_debye["xtb"] < 1.5
    assert 0.5 < measures.potential_error_kcal["xtb"] < 10
    assert "| QM9 | Theirs § | – |" in (folder / TABLES / "table1.md").read_text()
    provenance = json.loads((folder / TABLES / "provenance.json").read_text())
    assert "theirs.jsonl" in provenance["predictions"] and not provenance["models"]


def test_values_and_seeds_of_own_coordinates_get_rows_with_their_spread(folder, tables):
    shutil.copy(ROOT / "tests/own_physics.py", folder)
    mine = {
        "coordinates": {"name": "own_physics:Stretched"},
        "sweep": {"coordinates.weight": [1, 2]},
        "seeds": 2,
        "molecules": {"qm9/train": 6, "qm9/validation": 0},
        "training": {"steps": 10},
    }
    table, measures = tables(mine=mine)
    assert table.index.tolist() == ["dsad", "mine.weight-1", "mine.weight-2"]
    scores = pd.read_csv(folder / TABLES / "molecules.csv").groupby("method").l2_error.mean()
    both, row = scores[["mine.weight-2", "mine.weight-2.seed-101"]], table.loc["mine.weight-2"]
    assert (row.seeds, row.title) == (2, "mine, weight = 2")
    assert (row.l2_error, row.l2_seed_deviation) == pytest.approx((both.mean(), both.std()))
    assert both.std() > 0 and row.l2_error != table.l2_error["mine.weight-1"]
    assert measures.l2_error["mine.weight-2"] == pytest.approx(row.l2_error)
    assert "Deviation over seeds" in (folder / TABLES / "table1.md").read_text()


def test_a_misspelt_argument_stops_the_dry_run(snakemake, folder):
    shutil.copy(ROOT / "tests/own_physics.py", folder)
    terms = [{"name": "own_physics:Trap", "stifness": 1.0}]
    result = snakemake(folder, "--dry-run", methods={"natrep": {"terms": terms}})
    assert result.returncode and "has no argument 'stifness'" in result.stdout


@pytest.mark.slow
def test_aimnet2_gets_a_row(tables):
    _, measures = tables(aimnet2={"predictor": {"name": "aimnet2"}})
    assert 0.001 < measures.dipole_error_debye["aimnet2"] < 0.6


@pytest.mark.slow
def test_a_model_that_mldft_has_trained_gets_a_row(snakemake, folder, tables):
    published = {"mldft": {"predictor": {"name": "mldft", "run": "trained-on-qm9"}}}
    shard = "results/test/predictions/mldft/qm9/test/000000-000002.jsonl"
    assert "rule download_weights" in snakemake(folder, shard, "-n", methods=published).stdout
    snakemake(folder, shard, "--conda-create-envs-only", conda=True, methods=published)
    listed = snakemake(folder, shard, "--list-conda-envs", conda=True, methods=published).stdout
    python = folder / re.search(r"mldft\.yaml\s+(\S+)", listed)[1] / "bin/python"

    (run := folder / "their run").mkdir()
    rows = {"names": []}
    for one in finished_runs(*folder.glob("results/test/runs/perturbed/qm9/train/*.h5")):
        rows["names"].append(name := one.molecule.name)
        rows |= {
            f"{name}.numbers": one.molecule.atomic_numbers,
            f"{name}.positions": one.molecule.positions_bohr,
            f"{name}.p": one.coefficients[one.training_rows],
        }
        for key in "energies", "gradients":
            terms = getattr(one, key)
            rows[f"{name}.{key}"] = (terms["kinetic"] + terms["xc"])[one.training_rows]
    np.savez(run / "rows.npz", **rows)
    write_xyz(run / "molecule.xyz", [(label := first_label(folder)).molecule])
    subprocess.run([python, Path(__file__).with_name("mldft_training.py"), run], check=True)

    table, _ = tables(mldft={"predictor": {"name": "mldft", "run": str(run), "max_steps": 5}})
    assert (table.failed["mldft"], table.unconverged["mldft"], table.steps["mldft"]) == (0, 2, 4)
    answer = json.loads((run / "answer.json").read_text())
    row = pd.read_csv(folder / TABLES / "molecules.csv").query("method == 'mldft'").iloc[0]
    theirs = Density(label.molecule, np.array(answer["coefficients"]))
    assert row.l2_error == pytest.approx(l2_error(theirs, label), rel=0.05) and row.l2_error < 1
    assert abs(row.electron_error) < 1e-6
