from dataclasses import replace

import numpy as np
import pytest
import torch

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates, LocalCoordinates, RawCoordinates
from sofdft.training import evaluation
from sofdft.training.data_summary import DataSummary
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import method, ours


@pytest.fixture(scope="module")
def raw(labels, dsad):
    return [Sample.build(label, RawCoordinates, dsad) for label in labels]


def test_the_overlap_norm_and_its_slope_are_those_of_the_dense_matrix(raw):
    batch, overlaps = Batch([s.system for s in raw]), [s.overlap for s in raw]
    offset = (batch.guess - batch.join([s.target for s in raw])).requires_grad_()
    dense = [torch.from_numpy(integrals.overlap(s.system.molecule, STANDARD)) for s in raw]
    pairs = zip(batch.split(offset), dense, strict=True)
    expected = torch.stack([(part @ matrix @ part).sqrt() for part, matrix in pairs])
    found, constant = (evaluation.overlap_norm(batch, overlaps, v) for v in (offset, offset.data))
    slopes = [torch.autograd.grad(value.sum(), offset)[0] for value in (found, expected)]
    torch.testing.assert_close((found, constant), (expected, expected), rtol=1e-5, atol=0)
    torch.testing.assert_close(*slopes, rtol=0, atol=1e-4)


def test_local_samples_are_no_natreps_with_distances_in_l2(labels, dsad, tmp_path, monkeypatch):
    label, guess = labels[-1], Density(labels[-1].molecule, dsad(labels[-1].molecule))
    expected, plain = l2_error(guess, label), Sample.build(label, Coordinates, dsad)
    monkeypatch.setattr(integrals, "overlap", None)  # no dense matrix
    write_samples(tmp_path / "samples", [Sample.build(label, LocalCoordinates, dsad)])
    (local,) = SampleStore.of([tmp_path / "samples"])
    np.testing.assert_array_equal(local.target, plain.target)
    assert local.distance(local.system.guess) == pytest.approx(expected, rel=1e-3)
    assert plain.distance(plain.system.guess) != pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("norm", "cause"), [("overlap", "needs raw"), ("l1", "is unknown")])
def test_a_norm_that_cannot_be_taken_is_explained(samples, dsad, norm, cause):
    with pytest.raises(InputError, match=cause):
        Trainer(method(loss={"norm": norm}), dsad, samples).fit()


@pytest.mark.parametrize("name", ["equivariant", "direct"])
def test_training_leads_from_dsad_to_the_labels(raw, labels, dsad, name, monkeypatch):
    curve, recipe = [], ours(name, training={"steps": 200, "learning_rate": 2e-2})
    with monkeypatch.context() as patch:
        patch.setattr(integrals, "overlap", None)  # no dense matrix, in training or in use
        model = Trainer(recipe, dsad, raw).fit(raw, curve.append)
        densities = [model.predict(label.molecule) for label in labels]
    errors = [l2_error(density, label) for density, label in zip(densities, labels, strict=True)]
    guesses = [l2_error(Density(label.molecule, dsad(label.molecule)), label) for label in labels]
    assert all(density.converged for density in densities)
    assert np.less(errors, np.divide(guesses, 5)).all()
    assert curve[-1]["validation_distance"] == pytest.approx(np.mean(errors), rel=0.02)


def data_hash(samples):
    return DataSummary.of(STANDARD, samples).record["data_sha256"]


def test_stored_samples_train_to_the_same_weights(raw, dsad, tmp_path):
    write_samples(tmp_path / "samples", raw)
    one, other = (
        Trainer(ours("equivariant"), dsad, store).fit()
        for store in (raw, SampleStore.of([tmp_path / "samples"]))
    )
    torch.testing.assert_close(
        one.functional.state_dict(), other.functional.state_dict(), rtol=0, atol=0
    )
    assert one.record["data_sha256"] == other.record["data_sha256"] == data_hash(raw)


def test_the_data_hash_follows_the_labels_and_not_the_coordinates(raw, samples, labels, dsad):
    changed = replace(labels[0], coefficients=labels[0].coefficients + 1e-12)
    assert data_hash(raw) == data_hash(samples)
    assert data_hash(raw) != data_hash([Sample.build(changed, RawCoordinates, dsad), *raw[1:]])
    assert data_hash([replace(raw[0], digest=None), *raw[1:]]) is None
