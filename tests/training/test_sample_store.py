import os
from pathlib import Path

import numpy as np
import pytest
import torch

from sofdft.errors import InputError
from sofdft.training.cached_vectors import PLACES, Storage
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.trainer import Trainer
from support import method


@pytest.fixture
def paths(samples, tmp_path):
    for name, part in {"a": samples[:1], "empty": [], "b": samples[1:]}.items():
        write_samples(tmp_path / name, part, failed=1)
    return [tmp_path / name for name in ("a", "empty", "b")]


@pytest.mark.parametrize("part", [slice(None), slice(1, None, 2), slice(None, None, -1), slice(0)])
def test_a_store_is_the_list_that_was_written(paths, samples, part):
    store = SampleStore.of(paths)[part]
    assert (len(store), store.failed_labels) == (len(samples[part]), 3)
    for stored, sample in zip(store, samples[part], strict=True):
        assert stored.system.molecule.digest == sample.system.molecule.digest
        assert stored.digest == sample.digest
        np.testing.assert_array_equal(stored.target, sample.target)
        for name in "frames", "guess", "charge_direction":
            np.testing.assert_array_equal(*(getattr(s.system, name) for s in (stored, sample)))


def test_a_truncated_file_is_named_before_and_during_training(paths):
    store = SampleStore.of(paths)
    os.truncate(paths[2], paths[2].stat().st_size - 1)
    with pytest.raises(InputError, match="/b: truncated while"):
        list(store)
    with pytest.raises(InputError, match="/b: truncated, damaged"):
        SampleStore.of(paths)


def test_the_cache_gives_the_same_weights_wherever_it_lives(samples, dsad, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    trainers = [Trainer(method(), dsad, samples, cache=place) for place in PLACES]
    first, *others = (trainer.fit().functional.state_dict() for trainer in trainers)
    for other in others:
        torch.testing.assert_close(first, other, rtol=0, atol=0)
    assert not list(tmp_path.glob("tmp*"))
    if (maps := Path("/proc/self/maps")).exists():
        assert maps.read_text().count(str(tmp_path)) == 1


def test_a_cache_that_has_no_place_is_explained():
    with pytest.raises(InputError, match="use device, host, disk"):
        Storage("tape")
    with pytest.raises(InputError, match=r"cannot hold the cache's .* Set TMPDIR"):
        Storage("disk").zeros(2**60)
