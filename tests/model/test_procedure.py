import math
from dataclasses import dataclass, field

import numpy as np
import pytest
import torch

from sofdft.density.density import Density
from sofdft.functionals.batch import Batch
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.energy import Energy
from sofdft.functionals.procedure import GradientDescent, GuardedDescent
from support import CHIRAL, H2, HCN, HF, WATER, Bowl, random_model, systems


@pytest.fixture
def batch(dsad):
    return Batch(systems(random_model(dsad), WATER))


def test_a_quadratic_is_minimised_at_fixed_electron_count_in_the_expected_steps(batch):
    offset = 0.02 * torch.randn(len(batch.guess), generator=torch.Generator().manual_seed(0))
    reachable = batch.project(offset.double())
    (optimum,) = GradientDescent().run(Energy(Bowl(batch.guess + offset)), batch.systems)
    assert optimum.converged
    assert optimum.steps == math.ceil(math.log(1e-4 / reachable.norm()) / math.log(0.9))
    assert np.linalg.norm(optimum.x - (batch.guess + reachable).numpy()) < 1e-4


def test_running_out_of_steps_and_diverging_are_both_unconverged(batch):
    (slow,) = GradientDescent(max_steps=3).run(Energy(Bowl(0.0)), batch.systems)
    (wild,) = GradientDescent().run(Energy(Bowl(0.0, curvature=100.0)), batch.systems)
    assert (slow.converged, slow.steps) == (False, 3)
    assert not wild.converged
    assert np.isfinite(wild.x).all()


@dataclass(frozen=True, kw_only=True)
class Recording(GradientDescent):
    path: list = field(default_factory=list)

    def step(self, x, gradient):
        self.path.append(x.numpy())
        return super().step(x, gradient)


def test_the_electron_count_holds_along_the_path(dsad, coordinates):
    model, procedure = random_model(dsad, coordinates), Recording()
    (optimum,) = procedure.run(model.energy, systems(model, CHIRAL))
    assert np.linalg.norm(optimum.x - procedure.path[0]) > 1e-2
    transform = model.coordinates(CHIRAL)
    for x in [*procedure.path, optimum.x]:
        assert Density(CHIRAL, transform.decode(x)).electrons == pytest.approx(
            CHIRAL.electrons, abs=1e-9
        )


def test_a_batch_ends_where_single_molecules_end(dsad, coordinates):
    model, molecules = random_model(dsad, coordinates), [WATER, CHIRAL, H2, HCN]
    together, alone = (list(model.optimise(molecules, size)) for size in (4, 1))
    assert len({density.steps for density in alone}) > 1  # they leave at different times
    for one, other in zip(together, alone, strict=True):
        assert (one.molecule, one.steps, one.converged) == (other.molecule, other.steps, True)
        np.testing.assert_allclose(one.coefficients, other.coefficients, atol=1e-9)


def test_a_molecule_that_cannot_start_costs_only_itself(labels):
    model = random_model(Dsad.fit(labels[:1]))
    water, fluoride, hydrogen = model.optimise([WATER, HF, H2], batch_size=3)
    assert (water.molecule, hydrogen.molecule) == (WATER, H2)
    assert "no training molecule of the model held F" in fluoride.reason


@pytest.mark.parametrize(("steepest", "diverges"), [(0.9, False), (4.0, True)])
def test_the_guard_acts_only_where_plain_descent_diverges(dsad, steepest, diverges):
    (system,) = systems(random_model(dsad), WATER)
    centre = torch.from_numpy(system.neutral(system.guess + 0.1))
    bowl = Bowl(centre, torch.linspace(0.3, steepest, len(centre)))
    (plain,), (guarded,) = (
        kind(step_size=1.0).run(Energy(bowl), [system])
        for kind in (GradientDescent, GuardedDescent)
    )
    assert (plain.converged, guarded.converged) == (not diverges, True)
    assert np.array_equal(plain.x, guarded.x) != diverges
    np.testing.assert_allclose(guarded.x, centre, atol=1e-3)
