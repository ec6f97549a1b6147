"""Files as each format version wrote them. They never change: a new version adds a folder."""

import json
from pathlib import Path

import pytest

from sofdft import load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.functionals.coordinates import RawCoordinates
from sofdft.functionals.dsad import Dsad
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label
from sofdft.reference.label_runs import label_run
from sofdft.reference.run_store import read_runs
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import WATER

VERSIONS = sorted(Path(__file__).parent.glob("*/labels.h5"))
VERSIONS = [path.parent for path in VERSIONS]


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


def small_run(folder):
    """The run that each version's checkpoint is from, which was stopped after 5 of its 10 steps."""
    stored = read_densities(folder / "labels.h5").densities
    dsad, method = Dsad.fit(stored), json.loads((folder / "checkpoint/method.json").read_text())
    return Trainer(method, dsad, [Sample.build(label, RawCoordinates, dsad) for label in stored])


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
def test_a_stored_checkpoint_opens_whole_and_leads_to_the_same_model(folder):
    resumed, whole = small_run(folder), small_run(folder)
    resumed.resume(Checkpoints(folder / "checkpoint", resumed.rank))
    assert (resumed.done, len(resumed.curve), len(resumed.sampler.densities)) == (5, 1, 2)
    ends = [trainer.fit() and trainer.curve[-1]["loss"] for trainer in (resumed, whole)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-3)


SECOND = Path(__file__).with_name("c1a40a6")


@pytest.mark.parametrize(("suffix", "failures"), [("h5", ["selenide"]), ("jsonl", [])])
def test_stored_ions_open_whole_and_keep_their_meaning(suffix, failures):
    stored = read_densities(SECOND / f"ions.{suffix}")
    assert [failure.name for failure in stored.failures] == failures
    assert [density.molecule.charge for density in stored.densities] == [-1, -1, 0]
    for density in stored.densities:
        request = Request(density.forces is not None, density.surroundings)
        fresh = label(density.molecule, FastSolver(), 10**9, request)
        assert l2_error(density, fresh) < 5e-4
        assert density.properties == pytest.approx(
            fresh.properties | {"seconds": density.properties["seconds"]}, abs=2e-4
        )
        assert density.forces == pytest.approx(fresh.forces, abs=1e-4)
    assert [density.forces is None for density in stored.densities] == [False, True, False]


def test_a_stored_run_of_an_ion_opens_whole():
    (run,) = read_runs(SECOND / "ion_runs.h5")
    fresh = label_run(run.molecule, FastSolver(), 10**9, seed=None)
    assert (run.molecule.formula, run.molecule.charge) == ("H3", 1)
    assert run.coefficients == pytest.approx(fresh.coefficients, abs=1e-3)
