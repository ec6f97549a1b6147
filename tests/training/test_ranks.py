"""Two ranks against one, on the same batches."""

from functools import partial

import pytest
import torch

import rank_work
from sofdft.errors import InputError
from sofdft.functionals.coordinates import NaturalCoordinates, RawCoordinates
from sofdft.training.ranks import Rank, launch
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import baseline, method, ours

# With batches of three, a rank often has no molecule.
SHORT = {"steps": 30, "batch_size": 3, "validation_steps": 3, "weight_decay": 0.1}
CASES = "cache", "static", "rows", "soap", "float32"


@pytest.fixture(scope="module")
def outcomes(samples, labels, ordinary, dsad, tmp_path_factory):
    """Those of one rank alone, and of each of two."""
    raw = [Sample.build(label, RawCoordinates, dsad) for label in labels]
    rows = [Sample.build(run, NaturalCoordinates, dsad) for run in ordinary]
    cached = method(training=SHORT, sampler={"reset_probability": 0.2, "guess_share": 0.3})
    cases = {
        "cache": (cached, samples, torch.float64),
        "static": (method(training=SHORT, sampler={"name": "static"}), samples, torch.float64),
        "rows": (baseline("m-ofdft", training=SHORT), rows, torch.float64),
        # From step 20 on, SOAP's eigenvectors magnify any rounding, also on one rank.
        "soap": (ours("equivariant", training=SHORT | {"steps": 19}), raw, torch.float64),
        "float32": (cached, samples, torch.float32),
    }
    folder = tmp_path_factory.mktemp("ranks")
    for size in 1, 2:
        launch(partial(rank_work.train_all, cases, dsad, folder), size, "cpu")
    return [torch.load(folder / name) for name in ("0 of 1", "0 of 2", "1 of 2")]


@pytest.mark.parametrize("case", CASES)
def test_two_ranks_give_the_weights_and_curve_of_one(outcomes, case):
    alone, first, second = (outcome[case] for outcome in outcomes)
    torch.testing.assert_close(first["weights"], second["weights"], rtol=0, atol=0)
    one, two = (torch.cat([w.flatten() for w in o["weights"].values()]) for o in (alone, first))
    print(f"{case}: at most {(one - two).abs().max():.1e}, {(one - two).norm() / one.norm():.1e}")
    tolerance = 1e-4 if case == "float32" else 1e-9
    assert (one - two).norm() < tolerance * one.norm()
    torch.testing.assert_close(first["curve"], alone["curve"], rtol=10 * tolerance, atol=0)


def test_each_entry_of_the_cache_is_on_one_rank(outcomes):
    alone, first, second = (outcome["cache"]["entries"] for outcome in outcomes)
    assert first and second and not first.keys() & second.keys()
    torch.testing.assert_close(first | second, alone, rtol=0, atol=1e-9)


def test_sigterm_to_one_rank_stops_all_at_one_step_and_changes_no_bit(outcomes):
    for outcome in outcomes:
        assert outcome["stops"] == [7]
        torch.testing.assert_close(outcome["resumed"], outcome["cache"], rtol=0, atol=0)


@pytest.mark.parametrize("work", [rank_work.fail, rank_work.fail_slowly])
def test_a_rank_that_fails_ends_the_others_and_leaves_no_scratch(work, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(SystemExit, match="2"):
        launch(work, 2, "cpu")
    assert not list(tmp_path.iterdir())


def test_more_devices_than_molecules_or_gpus_are_refused(samples, dsad):
    with pytest.raises(InputError, match="too few for 5 devices"):
        Trainer(method(), dsad, samples, device=Rank(torch.device("cpu"), 0, 5))
    with pytest.raises(InputError, match="no such GPU"):
        launch(rank_work.fail, torch.cuda.device_count() + 1, "cuda")
