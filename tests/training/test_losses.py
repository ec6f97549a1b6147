from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from sofdft import InputError, components
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import GradientDescent
from sofdft.training.evaluation import Evaluation, Truth
from sofdft.training.losses import LOSSES, GradientDescentImprovement, Loss
from support import Bowl, random_model


def evaluation(functional, samples, x=None, differentiable=False):
    batch = Batch([sample.system for sample in samples])
    target = batch.join([sample.target for sample in samples])
    surface, x = functional.surface(batch), batch.guess if x is None else x
    energies, gradient = evaluate(surface, batch, x, differentiable)
    return Evaluation(
        batch, surface, x, target, energies, gradient, GradientDescent().step(x, gradient)
    )


@pytest.mark.parametrize(("curvature", "factor"), [(0.2, 0.08), (1.5, 0), (10, 0), (25, 0.6)])
def test_gdi_on_a_parabola(samples, curvature, factor):
    target = torch.from_numpy(np.concatenate([sample.target for sample in samples]))
    losses = GradientDescentImprovement()(evaluation(Bowl(target, curvature), samples))
    distances = [np.linalg.norm(sample.system.guess - sample.target) for sample in samples]
    np.testing.assert_allclose(losses, factor * np.array(distances), atol=1e-12)


def path(sample, curvature, beta, steps=25):
    """Give the loss at each step from dSAD, and whether the βⁿ bound holds after it."""
    bowl, x = Bowl(torch.from_numpy(sample.target), curvature), None
    start, losses, bounded = np.linalg.norm(sample.system.guess - sample.target), [], []
    for n in range(1, steps + 1):
        here = evaluation(bowl, [sample], x)
        x = here.stepped
        losses.append(GradientDescentImprovement(beta)(here).item())
        bounded.append((x - here.target).norm().item() <= beta**n * start)
    return losses, bounded


@settings(max_examples=15, derandomize=True, deadline=None)
@given(beta=st.floats(0.5, 0.95), seed=st.integers(0, 1000))
def test_zero_loss_along_the_path_implies_the_bound(samples, beta, seed):
    # Each direction contracts by a factor of its own, between −β and β.
    factors = np.random.default_rng(seed).uniform(-beta, beta, len(samples[0].target))
    losses, bounded = path(samples[0], torch.from_numpy((1 - factors) / 0.1), beta)
    assert not any(losses)
    assert all(bounded)


def test_a_path_that_breaks_the_bound_has_had_a_loss(samples):
    curvature = torch.full((len(samples[0].target),), 5.0)
    curvature[::3] = 0.1  # these directions take over after a few good steps
    losses, bounded = path(samples[0], curvature, beta=0.9)
    assert losses[0] == 0
    assert any(losses[: bounded.index(False) + 1])


def test_the_weights_gradient_matches_finite_differences(samples, dsad):
    functional = random_model(dsad).functional

    def loss():
        return GradientDescentImprovement()(
            evaluation(functional, samples, differentiable=True)
        ).mean()

    weights = [weight for weight in functional.parameters() if weight.requires_grad]
    directions = [torch.randn_like(weight) * 1e-7 for weight in weights]
    gradients = torch.autograd.grad(loss(), weights, materialize_grads=True)
    values = []
    for factor in 1, -2:
        for weight, direction in zip(weights, directions, strict=True):
            weight.data += factor * direction
        values.append(loss().item())
    slope = sum((g * d).sum() for g, d in zip(gradients, directions, strict=True)).item()
    assert slope != 0
    assert slope == pytest.approx((values[0] - values[1]) / 2, rel=1e-4, abs=0)


def loss_of(here, name, **options):
    return components.build({"name": name, **options}, Loss, LOSSES)(here).numpy()


@pytest.fixture
def bowl(samples):
    """Probes a parabola around the ground state at dSAD, and gives the distance too."""
    target = torch.from_numpy(samples[0].target)
    distance = np.linalg.norm(samples[0].system.guess - samples[0].target)
    return lambda curvature: (evaluation(Bowl(target, curvature), samples[:1]), distance)


def test_the_lower_bound_loss_is_how_far_the_energy_lies_below_the_ground_states(bowl):
    (valley, _), (hill, distance) = bowl(2.0), bowl(-2.0)
    assert loss_of(valley, "lower_bound") == 0
    assert loss_of(hill, "lower_bound") == pytest.approx(distance**2)


@pytest.mark.parametrize(("curvature", "expected"), [(1e-3, 0), (1e3, 0), (-1.0, 2)])
def test_the_gradient_to_ground_state_loss_sees_the_direction_alone(bowl, curvature, expected):
    here = bowl(curvature)[0]
    assert loss_of(here, "gradient_to_ground_state") == pytest.approx(expected, abs=1e-9)
    relaxed = loss_of(here, "gradient_to_ground_state", cosine=0.5)
    assert relaxed == pytest.approx(max(expected - 0.5, 0), abs=1e-9)


@pytest.mark.parametrize(("norm", "expected"), [(0.25, 0.75), (2, 0), (-2, 0), (5, 2)])
def test_the_norm_range_loss_is_the_distance_from_the_range(bowl, norm, expected):
    here = bowl(norm / bowl(1.0)[1])[0]
    assert loss_of(here, "gradient_norm_range", low=1, high=3) == pytest.approx(expected)
    with pytest.raises(InputError, match="low 3 is above high 1"):
        loss_of(here, "gradient_norm_range", low=3, high=1)


def test_a_sum_weighs_built_in_and_imported_losses(bowl):
    hill, distance = bowl(-2.0)
    terms = [{"name": "sofdft.training.losses:LowerBound"}, {"name": "gdi", "beta": 1, "weight": 3}]
    assert loss_of(hill, "sum", terms=terms) == pytest.approx(distance**2 + 3 * 0.2 * distance)


def test_the_supervised_loss_averages_over_all_coefficients_and_skips_unlabelled_rows(samples):
    here = evaluation(Bowl(0.0), samples[:3])
    errors = torch.linspace(-1, 2, len(here.x), dtype=torch.float64)
    truth = Truth(here.energies - 3, here.gradient + errors, torch.tensor([True] * 3))
    losses = loss_of(replace(here, truth=truth), "energy_and_gradient")
    assert losses.mean() == pytest.approx(0.1 * 3 + 0.9 * errors.abs().mean().item())
    partial = replace(truth, known=torch.tensor([True, False, True]))
    masked = loss_of(replace(here, truth=partial), "energy_and_gradient")
    assert masked.tolist() == [losses[0], 0, losses[2]]
    with pytest.raises(InputError, match="scf_rows"):
        loss_of(here, "energy_and_gradient")
