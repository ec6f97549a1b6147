import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import gto

from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant import functionals
from sofdft.functionals.equivariant.harmonics import quadrature, solid_harmonics
from sofdft.functionals.functional import evaluate
from sofdft.model.model import Model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.perception.geometry import Geometry
from support import (
    BENZENE,
    CHIRAL,
    H2,
    HCN,
    HF,
    METHANE,
    WATER,
    asymmetry,
    joined,
    moved,
    near_guess,
    ours,
    systems,
)

CHANGES = ("rotate", "reflect", "shift", "permute")


def untrained(name, dsad):
    """With noise on every weight, so that those which start at zero matter too."""
    torch.manual_seed(0)
    model = Model(ours(name), dsad)
    with torch.no_grad():
        for weight in model.functional.parameters():
            weight += 0.1 * torch.randn_like(weight)
    model.functional.double()
    return model


@pytest.fixture(scope="module", params=["equivariant", "direct"])
def model(request, dsad):
    return untrained(request.param, dsad)


@pytest.fixture
def surrogate(dsad):
    return untrained("equivariant", dsad)


@pytest.mark.parametrize("molecule", [CHIRAL, BENZENE, HCN, METHANE], ids=lambda m: m.name)
@pytest.mark.parametrize("change", [*CHANGES, "all"])
def test_the_density_moves_with_the_molecule(model, molecule, change):
    changes = {key: change in (key, "all") for key in CHANGES}
    assert asymmetry(model, molecule, seed=1, **changes) < 1e-9


@pytest.mark.parametrize("change", ["rotate", "reflect"])
def test_the_symmetry_test_catches_harmonics_in_the_wrong_order(surrogate, monkeypatch, change):
    from sofdft.functionals.equivariant import graph

    right = graph.unit_harmonics
    monkeypatch.setattr(graph, "unit_harmonics", lambda top, r, scale: right(top, r.flip(0), scale))
    assert asymmetry(surrogate, CHIRAL, seed=1, **{key: key == change for key in CHANGES}) > 1e-4


def test_unlike_molecules_far_apart_give_the_sum_of_their_densities(model):
    far = moved(BENZENE, shift=12.0)
    pair = joined(CHIRAL, far)
    parts = [model.predict(one).coefficients for one in (CHIRAL, far)]
    assert l2_error(model.predict(pair), Density(pair, np.concatenate(parts))) < 1e-4


@pytest.mark.parametrize("molecule", [CHIRAL, BENZENE, HF, H2], ids=lambda m: m.name)
def test_the_electron_count_is_exact(model, molecule):
    density = model.predict(molecule)
    assert density.converged
    assert density.electrons == pytest.approx(molecule.electrons, abs=1e-9)


def test_charge_moves_between_atoms(model):
    density = model.predict(HF)
    fluorine = slice(STANDARD.size(HF.atomic_numbers[:1]))
    electrons = STANDARD.integrals(HF.atomic_numbers)[fluorine] @ density.coefficients[fluorine]
    assert abs(electrons - 9) > 1e-3


@pytest.mark.parametrize(("molecule", "heavy"), [(H2, 0), (HF, 2)], ids=["H-H", "F-F"])
def test_the_density_and_its_slope_are_continuous_at_the_cutoff(model, molecule, heavy):
    """The first atom of a mirror image comes within reach, so the change is of second order."""
    origin = molecule.positions_angstrom[0]
    axis = molecule.positions_angstrom[1] - origin
    cutoff = model.functional.cutoffs[heavy] * ANGSTROM_PER_BOHR

    def coefficients(gap):
        shift = 2 * origin - (cutoff + gap) * axis / np.linalg.norm(axis)
        batch = Batch(systems(model, joined(molecule, moved(molecule, -np.eye(3), shift))))
        return model.functional.bind(batch)[0].detach()

    outside = coefficients(1e-3)
    torch.testing.assert_close(coefficients(1.0), outside, rtol=0, atol=1e-12)
    near, nearer = ((coefficients(gap) - outside).norm() for gap in (-1e-3, -2e-3))
    assert near > 0
    assert nearer / near == pytest.approx(4, rel=0.02)


def test_gradients_match_finite_differences(surrogate):
    batch = Batch(systems(surrogate, CHIRAL, WATER))
    surface, x = surrogate.functional.surface(batch), near_guess(batch)
    gradient = evaluate(surface, batch, x)[1]
    for seed in range(1, 4):
        step = 1e-2 * batch.project(near_guess(batch, seed) - batch.guess)
        slope = (surface(x + step) - surface(x - step)).detach() / 2
        np.testing.assert_allclose(batch.sum(gradient * step), slope, rtol=1e-7)


