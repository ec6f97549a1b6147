"""Files as each format version wrote them. They never change: a new version adds a folder."""

from pathlib import Path

import pytest

from sofdft import load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.reference.fast import FastSolver
from sofdft.reference.label_runs import label_run
from sofdft.reference.run_store import read_runs
from support import WATER

VERSIONS = sorted(Path(__file__).parent.glob("v*"))


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize(("suffix", "failures"), [("h5", ["sulfide"]), ("jsonl", [])])
def test_stored_labels_open_whole_and_keep_their_meaning(folder, suffix, failures, labels):
    stored = read_densities(folder / f"labels.{suffix}")
    hydrogen, water = stored.densities
    assert [failure.name for failure in stored.failures] == failures
    assert (hydrogen.molecule.formula, stored.settings["functional"]) == ("H2", "PBE")
    assert water.molecule.positions_angstrom.tolist() == WATER.positions_angstrom.tolist()
    assert water.total_energy_hartree == pytest.approx(labels[0].total_energy_hartree, abs=2e-4)
    assert l2_error(water, labels[0]) < 5e-4


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize("kind", ["", "baseline_"])
def test_a_stored_model_predicts_what_it_did(folder, kind):
    (before,) = read_densities(folder / f"{kind}predicted.jsonl").densities
    now = load_model(folder / f"{kind}model.safetensors").predict(before.molecule)
    assert (now.converged, now.steps) == (before.converged, before.steps)
    assert l2_error(now, before) < 1e-8


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
def test_stored_runs_open_whole_and_keep_their_meaning(folder):
    run, failure = read_runs(folder / "runs.h5")
    fresh = label_run(run.molecule, FastSolver(), 10**9, seed=0)
    assert (run.molecule.formula, failure.name, len(run.training_rows)) == ("H2", "sulfide", 22)
    rows = run.training_rows[:-1]
    for term, gradients in run.gradients.items():
        assert gradients[rows] == pytest.approx(fresh.gradients[term][rows], abs=1e-3)
        assert run.energies[term][rows] == pytest.approx(fresh.energies[term][rows], abs=1e-3)
