"""A run that stops and goes on ends where an unbroken one does, bit for bit."""

import os
import signal

import numpy as np
import pytest
import torch

import sofdft
from sofdft.functionals.coordinates import NaturalCoordinates, RawCoordinates
from sofdft.functionals.graphormer import Graphormer
from sofdft.model.model import FUNCTIONALS
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.losses import LOSSES, GradientDescentImprovement
from sofdft.training.ranks import Rank
from sofdft.training.samplers import SAMPLERS
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule
from sofdft.training.trainer import Trainer
from support import baseline, method, ours, room_for

LONG = {"steps": 26, "repeats": 3, "batch_size": 5, "reports": 3}  # SOAP turns its bases at 20


class Annealed(sofdft.Loss):
    def __init__(self):
        self.calls = 0

    def __call__(self, evaluation):
        self.calls += 1
        return GradientDescentImprovement(1 / self.calls)(evaluation)


class Remembering(sofdft.Sampler):
    def __init__(self):
        self.last = {}

    def draw(self, keys, batch, target, rng):
        guesses = batch.split(batch.guess + 1e-3 * rng.random())
        return torch.cat([self.last.get(key, x) for key, x in zip(keys, guesses, strict=True)])

    def advance(self, keys, batch, stepped, rng):
        self.last |= zip(keys, batch.split(stepped), strict=True)


class Dropping(Graphormer):
    def surface(self, batch):
        energies = super().surface(batch)
        return lambda x: energies(torch.nn.functional.dropout(x, 1e-3, self.training))


@pytest.fixture(params=["cache", "disk", "momentum", "static", "soap", "rows", "own parts"])
def build(request, samples, labels, perturbed, dsad, monkeypatch):
    """Give a function that sets up one and the same run."""
    monkeypatch.setitem(LOSSES, "annealed", Annealed)
    monkeypatch.setitem(SAMPLERS, "remembering", Remembering)
    monkeypatch.setattr("sofdft.model.model.FUNCTIONALS", FUNCTIONALS | {"drop": Dropping})
    recipe = method(training=LONG, sampler={"reset_probability": 0.2, "guess_share": 0.3})
    if request.param == "momentum":
        recipe["sampler"]["name"], recipe["procedure"]["name"] = "momentum_cache", "momentum"
    if request.param == "static":
        recipe["sampler"] = {"name": "static"}
    if request.param == "soap":
        recipe = ours("equivariant", training=LONG)
        samples = [Sample.build(label, RawCoordinates, dsad) for label in labels]
    if request.param == "rows":
        recipe = baseline("structures25", training=LONG)
        samples = [Sample.build(run, NaturalCoordinates, dsad) for run in perturbed]
    if request.param == "own parts":
        recipe["functional"]["name"], recipe["sampler"] = "drop", {"name": "remembering"}
        recipe["loss"] = {"name": "sum", "terms": [{"name": "annealed"}]}
    cache = "disk" if request.param == "disk" else "device"
    return lambda: Trainer(recipe, dsad, samples, seed=3, cache=cache)


@pytest.fixture
def plain(samples, dsad):
    return lambda **changes: Trainer(method(**changes), dsad, samples)


def run(trainer, folder, stop_after=None, minutes=10):
    checkpoints = Checkpoints(folder, trainer.rank, minutes)
    trainer.resume(checkpoints)

    def tick():
        if trainer.done == stop_after:
            os.kill(os.getpid(), signal.SIGTERM)

    trainer.fit(trainer.samples[:1], tick=tick, checkpoints=checkpoints)
    return trainer


def same(one, other):
    weights = (trainer.model.functional.state_dict() for trainer in (one, other))
    torch.testing.assert_close(*weights, rtol=0, atol=0)
    assert [row | {"seconds": 0} for row in one.curve] == [r | {"seconds": 0} for r in other.curve]


