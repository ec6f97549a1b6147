"""What holds for the strong partial surrogate's energy and forces, whatever its weights."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from sofdft import InputError, load_model
from sofdft.functionals.equivariant.harmonics import solid_harmonics, unit_harmonics
from sofdft.functionals.equivariant.sparse import Incidence
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, DEBYE
from support import CHIRAL, HCN, WATER, joined, made, moved, random_rotation

POINTS, CHARGES = np.array([[3.5, 1, 0], [0, -3.5, 2]]), [0.5, -1]
OUTSIDE = {"field": [0.004, -0.002, 0.007], "point_charges": (POINTS, CHARGES)}
STEP = 2e-5  # bohr


def slope(energy, shape, seed):
    """Along a random direction, by central differences. ``energy`` takes a shift in ångström."""
    direction = np.random.default_rng(seed).normal(size=shape)
    ahead, behind = (energy(sign * STEP * ANGSTROM_PER_BOHR * direction) for sign in (1, -1))
    return direction, (ahead.total_energy_hartree - behind.total_energy_hartree) / (2 * STEP)


@pytest.mark.parametrize("outside", [{}, OUTSIDE])
@pytest.mark.parametrize("molecule", [CHIRAL, HCN, made("[NH3+]CC(=O)[O-]"), made("C[O-]")])
def test_forces_are_the_energys_slope(moving, molecule, outside):
    forces = moving.predict(molecule, **outside).forces
    for seed in range(2):
        direction, expected = slope(
            lambda shift: moving.predict(moved(molecule, shift=shift), **outside),
            forces.shape,
            seed,
        )
        assert abs(expected) > 2e-5  # a hundred times the tolerance
        assert -np.vdot(forces, direction) == pytest.approx(expected, abs=2e-7)


def test_so_are_those_on_point_charges(moving):
    density = moving.predict(CHIRAL, point_charges=(POINTS, CHARGES))
    direction, expected = slope(
        lambda shift: moving.predict(CHIRAL, point_charges=(POINTS + shift, CHARGES)), (2, 3), 0
    )
    assert -np.vdot(density.point_charge_forces, direction) == pytest.approx(expected, abs=1e-7)
    assert np.allclose(density.forces.sum(axis=0), -density.point_charge_forces.sum(axis=0))
    assert moving.predict(CHIRAL).point_charge_forces.shape == (0, 3)


def test_the_energy_in_a_field_gives_the_dipole(moving):
    field = np.array(OUTSIDE["field"])
    ahead, behind = (moving.predict(CHIRAL, field=s * field).total_energy_hartree for s in (1, -1))
    assert (behind - ahead) / 2 == pytest.approx(moving.predict(CHIRAL).dipole @ field / DEBYE)


def test_distant_ions_attract_by_coulombs_law(moving):
    cation, anion = made("[NH4+]"), moved(made("[F-]"), shift=[40.0, 0, 0])
    pair, *alone = moving.predict_many([joined(cation, anion), cation, anion])
    distance = np.linalg.norm(anion.positions_bohr[0] - cation.positions_bohr[0])
    binding = pair.total_energy_hartree - sum(one.total_energy_hartree for one in alone)
    assert binding == pytest.approx(-1 / distance, rel=1e-3)
    assert pair.forces[-1, 0] == pytest.approx(-1 / distance**2, rel=2e-3)


def test_forces_turn_with_the_molecule_and_do_not_depend_on_the_batch(moving):
    turn = -random_rotation(0)
    _, image = moving.predict_many([WATER, moved(CHIRAL, turn, 9.0, slice(None, None, -1))])
    assert np.allclose(image.forces[::-1], moving.predict(CHIRAL).forces @ turn.T, atol=1e-9)


def test_a_start_nearby_saves_steps_and_changes_nothing(moving):
    nearby = replace(CHIRAL, positions_angstrom=1.001 * CHIRAL.positions_angstrom)
    cold, start = moving.predict_many([nearby, CHIRAL])
    (warm,) = moving.optimise([nearby], forces=True, start=start)
    assert warm.steps < cold.steps
    assert np.allclose(warm.forces, cold.forces, atol=1e-8)


def test_a_model_without_forces_says_so():
    model = load_model()
    assert model.predict(CHIRAL).forces is None
    with pytest.raises(InputError, match="'default' gives no forces"):
        next(model.optimise([CHIRAL], forces=True))


def test_the_two_forms_of_the_harmonics_agree():
    directions = random_rotation(1)
    found = unit_harmonics(4, torch.tensor(directions), torch.full((3,), 2.0).double())
    assert np.allclose(found, 2 * solid_harmonics(4, directions), atol=1e-13)


def test_training_on_forces_differentiates_the_sparse_products_twice():
    centre, starts = torch.tensor([0, 0, 1, 3]), torch.tensor([0, 2, 3, 3])

    def there_and_back(harmonics, edges):
        link = Incidence(harmonics, centre, starts)
        return link.to_edges(link.to_atoms(edges).sin())

    rng = torch.Generator().manual_seed(0)
    given = [
        torch.randn(*shape, generator=rng).double().requires_grad_() for shape in ((3, 4), (4, 2))
    ]
    assert torch.autograd.gradcheck(there_and_back, given)
    assert torch.autograd.gradgradcheck(there_and_back, given)
