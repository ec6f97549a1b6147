import subprocess
from dataclasses import replace

import numpy as np
import pytest
import torch

from sofdft import load_model
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities, write_densities
from sofdft.training.own_labels import hold_out
from support import COMMAND, ENV, ROOT, sofdft

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


def mean_error(model, labels):
    return np.mean([l2_error(model.predict(label.molecule), label) for label in labels])


def test_fine_tuning_lowers_the_error_and_names_the_labels_that_it_cannot_use(labels, tmp_path):
    halved = replace(labels[0], coefficients=labels[0].coefficients / 2)
    write_densities(path := tmp_path / "labels.jsonl", [*labels[:3], halved], {})
    path.write_text(path.read_text() + "broken\n")
    tuned = tmp_path / "new/tuned.safetensors"
    result = sofdft("train", path, "--from", "default", "--steps", 100, "-o", tuned, "--threads", 1)
    assert result.returncode == 1
    assert "labels.jsonl: water (H2O): it holds 5.00 electrons, not 10" in result.stderr
    assert "labels.jsonl, line 5" in result.stderr
    base, model = load_model(), load_model(tuned)
    assert mean_error(model, labels[:3]) < mean_error(base, labels[:3]) / 2
    assert mean_error(model, labels[3:]) < 0.1  # it has not started afresh
    assert model.record["started_from"]["data_sha256"] == base.record["data_sha256"]
    assert model.predict(labels[0].molecule).error_estimate is None  # the old one would mislead


def test_training_from_scratch_gives_a_calibrated_model(tmp_path):
    path, output = ROOT / "resources/labels/qm9/train/000000-000050.h5", tmp_path / "a.safetensors"
    result = sofdft("train", path, "--steps", 40, "--validation", 0.4, "-o", output, "--threads", 1)
    assert result.returncode == 0, result.stderr
    _, first, *_, last = (line.split("\t") for line in result.stdout.splitlines())
    assert (first[0], last[0]) == ("0", "40")
    assert float(last[-1]) < float(first[-1]) / 2
    model, unseen = (
        load_model(output),
        read_densities(path.with_stem("000050-000100")).densities[:8],
    )
    assert (model.record["molecules"], model.record["calibration_molecules"]) == (30, 20)
    estimates = [model.predict(label.molecule).error_estimate for label in unseen]
    assert np.mean(estimates) == pytest.approx(mean_error(model, unseen), rel=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pbe.h5", "-o", "pbe.h5"], "must end in .safetensors"),
        (["pbe.h5", "lda.h5"], "cannot be mixed"),
        (["missing.h5"], "missing.h5: no such file"),
        (["pbe.h5", "--from", ROOT / "tests/release/v1/baseline_model.safetensors"], "SCF runs"),
    ],
)
def test_with_nothing_usable_the_old_model_stays(labels, tmp_path, arguments, message):
    for name in "pbe", "lda":
        write_densities(tmp_path / f"{name}.h5", labels[:1], {"functional": name.upper()})
    (tmp_path / "old.safetensors").write_text("earlier work")
    result = sofdft("train", "-o", "old.safetensors", *arguments, cwd=tmp_path)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert message in result.stderr
    assert (tmp_path / "old.safetensors").read_text() == "earlier work"


@pytest.mark.parametrize("seed", range(5))
def test_training_keeps_every_element(labels, seed):
    training, validation = hold_out([labels[0]] * 9 + [labels[1]], 0.5, seed)
    assert (len(training), len(validation)) == (5, 5)
    assert labels[1] in training


def test_a_stopped_training_goes_on_to_the_same_model(labels, tmp_path):
    write_densities(path := tmp_path / "labels.h5", labels[:2], {})
    arguments = ["train", path, "--from", "default", "--steps", "30", "--threads", "1", "-o"]
    stopped, whole = tmp_path / "stopped.safetensors", tmp_path / "whole.safetensors"
    (scratch := tmp_path / "scratch").mkdir()
    env = {k: v for k, v in ENV.items() if "INDUCTOR" not in k} | {"TMPDIR": str(scratch)}
    with subprocess.Popen([*COMMAND, *arguments, stopped], env=env, stdout=subprocess.PIPE) as run:
        for _ in "header", "start", "first report":
            run.stdout.readline()
        run.terminate()
    assert (run.returncode, stopped.exists()) == (143, False)
    scratch.rmdir()  # which fails unless it is empty
    result = sofdft(*arguments, stopped)
    assert "going on after step" in result.stderr
    assert len(result.stdout.splitlines()) == 12
    sofdft(*arguments, whole)
    weights = (load_model(model).functional.state_dict() for model in (stopped, whole))
    torch.testing.assert_close(*weights, rtol=0, atol=0)
    assert set(tmp_path.iterdir()) == {path, stopped, whole}