def test_sigterm_costs_no_step_and_changes_no_bit(build, tmp_path):
    for step in 7, 22:
        with pytest.raises(SystemExit, match="143"):
            run(build(), tmp_path / "broken", stop_after=step)
        assert max(tmp_path.glob("broken/*")).name == f"step-{step:09d}.rank-0-of-1.pt"
    same(run(build(), tmp_path / "broken"), run(build(), tmp_path / "whole"))


def test_a_finished_run_takes_no_further_step_and_keeps_its_time(plain, tmp_path):
    first, again = run(plain(), tmp_path), plain()
    again.step = None
    same(first, run(again, tmp_path))
    assert again.model.record == first.model.record


@pytest.mark.parametrize("damage", ["truncated", "flipped"])
def test_a_damaged_checkpoint_is_named_and_the_one_before_stands_in(plain, tmp_path, damage):
    whole = run(plain(), tmp_path, minutes=0)
    _, last = sorted(tmp_path.iterdir())
    content = bytearray(last.read_bytes())
    weight = max(whole.weights, key=torch.numel).detach().numpy().tobytes()
    content[content.index(weight)] ^= 1
    last.write_bytes(content[:-100] if damage == "truncated" else content)
    trainer = plain()
    with pytest.warns(UserWarning, match=f"{last.name} is truncated or damaged"):
        trainer.resume(Checkpoints(tmp_path, trainer.rank))
    assert trainer.done == 9
    trainer.fit(trainer.samples[:1])
    same(trainer, whole)


def test_a_checkpoint_that_finds_no_room_is_named_and_spares_the_last(plain, tmp_path):
    with pytest.raises(SystemExit):
        run(plain(), tmp_path, stop_after=4)
    (kept,) = tmp_path.iterdir()
    with room_for(kept.stat().st_size // 2), pytest.raises(OSError, match=r"large: .*step-0+10\."):
        run(plain(), tmp_path)
    assert list(tmp_path.iterdir()) == [kept]


def test_checkpoints_of_more_devices_or_a_later_format_are_refused_and_kept(plain, tmp_path):
    torch.save({"format_version": 2}, path := tmp_path / "step-000000001.rank-0-of-1.pt")
    with pytest.raises(sofdft.InputError, match=r"of-1\.pt: format version 2 is unknown"):
        run(plain(), tmp_path)
    path = path.rename(tmp_path / "step-000000001.rank-0-of-4.pt")
    with pytest.raises(sofdft.InputError, match=r"of 4 device\(s\), and this run has 1"):
        run(plain(), tmp_path)
    assert path.exists()


def test_another_setting_seed_or_molecule_makes_another_run(plain, samples, dsad):
    others = [
        plain(),
        plain(loss={"beta": 0.5}),
        Trainer(method(), dsad, samples, seed=1),
        Trainer(method(), dsad, samples[::-1]),
    ]
    assert len({trainer.fingerprint() for trainer in others}) == 4
    assert Trainer(method(), dsad, samples, cache="disk").fingerprint() == plain().fingerprint()


@pytest.mark.parametrize(("molecules", "batch_size"), [(7, 3), (2, 11), (5, 10)])
def test_batches_can_begin_at_any_step(molecules, batch_size):
    schedule = Schedule(steps=12, repeats=2, batch_size=batch_size)
    whole = list(schedule.batches(molecules, seed=1))
    assert np.shape(whole) == (12, batch_size)
    assert all(list(schedule.batches(molecules, 1, first)) == whole[first:] for first in range(13))


def test_a_checkpoint_of_any_gpu_resumes_on_this_runs_device(tmp_path, monkeypatch):
    checkpoints = Checkpoints(tmp_path, Rank(torch.device("cpu")))
    with monkeypatch.context() as patch:
        patch.setattr(torch.serialization, "location_tag", lambda _: "cuda:3")
        checkpoints.save(1, {"weights": torch.ones(2)})
    with pytest.raises(RuntimeError, match="CUDA"):
        torch.load(next(tmp_path.glob("*.pt")))
    assert checkpoints.load()["weights"].tolist() == [1, 1]
