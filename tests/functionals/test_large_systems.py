"""The quick ways, and those for many atoms, give what the plain ones do."""

import numpy as np
import pytest
import torch
from ase import Atoms

from own_physics import Trap
from sofdft import Calculator, InputError, load_model
from sofdft.benchmark.datasets.compact import droplet
from sofdft.density.measures import l2_error
from sofdft.functionals.equivariant import layers
from sofdft.functionals.terms import long_range, pairs
from sofdft.functionals.terms.mesh import Mesh
from sofdft.molecule.molecule import KCAL_PER_MOL
from sofdft.perception import geometry
from sofdft.reference import dispersion
from support import CHIRAL, WATER, joined, made, moved

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
MEV_PER_ANGSTROM = 51_422


@pytest.fixture(scope="module")
def quick():
    return load_model("strong")


def assert_alike(one, other):
    assert l2_error(one, other) < 1e-4
    assert KCAL_PER_MOL * abs(one.total_energy_hartree - other.total_energy_hartree) < 0.02
    assert MEV_PER_ANGSTROM * abs(one.forces - other.forces).max() < 1


def test_single_precision_and_conjugate_gradients_give_what_descent_does(quick, druglike):
    plain, outside = load_model("strong-partial"), {"field": [0, 0.01, 0]}
    for one in druglike["test"][0], made("[NH3+]CCC(=O)[O-]"), made("BrCS(=O)(=O)[O-]"):
        ours, descended = quick.predict(one, **outside), plain.predict(one, **outside)
        assert_alike(ours, descended)
        assert ours.steps < descended.steps / 2
        assert ours.electrons == pytest.approx(one.electrons, abs=1e-9)


def test_a_term_that_may_not_be_quadratic_gets_descent(quick):
    ours, plain = (m.plus(Trap(1e-3)).predict(WATER) for m in (quick, load_model("strong-partial")))
    assert_alike(ours, plain)
    assert l2_error(ours, quick.predict(WATER)) > 1e-4


def test_changed_weights_take_effect():
    before = (model := load_model("strong")).predict(CHIRAL)
    with torch.no_grad():
        model.functional.trunk.layers[0].update.gated.weight *= 2
    assert l2_error(model.predict(CHIRAL), before) > 1e-3


@pytest.mark.parametrize(
    "settings",
    [
        [(layers, "_BLOCK", 300)],
        [(layers, "_BLOCK", 300), (layers, "_MOST_KEPT", 0)],
        [(long_range, "MESH_FROM", 0), (Mesh, "pays", lambda *_: True)],
        [(pairs, "_MOST_KEPT", 0), (pairs, "_SINGLE_FROM", 0), (pairs, "_PAIRS", 1)],
    ],
    ids=["blocks", "computed again", "mesh", "pairs in float32"],
)
def test_the_ways_of_large_systems_change_nothing(quick, monkeypatch, settings):
    ions = joined(moved(made("[NH4+]"), shift=[9, 0, 0]), moved(made("[Cl-]"), shift=[-20, 0, 0]))
    before = quick.predict(system := joined(droplet(90), ions))
    for setting in settings:
        monkeypatch.setattr(*setting)
    assert_alike(quick.predict(system), before)


def test_atoms_that_lie_very_far_apart_get_no_mesh():
    positions = torch.rand(5000, 3, generator=torch.Generator().manual_seed(0))
    assert Mesh.pays(70 * positions, 4.0) and not Mesh.pays(7000 * positions, 4.0)


def test_a_trajectory_seeks_its_lewis_structure_once(quick, monkeypatch):
    ion, searches, search = made("CC(=O)[O-]"), [], geometry.best_structure
    atoms = Atoms(ion.atomic_numbers, ion.positions_angstrom, info={"charge": -1})
    atoms.calc = Calculator(quick)
    atoms.get_forces()
    monkeypatch.setattr(geometry, "best_structure", lambda *a: searches.append(a) or search(*a))
    for seed in range(3):
        atoms.rattle(0.01, seed)
        forces = atoms.get_forces()
    assert not searches
    atoms.calc = Calculator(quick)
    assert np.allclose(forces, atoms.get_forces(), atol=1e-3) and searches


def test_dispersion_beyond_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(dispersion, "MAX_ATOMS", 2)
    with pytest.raises(InputError, match="give --no-dispersion"):
        dispersion.dispersion(WATER)
