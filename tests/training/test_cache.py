"""The seven steps of train-time density optimisation."""

import copy

import numpy as np
import pytest
import torch

from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.training.cached_vectors import Storage
from sofdft.training.samplers import Cache, Static
from sofdft.training.schedule import Schedule
from sofdft.training.trainer import Trainer
from support import method


def draw(cache, sample, keys, rng):
    batch = Batch([sample.system] * len(keys))
    target = batch.join([sample.target] * len(keys))
    cache.reserve(np.full(max(keys) + 1, len(sample.target)), Storage(dtype=torch.float64))
    return batch, target, cache.draw(keys, batch, target, rng)


def test_steps_1_to_6_over_two_visits(samples, dsad):
    trainer = Trainer(method(sampler={"reset_probability": 0}), dsad, samples)
    probes, loss = [], trainer.loss
    trainer.loss = lambda evaluation: probes.append(evaluation) or loss(evaluation)
    before = copy.deepcopy(trainer.model.functional)
    assert trainer.sampler.densities == {}
    trainer.step([2, 0], rate=1e-2)
    (first,) = probes
    batch = first.batch

    # 1: the batch's molecules and their ground states
    assert batch.systems == [samples[2].system, samples[0].system]
    assert torch.equal(first.target, batch.join([samples[2].target, samples[0].target]))
    # 2: without an entry, a start near the ground state
    assert all(0 < radius < 0.3 for radius in batch.norm(first.x - first.target))
    # 3: energy and gradient there
    energies, gradient = evaluate(before.surface(batch), batch, first.x)
    torch.testing.assert_close((first.energies, first.gradient), (energies, gradient))
    # 4: new weights, with a lower loss at that point
    after = evaluate(trainer.model.functional.surface(batch), batch, first.x)[1]
    distances = [batch.norm(first.x - 0.1 * g - first.target).sum() for g in (gradient, after)]
    assert distances[1] < distances[0]
    # 5 and 6: one step with the gradient of step 3, stored without its history
    stored = {key: entry.clone() for key, entry in trainer.sampler.densities.items()}
    assert list(stored) == [0, 2]
    assert not any(entry.requires_grad for entry in stored.values())
    torch.testing.assert_close(torch.cat([stored[2], stored[0]]), first.x - 0.1 * gradient)

    # 2 again: the entry is taken up, and molecules outside the batch keep theirs
    trainer.step([1, 2], rate=1e-2)
    assert torch.equal(probes[1].batch.split(probes[1].x)[1], stored[2])
    assert torch.equal(trainer.sampler.densities[0], stored[0])


def test_step_2_starts_have_the_published_radii_and_the_right_electron_count(samples):
    batch, target, x = draw(Cache(), samples[1], range(3000), np.random.default_rng(0))
    radii, directions = batch.norm(x - target), (x - target).view(3000, -1)
    # |r| for r ~ N(0.05, 0.05²) has mean 0.0583 and mean square 2 × 0.05².
    assert radii.mean() == pytest.approx(0.0583, rel=0.04)
    assert radii.square().mean() == pytest.approx(0.005, rel=0.08)
    assert (directions / radii[:, None]).mean(dim=0).norm() < 0.03
    assert batch.sum((x - batch.guess) * batch.charge_direction).abs().max() < 1e-12


def test_step_7_drops_entries_at_the_rate_q_with_one_draw_per_molecule(samples):
    cache, rng, keys = Cache(reset_probability=0.25), np.random.default_rng(0), [*range(1000)] * 2
    batch, _, x = draw(cache, samples[1], keys, rng)
    assert torch.equal(*x.chunk(2))  # copies of a molecule read one entry
    cache.advance(keys, batch, x, rng)
    assert 700 < len(cache.densities) < 800


def test_the_variant_that_starts_at_dsad(samples):
    batch, _, x = draw(Cache(guess_share=0.3), samples[1], range(500), np.random.default_rng(0))
    assert 120 < (batch.norm(x - batch.guess) < 1e-12).sum() < 180


def test_an_epoch_holds_each_molecule_21_times_shuffled():
    batches = list(Schedule(steps=42, batch_size=10).batches(10, seed=0))
    first, second = np.reshape(batches, (2, 210))
    assert np.bincount(first).tolist() == np.bincount(second).tolist() == [21] * 10
    assert first.tolist() not in (sorted(first), second.tolist())


def test_static_sampling_forgets_where_a_step_led(samples):
    static, rng = Static(radius_mean=0.2, radius_std=0.0), np.random.default_rng(0)
    batch, target, first = draw(static, samples[1], [0, 0], rng)
    static.advance([0, 0], batch, target, rng)
    second = static.draw([0, 0], batch, target, rng)
    np.testing.assert_allclose(batch.norm(second - target), 0.2)
    assert batch.norm(second - first).min() > 0.2


def test_the_momentum_cache_follows_the_path_of_inference_and_forgets_with_its_entry(samples, dsad):
    recipe = method(
        procedure={"name": "momentum", "step_size": 0.05, "momentum": 0.5, "max_steps": 4},
        sampler={"name": "momentum_cache", "guess_share": 1, "reset_probability": 0},
    )
    trainer = Trainer(recipe, dsad, samples, dtype=torch.float64)
    (end,) = trainer.model.procedure.run(trainer.model.energy, [samples[1].system])
    for _ in range(2):
        for _ in range(4):
            trainer.step([1, 0, 1], rate=0)
        np.testing.assert_allclose(trainer.sampler.densities[1], end.x, rtol=0, atol=1e-12)
        trainer.sampler.reset_probability = 1
        trainer.step([1], rate=0)
        trainer.sampler.reset_probability = 0
