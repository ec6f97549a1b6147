"""The procedures of STRUCTURES25 and M-OFDFT, on energies whose minimum is known."""

import numpy as np
import pytest
import torch

from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.functionals.batch import Batch
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import GradientDescent, Momentum
from sofdft.functionals.raw_descent import RawDescent, pick_iterate
from sofdft.functionals.supervised import Supervised
from sofdft.model.model import Model
from sofdft.reference.fock import fitted_minao
from sofdft.training.samples import Sample
from support import H2, HCN, WATER, Bowl, baseline, random_model, systems


def set_up(model, procedure):
    model.procedure, coordinates = procedure, model.coordinates(WATER)
    return model.set_up(coordinates), coordinates


@pytest.mark.parametrize(
    "procedure",
    [GradientDescent(), Momentum(), RawDescent(step_size=0.1, max_steps=150, pick="gradient")],
    ids=lambda procedure: type(procedure).__name__,
)
def test_each_procedure_finds_the_minimum_of_a_quadratic(dsad, procedure):
    system, _ = set_up(random_model(dsad, "no-natrep"), procedure)
    rng, direction = np.random.default_rng(0), system.charge_direction
    centre = system.guess + 0.02 * rng.normal(size=len(direction))
    curvature = rng.uniform(1, 9, len(direction))
    multiplier = direction @ (centre - system.guess) / (direction @ (direction / curvature))
    (optimum,) = procedure.run(Energy(Bowl(*map(torch.from_numpy, (centre, curvature)))), [system])
    assert optimum.converged
    assert np.linalg.norm(optimum.x - (centre - multiplier * direction / curvature)) < 1e-4


def test_momentum_steps_as_pytorchs_sgd_does(dsad):
    batch = Batch(systems(random_model(dsad), WATER))
    x = batch.guess.clone()
    sgd = torch.optim.SGD([x], lr=3e-3, momentum=0.9)
    for _ in range(7):
        x.grad = batch.project(5 * x)
        sgd.step()
    (optimum,) = Momentum(max_steps=7).run(Energy(Bowl(0.0, 5.0)), batch.systems)
    np.testing.assert_allclose(optimum.x, x, atol=1e-12)


def test_molecules_keep_their_velocity_when_others_leave_the_batch(dsad):
    model = random_model(dsad, procedure={"name": "momentum", "step_size": 0.1, "momentum": 0.5})
    together, alone = (list(model.optimise([WATER, H2, HCN], size)) for size in (3, 1))
    assert len({density.steps for density in alone}) > 1
    for one, other in zip(together, alone, strict=True):
        np.testing.assert_allclose(one.coefficients, other.coefficients, atol=1e-9)


def test_raw_descent_steps_in_raw_coefficients_from_a_neutral_minao(dsad):
    procedure = RawDescent(max_steps=3)
    system, coordinates = set_up(random_model(dsad), procedure)
    p, w = coordinates.decode(system.start), STANDARD.integrals(WATER.atomic_numbers)
    assert w @ p == pytest.approx(10, abs=1e-9)
    assert l2_error(Density(WATER, p), Density(WATER, fitted_minao(WATER, STANDARD))) < 0.01
    for _ in range(3):  # in natrep, the bowl is ½pᵀSp
        gradient = coordinates.decode_gradient(coordinates.encode(p))
        p = p - 1e-3 * (gradient - w * (w @ gradient) / (w @ w))
    (optimum,) = procedure.run(Energy(Bowl(0.0)), [system])
    np.testing.assert_allclose(coordinates.decode(optimum.x), p, atol=1e-9)
    assert (optimum.steps, optimum.converged) == (3, False)


def test_raw_descent_gives_in_a_batch_what_it_gives_alone_though_one_path_blows_up(dsad):
    procedure = RawDescent(start="dsad", max_steps=30)
    model = random_model(dsad)
    model.procedure = procedure
    both = [model.set_up(model.coordinates(molecule)) for molecule in (WATER, H2)]
    curvatures = [
        np.full(len(system.guess), value) for system, value in zip(both, (1e4, 5.0), strict=True)
    ]
    together = procedure.run(Energy(Bowl(0.0, torch.tensor(np.concatenate(curvatures)))), both)
    assert [optimum.steps == 30 for optimum in together] == [False, True]
    for system, curvature, optimum in zip(both, curvatures, together, strict=True):
        (alone,) = procedure.run(Energy(Bowl(0.0, curvature[0])), [system])
        assert alone.steps == optimum.steps
        np.testing.assert_allclose(alone.x, optimum.x, atol=1e-9)


def test_raw_descent_picks_a_finite_iterate_of_a_path_that_blows_up(dsad):
    procedure = RawDescent(start="dsad")
    system, _ = set_up(random_model(dsad), procedure)
    (optimum,) = procedure.run(Energy(Bowl(0.0, 1e4)), [system])
    assert optimum.steps < 10
    assert np.isfinite(optimum.x).all()


@pytest.mark.parametrize(
    ("rule", "norms", "changes", "expected"),
    [
        ("energy", [5, 4, 6, 3, 7, 8], [9, 5, 6, 1, 2], 4),
        ("gradient", [5, 4, 6, 3, 7, 8], [9, 5, 6, 1, 2], 1),
        ("gradient", [6, 5, 4, 3, 2, 1], [9, 5, 6, 1, 2], 2),
        ("gradient", [6, 5, 4, 3, 2, 1], [9, 8, 7, 6, 5], 5),
        ("energy", [6, 5, np.nan], [9, np.nan], 1),
    ],
)
def test_the_published_rules_for_picking_an_iterate(rule, norms, changes, expected):
    assert pick_iterate(rule, -np.cumsum([0, *changes]), np.array(norms)) == expected


class Perfect(Supervised):
    """In place of the network: the label's own value and slope at p*, and a stiff curvature."""

    def surface(self, batch):
        energy, gradient = self.sample.rows.labels(self.learned_terms, -1)
        centre, slope = batch.join([self.sample.rows.x[-1]]), batch.join([gradient])
        return lambda x: energy + batch.sum((x - centre) * (slope + 10 * (x - centre)))

    def correction(self, batch, x):
        return torch.zeros_like(x)


@pytest.mark.parametrize("name", ["structures25", "m-ofdft"])
def test_with_a_perfect_network_a_baseline_has_the_kohn_sham_energy_and_density(
    name, dsad, ordinary, labels
):
    model = Model(baseline(name), dsad)
    model.functional.__class__ = Perfect
    model.functional.sample = sample = Sample.build(ordinary[0], model.coordinates, dsad)
    batch = Batch([model.set_up(model.coordinates(WATER))])
    surface = model.energy.surface(batch)
    energy, gradient = evaluate(surface, batch, batch.join([sample.rows.x[-1]]))
    assert energy.item() == pytest.approx(labels[0].total_energy_hartree, abs=1e-4)
    assert gradient.norm() < 5e-3
    model.procedure = Momentum(tolerance=1e-2)  # raw steps would take long in the soft directions
    assert l2_error(found := model.predict(WATER), labels[0]) < 2e-3
    assert found.total_energy_hartree == pytest.approx(labels[0].total_energy_hartree, abs=1e-4)