def test_the_slope_of_a_step_in_the_weights_matches_finite_differences(surrogate):
    """Training differentiates twice, through sparse products that bring their own backward pass."""
    batch = Batch(systems(surrogate, CHIRAL, WATER))
    x, direction = near_guess(batch), near_guess(batch, 1) - batch.guess
    weights = list(surrogate.functional.parameters())
    moves = [1e-6 * torch.randn_like(weight) for weight in weights]

    def along(factor):
        for weight, move in zip(weights, moves, strict=True):
            weight.data += factor * move
        return evaluate(surrogate.functional.surface(batch), batch, x, True)[1] @ direction

    slopes = torch.autograd.grad(along(0), weights)
    expected = sum((slope * move).sum() for slope, move in zip(slopes, moves, strict=True))
    assert ((along(1) - along(-2)) / 2).item() == pytest.approx(expected.item(), rel=1e-5)


def test_the_network_sees_the_density_unless_it_is_frozen(surrogate):
    free = surrogate.predict(CHIRAL)
    surrogate.functional.frozen = True
    frozen = surrogate.predict(CHIRAL)
    assert free.steps > frozen.steps == 1
    assert l2_error(free, frozen) > 1e-3


def test_the_direct_twin_has_the_same_weights_and_takes_no_step(surrogate, dsad):
    direct = untrained("direct", dsad)
    torch.testing.assert_close(direct.functional.state_dict(), surrogate.functional.state_dict())
    assert direct.predict(CHIRAL).steps == 0


def test_the_geometry_is_worked_on_once_per_molecule(surrogate, monkeypatch):
    built, original = [], functionals.Graph
    monkeypatch.setattr(functionals, "Graph", lambda *given: built.append(1) or original(*given))
    small, large = surrogate.optimise([H2, CHIRAL], batch_size=2)
    assert 1 < small.steps < large.steps
    assert len(built) == 1


def test_a_batch_gives_the_densities_of_single_molecules(model):
    molecules = WATER, CHIRAL, H2  # they lie on top of each other
    for together in model.optimise(molecules, batch_size=3):
        alone = model.predict(together.molecule)
        np.testing.assert_allclose(together.coefficients, alone.coefficients, rtol=0, atol=1e-11)


def test_atoms_without_any_edge_keep_their_charge(model):
    (density,) = model.optimise([moved(H2, 10 * np.eye(3))])
    assert density.converged
    assert density.electrons == pytest.approx(2, abs=1e-9)


def test_other_coordinates_are_refused(dsad):
    with pytest.raises(InputError, match="'equivariant' needs raw coordinates"):
        Model(ours("equivariant") | {"coordinates": "natrep"}, dsad)


def test_the_harmonics_are_those_of_pyscf():
    points = np.random.default_rng(0).normal(size=(3, 20))
    points /= np.linalg.norm(points, axis=0)
    shells = [[ell, [1.0, 1.0]] for ell in range(5)]
    values = gto.M(atom="He", basis={"He": shells}).eval_gto("GTOval", points.T).T
    radial = [gto.gto_norm(ell, 1.0) / np.e for ell in range(5) for _ in range(2 * ell + 1)]
    expected = np.sqrt(4 * np.pi) * values / np.array(radial)[:, None]
    np.testing.assert_allclose(solid_harmonics(4, points), expected, atol=1e-12)


def test_the_quadrature_finds_the_harmonics_orthonormal():
    points, weights = quadrature(8)
    values = solid_harmonics(4, points)
    np.testing.assert_allclose(values * weights @ values.T, np.eye(25), atol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 60), st.floats(0.5, 5))
def test_a_list_of_pairs_holds_those_of_a_full_search_while_the_atoms_move(seed, atoms, reach):
    rng, before, lists = np.random.default_rng(seed), None, set()
    positions = 2 * rng.normal(size=(atoms, 3))
    for _ in range(20):
        positions = positions + rng.uniform(-0.05, 0.05, positions.shape)
        geometry = Geometry.of(Molecule("", np.ones(atoms, int), positions))
        if before:
            geometry.follow(before)
        listed, before = geometry.pairs_within(reach), geometry
        near = np.triu(np.linalg.norm(positions[:, None] - positions, axis=2) < reach, 1)
        assert near[*listed.T].sum() == near.sum()
        lists.add(before._listed.positions.tobytes())
    assert len(lists) < 8
