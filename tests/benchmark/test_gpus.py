import tempfile
import threading
from types import SimpleNamespace

import pytest
import torch

from sofdft.benchmark.stages.gpus import claimed


@pytest.fixture
def cards(monkeypatch, tmp_path):
    names = ["a", "b", "c"]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(torch.cuda, "device_count", lambda: len(names))
    monkeypatch.setattr(
        torch.cuda, "get_device_properties", lambda i: SimpleNamespace(uuid=names[i])
    )
    return names


def test_jobs_get_different_gpus_and_give_them_back(cards):
    with claimed("cuda") as first, claimed("cuda", 2) as second:
        assert (first, second) == ("cuda:0", "cuda:1")
    with claimed("cuda", 3) as again:
        assert again == "cuda:0"


def test_a_job_waits_until_a_gpu_is_free(cards):
    got = []

    def job():
        with claimed("cuda") as device:
            got.append(device)

    with claimed("cuda", 3):
        (late := threading.Thread(target=job)).start()
        late.join(0.5)
        assert not got
    late.join()
    assert len(got) == 1


def test_jobs_that_each_see_another_card_as_their_first_do_not_wait(cards):
    del cards[1:]
    with claimed("cuda"):
        cards[0] = "z"
        with claimed("cuda") as device:
            assert device == "cuda:0"


@pytest.mark.parametrize(("name", "count"), [("cpu", 1), ("cuda:2", 1), ("cuda", 4)])
def test_other_wishes_are_passed_on(cards, name, count):
    with claimed(name, count) as device:
        assert device == name
