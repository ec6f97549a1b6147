"""What holds for the partial surrogate whatever its weights."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.special import erf

from sofdft import InputError, Molecule, load_model
from sofdft.density.basis import STANDARD
from sofdft.density.outside import outside_potential
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.functionals.terms.external import External
from sofdft.functionals.terms.long_range import LongRange
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, DEBYE
from sofdft.molecule.surroundings import Surroundings
from support import (
    BENZENE,
    CHIRAL,
    HCN,
    WATER,
    asymmetry,
    joined,
    made,
    moved,
    near_guess,
    random_rotation,
    shaken,
    sofdft,
    systems,
)

OUTSIDE = {"field": [0.004, -0.002, 0.007], "point_charges": ([[3, 1, 0], [0, -3, 2]], [0.5, -1])}


@pytest.fixture(scope="module")
def model(dsad):
    return shaken("partial", dsad)


@pytest.mark.parametrize("molecule", [CHIRAL, BENZENE, HCN, made("[NH3+]CC(=O)[O-]")])
def test_the_density_moves_with_the_molecule(model, molecule):
    assert asymmetry(model, molecule, seed=1, reflect=True) < 1e-9


def test_the_long_range_energy_is_that_of_point_charges(model):
    """Each dipole is taken as two charges close together."""
    batch = Batch(systems(model, CHIRAL, WATER))
    x = near_guess(batch)
    energies, gradient = LongRange(3.0).surface(batch).energy_and_gradient(x)
    for system, p, energy in zip(batch.systems, batch.split(x), energies, strict=True):
        numbers, centres = system.molecule.atomic_numbers, system.molecule.positions_bohr
        slots, starts = (
            STANDARD.slots(numbers),
            np.r_[0, STANDARD.atom_sizes(numbers).cumsum()[:-1]],
        )
        net = numbers - np.add.reduceat(p.numpy() * STANDARD.slot_integral[slots], starts)
        arms = -np.add.reduceat(p.numpy()[:, None] * STANDARD.slot_dipole[slots], starts) / 400
        points = np.vstack([centres, centres + arms, centres - arms])
        charges = np.r_[net, np.repeat([200, -200], len(net))]
        r = np.linalg.norm(points[:, None] - points, axis=2) + 1e-12
        assert float(energy) == pytest.approx(charges @ (erf(r / 3) / r) @ charges / 2, rel=1e-5)
    step = 1e-4 * (near_guess(batch, seed=1) - batch.guess)
    ahead, behind = (LongRange(3.0).surface(batch)(x + sign * step).sum() for sign in (1, -1))
    assert float(ahead - behind) / 2 == pytest.approx(float(gradient @ step), rel=1e-7)


@torch.no_grad()
def test_descent_is_that_on_a_convex_energy_of_u(model):
    """B is written out, as a root of χ, and the energy is minimised by a linear solve."""
    placed = model.plus(External(Surroundings.of(**OUTSIDE)))
    batch = Batch([placed.set_up(model.coordinates(WATER))])
    surface, units = placed.energy.surface(batch), torch.eye(len(batch.guess)).double()
    chi = torch.stack([surface.learned.susceptibility(unit) for unit in units])
    values, vectors = torch.linalg.eigh(chi)
    assert torch.allclose(chi, chi.T, atol=1e-14) and values[0] > -1e-14 and values[-1] > 1e-3
    assert abs(chi @ batch.charge_direction).max() < 1e-12
    root = vectors * values.clamp_min(0).sqrt()

    def energy(u):
        p = surface.learned.local + root @ u
        return u @ u / 2 + sum(term(p)[0] for term in surface.others)

    slope, hessian = torch.func.grad(energy), torch.func.jacrev(torch.func.grad(energy))
    u = 0.1 * torch.randn(len(root), generator=torch.Generator().manual_seed(0)).double()
    assert torch.allclose(
        evaluate(surface, batch, surface.learned.local + root @ u)[1], root @ slope(u)
    )
    assert torch.linalg.eigvalsh(hessian(u))[0] > 1 - 1e-9
    best = u - torch.linalg.solve(hessian(u), slope(u))
    found = torch.tensor(model.predict(WATER, **OUTSIDE).coefficients)
    assert torch.allclose(found, surface.learned.local + root @ best, atol=1e-8)
    assert float(surface(found)) == pytest.approx(float(energy(best)), abs=1e-8)


def test_the_outside_potential_gives_the_energy_in_it(labels):
    water, outside = labels[0], Surroundings.of(**OUTSIDE)
    bare = replace(water, coefficients=0 * water.coefficients)
    points = outside.positions_angstrom
    expected = outside.charges @ (water.potential(points) - bare.potential(points))
    centre = np.average(WATER.positions_bohr, axis=0, weights=WATER.atomic_numbers)
    expected += outside.field @ (water.electrons * centre - water.dipole / DEBYE)
    found = outside_potential(WATER, STANDARD, outside) @ water.coefficients
    assert found == pytest.approx(expected, abs=1e-7)


def test_ions_far_apart_keep_whole_charges_and_polarise_each_other(model):
    cation, anion = made("[NH4+]"), moved(made("CC(=O)[O-]"), shift=[30.0, 0, 0])
    pair = model.predict(joined(cation, anion))
    cation_part = pair.coefficients[: STANDARD.size(cation.atomic_numbers)]
    assert STANDARD.integrals(cation.atomic_numbers) @ cation_part == pytest.approx(10, abs=1e-9)
    alone = model.predict(cation).coefficients
    beside = model.predict(cation, point_charges=([[30.0, 0, 0]], [-1])).coefficients
    assert np.linalg.norm(cation_part - beside) < 0.2 * np.linalg.norm(cation_part - alone)


def test_a_lone_ion_has_its_electrons_and_is_round(model):
    fluoride = Molecule("fluoride", [9], [[1.0, 2.0, 3.0]], charge=-1)
    assert model.predict(fluoride).electrons == pytest.approx(10, abs=1e-9)
    tensor = model.polarisability(fluoride)
    assert tensor[0, 0] > 0 and np.allclose(tensor, tensor[0, 0] * np.eye(3))


def test_the_polarisability_is_positive_turns_along_and_gives_the_dipole_in_a_field(model):
    tensor, turn = model.polarisability(CHIRAL), random_rotation(3)
    assert np.linalg.eigvalsh(tensor)[0] > 0
    assert np.allclose(model.polarisability(moved(CHIRAL, turn, 7.0)), turn @ tensor @ turn.T)
    placed = model.predict(CHIRAL, field=OUTSIDE["field"])
    assert placed.surroundings == Surroundings.of(OUTSIDE["field"])
    assert np.allclose(
        placed.dipole - model.predict(CHIRAL).dipole, DEBYE * tensor @ OUTSIDE["field"]
    )


def test_molecules_of_one_batch_do_not_feel_each_other(model):
    molecules = [made("[NH4+]"), CHIRAL, made("[O-]C=O")]
    for one, together in zip(molecules, model.predict_many(molecules), strict=True):
        assert np.allclose(together.coefficients, model.predict(one).coefficients, atol=1e-9)


def test_the_density_is_smooth_where_an_edge_ends(model):
    def density(distance):
        pair = joined(WATER, moved(WATER, shift=[distance * ANGSTROM_PER_BOHR, 0, 0]))
        return model.predict(pair).coefficients

    coarse, fine = (density(9 - h) - 2 * density(9) + density(9 + h) for h in (1e-2, 1e-3))
    assert np.linalg.norm(coarse) > 50 * np.linalg.norm(fine)  # a kink would give 10


def test_a_model_that_sees_no_surroundings_says_so():
    for call in (lambda m: m.predict(WATER, field=[0, 0, 0.01]), lambda m: m.polarisability(WATER)):
        with pytest.raises(InputError, match="'equivariant' sees no field"):
            call(load_model("equivariant"))


def test_a_stored_model_takes_ions_on_the_command_line(model, tmp_path):
    save_model(model, path := tmp_path / "partial.safetensors")
    (plain := tmp_path / "hydroxide.xyz").write_text("2\n\nO 0 0 0\nH 0 0 0.97\n")
    done = sofdft("predict", plain, "--charge", -1, "--model", path, "-o", tmp_path / "out.jsonl")
    assert done.returncode == 0, done.stderr
    assert '"charge":-1' in (tmp_path / "out.jsonl").read_text().replace(" ", "")
