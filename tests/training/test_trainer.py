import numpy as np
import pytest
import torch

from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.errors import CalculationError
from sofdft.functionals.coordinates import COORDINATES
from sofdft.training.sample_store import SampleStore, write_samples
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule
from sofdft.training.trainer import Trainer
from support import method


def test_a_target_is_its_label_with_the_exact_electron_count(labels, dsad, coordinates):
    label, kind = labels[3], COORDINATES[coordinates]
    target = Sample.build(label, kind, dsad).target
    density = Density(label.molecule, kind(label.molecule, STANDARD).decode(target))
    assert abs(label.electrons - label.molecule.electrons) > 1e-4
    assert density.electrons == pytest.approx(label.molecule.electrons, abs=1e-9)
    assert l2_error(density, label) < 1e-3


def test_training_leads_from_dsad_to_the_labels(labels, dsad, coordinates):
    samples = [Sample.build(label, COORDINATES[coordinates], dsad) for label in labels]
    recipe = method(
        coordinates,
        functional={"width": 48},
        loss={"beta": 0.5},
        sampler={"guess_share": 1, "reset_probability": 0.1},
        training={"steps": 400, "learning_rate": 1e-2, "warmup_steps": 20},
    )
    curve = []
    model = Trainer(recipe, dsad, samples).fit(samples, curve.append)
    assert [row["step"] for row in curve] == [200, 400]
    assert curve[1]["validation_distance"] < curve[0]["validation_distance"]
    for label in labels:
        density, guess = (
            model.predict(label.molecule),
            Density(label.molecule, dsad(label.molecule)),
        )
        assert density.converged
        assert l2_error(density, label) < l2_error(guess, label) / 2


def test_the_seed_alone_decides_the_weights(samples, dsad, tmp_path):
    def weights(seed, own_samples):
        torch.seed()
        model = Trainer(method(), dsad, own_samples, seed).fit()
        return torch.nn.utils.parameters_to_vector(model.functional.parameters())

    write_samples(tmp_path / "samples", samples)
    assert torch.equal(weights(1, samples), weights(1, SampleStore.of([tmp_path / "samples"])))
    assert not torch.equal(weights(1, samples), weights(2, samples))


def test_divergence_stops_training_with_advice(samples, dsad):
    with pytest.raises(CalculationError, match="lower learning_rate"):
        Trainer(method(training={"learning_rate": 1e12}), dsad, samples).fit()


def test_the_rate_follows_a_cosine_to_zero_after_its_warm_up():
    plain, warm = (Schedule(steps=100, learning_rate=2.0, warmup_steps=n) for n in (0, 9))
    np.testing.assert_allclose([plain.rate(step) for step in (0, 50, 100)], [2, 1, 0], atol=1e-12)
    assert (warm.rate(0), warm.rate(9)) == (pytest.approx(0.2), plain.rate(9))


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_a_gpu_trains_as_a_cpu_does(samples, labels, dsad):
    cpu, gpu = (
        Trainer(method(), dsad, samples, device=device).fit().predict(labels[3].molecule)
        for device in ("cpu", "cuda")
    )
    assert l2_error(gpu, cpu) < 1e-3


def test_epochs_set_the_steps_unless_those_are_given():
    assert Schedule().for_molecules(107_108).steps == 1_581_517
    assert Schedule(steps=7).for_molecules(107_108).steps == 7


def test_tuning_epochs_follow_with_a_decay_of_their_own():
    schedule = Schedule(tuning_epochs=30, repeats=1, batch_size=1).for_molecules(1)
    rates = [schedule.rate(step) for step in (0, 45, 90, 105)]
    assert schedule.steps == 120
    np.testing.assert_allclose(rates, [7e-5, 3.5e-5, 1e-5, 0.5e-5])


@pytest.mark.parametrize(
    "loss",
    [
        {"name": "lower_bound"},
        {"name": "gradient_to_ground_state"},
        {"name": "gradient_norm_range", "low": 0.0, "high": 0.1},
    ],
    ids=lambda loss: loss["name"],
)
def test_the_other_losses_fall_under_static_sampling(samples, dsad, loss):
    training = {"steps": 200, "learning_rate": 1e-2, "reports": 5}
    curve, recipe = [], method(loss=loss, sampler={"name": "static"}, training=training)
    if loss["name"] == "lower_bound":  # which the parabola alone all but meets
        recipe["functional"]["parabola"] = 0.0
    Trainer(recipe, dsad, samples[:1]).fit(report=curve.append)
    assert curve[-1]["loss"] < 0.7 * curve[0]["loss"]
