from dataclasses import replace

import numpy as np
import pytest
from safetensors.numpy import save_file

from sofdft import InputError, load_model
from sofdft.model import model_file
from support import WATER, random_model


@pytest.fixture
def model(dsad):
    model = random_model(dsad, procedure={"step_size": 0.2, "tolerance": 1e-6})
    model.functional.float()
    return model


def test_a_model_comes_back_with_its_procedure(model, tmp_path):
    model_file.save_model(model, path := tmp_path / "model.safetensors")
    loaded = load_model(str(path))
    assert loaded.procedure.step_size == 0.2
    assert np.array_equal(loaded.predict(WATER).coefficients, model.predict(WATER).coefficients)


def test_bad_model_files_are_named(model, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(model_file, "format_keys", lambda *_: {"format_version": 99})
        model_file.save_model(model, tmp_path / "later")
    (tmp_path / "cut").write_bytes((tmp_path / "later").read_bytes()[:-10])
    save_file({"weight": np.ones(2)}, tmp_path / "foreign")
    causes = {"later": "version 99", "cut": "truncated", "foreign": "no sofdft", "gone": "no such"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            load_model(tmp_path / name)


def test_predict_checks_the_molecule(model):
    with pytest.raises(InputError, match="bohr"):
        model.predict(replace(WATER, positions_angstrom=WATER.positions_bohr))


def test_the_length_of_the_record_changes_no_digit_of_an_estimate(tmp_path):
    bundled, rng, estimates = load_model(), np.random.default_rng(0), set()
    elements = rng.integers(0, 4, (200, 9))
    means = bundled.errors.mean[elements]
    descriptors = means * rng.normal(1, 0.01, means.shape)
    for length in (0, 8):
        bundled.record["note"] = "x" * length
        model_file.save_model(bundled, path := tmp_path / f"{length}.safetensors")
        errors = load_model(path).errors
        estimates.add(tuple(e.error_estimate for e in map(errors, elements, descriptors)))
    assert len(estimates) == 1
