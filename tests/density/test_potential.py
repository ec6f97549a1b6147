"""The potential, quadrupole and Laplacian, against PySCF's integrals and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from ase.io.cube import read_cube
from ase.units import Bohr
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import dft, gto
from scipy.spatial.distance import cdist

from sofdft import Density, InputError, Molecule
from sofdft.benchmark.datasets.compact import droplet
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.cube import write_potential_cube
from sofdft.density.integrals import density_mole
from sofdft.density.potential import Potential
from support import H2, joined, molecule, moved

SPHERICAL = Basis.of({"H": [(0.3, 4)]})
WIDER = STANDARD | Basis.of(
    {"Br": [(0.11, 16), (0.15, 12), (0.2, 9), (0.3, 4), (0.4, 2), (0.5, 1)]}
)
BROMIDE = replace(molecule("ion", (35, 0, 0, 0), (9, 0.3, 3, 0), (1, 0.1, 2.1, 0.1)), charge=-1)


def noise(one, basis=STANDARD, seed=0):
    """Every function counts, far more than in a real density."""
    size = basis.size(one.atomic_numbers)
    return Density(one, 0.05 * np.random.default_rng(seed).normal(size=size), basis=basis)


def pyscf_potential(density, coords):
    one = density.molecule
    points = gto.fakemol_for_charges(coords)
    integrals = gto.intor_cross("int2c2e", density_mole(one, density.basis), points)
    nuclei = 1 / cdist(coords, one.positions_bohr) @ one.atomic_numbers
    return nuclei - density.coefficients @ integrals


def around(one, scale, count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.choice(one.positions_bohr, count) + scale * rng.normal(size=(count, 3))


@pytest.mark.parametrize("scale", [1e-3, 0.05, 1, 4, 30, 1e6])
def test_the_potential_is_pyscfs_near_and_far(labels, scale):
    for density in labels[3], noise(BROMIDE, WIDER), noise(H2, SPHERICAL):
        coords = around(density.molecule, scale, 300)
        expected = pyscf_potential(density, coords)
        np.testing.assert_allclose(density.potential(coords, "bohr"), expected, 0, 1e-6)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([2, 30, 900, 1e6]), st.floats(-1e4, 1e4))
def test_fragments_may_lie_anywhere(labels, seed, gap, shift):
    first, second = (moved(labels[i].molecule, shift=shift + gap * i / 3) for i in (0, 3))
    density = noise(joined(first, second), seed=seed)
    coords = around(density.molecule, 3, 50, seed)
    expected = pyscf_potential(density, coords)
    np.testing.assert_allclose(density.potential(coords, "bohr"), expected, 0, 1e-6)


@pytest.mark.parametrize("edges", [(7, 7, 7), (9, 4, 0)])
def test_interpolating_distant_atoms_costs_no_accuracy(labels, edges, monkeypatch):
    cluster, counts, real = droplet(240), [], Potential._interpolated
    density = Density(cluster, np.tile(labels[0].coefficients, 80))
    monkeypatch.setattr(
        Potential, "_interpolated", lambda *given: counts.append(given[2].sum()) or real(*given)
    )
    coords = 6 + edges * np.random.default_rng(0).random((17_000, 3))
    values, expected = density.potential(coords, "bohr"), pyscf_potential(density, coords[::200])
    assert len(counts) == 2 and min(counts) > 100
    np.testing.assert_allclose(values[::200], expected, 0, 1e-6)


def test_on_a_nucleus_that_one_is_left_out(labels):
    density, positions = labels[0], labels[0].molecule.positions_bohr
    beside = pyscf_potential(density, positions + np.array([1e-5, 0, 0]))
    expected = beside - density.molecule.atomic_numbers / 1e-5
    assert density.potential(density.molecule.positions_angstrom) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("method", ["potential", "laplacian"])
def test_points_have_any_shape_and_unit(labels, method):
    field, points = getattr(labels[0], method), np.random.default_rng(0).normal(size=(2, 4, 3))
    assert (field([0, 0, 1]).shape, field(np.empty((0, 3))).shape) == ((), (0,))
    np.testing.assert_allclose(field(points / 10, "nm"), field(points.reshape(8, 3)).reshape(2, 4))
    with pytest.raises(InputError, match="finite and of shape"):
        field([0, 0, np.inf])


def second_differences(field, coords, step):
    steps = step * np.vstack([np.eye(3), -np.eye(3)])
    return (field(coords[:, None] + steps, "bohr").sum(1) - 6 * field(coords, "bohr")) / step**2


def test_the_laplacian_is_the_densitys_and_the_potential_solves_poissons_equation(labels):
    for density in labels[3], noise(BROMIDE, WIDER):
        coords = around(density.molecule, 1, 200)
        ahead, behind = (
            density.gradients(coords[:, None] + s * np.eye(3), "bohr") for s in (1e-4, -1e-4)
        )
        expected = np.trace(ahead - behind, axis1=1, axis2=2) / 2e-4
        np.testing.assert_allclose(density.laplacian(coords, "bohr"), expected, 1e-5, 1e-5)
        source = second_differences(density.potential, coords, 1e-3) / (4 * np.pi)
        np.testing.assert_allclose(source, density.values(coords, "bohr"), 1e-3, 1e-3)


def test_the_quadrupole_is_the_second_moment_on_pyscfs_grid(labels):
    for density in labels[3], noise(BROMIDE, WIDER), noise(H2, SPHERICAL):
        one = density.molecule
        grids = dft.Grids(density_mole(one, density.basis)).set(level=4).build()
        charges = np.r_[one.atomic_numbers, -grids.weights * density.values(grids.coords, "bohr")]
        centre = np.average(one.positions_bohr, axis=0, weights=one.atomic_numbers)
        offsets = np.vstack([one.positions_bohr, grids.coords]) - centre
        second = offsets.T * charges @ offsets
        expected = 1.345034 * (3 * second - np.trace(second) * np.eye(3)) / 2
        np.testing.assert_allclose(density.quadrupole, expected, 1e-4, 2e-3)
        far = replace(density, molecule=moved(one, shift=500.0))
        np.testing.assert_allclose(far.quadrupole, density.quadrupole, atol=1e-8)


def test_the_quadrupole_has_the_sign_and_size_of_the_orbitals_own(labels):
    mole = density_mole(water := labels[0].molecule, STANDARD).build(basis="6-31G(2df,p)")
    centre = np.average(water.positions_bohr, axis=0, weights=water.atomic_numbers)
    mean_field = dft.RKS(mole, xc="PBE").set(chkfile=None).run()
    expected = mean_field.quad_moment(origin=centre, verbose=0)
    assert abs(expected).max() > 2
    np.testing.assert_allclose(labels[0].quadrupole, expected, atol=0.15)  # the fit


def test_the_potentials_cube_lies_on_the_densitys_grid(labels, tmp_path, monkeypatch):
    monkeypatch.setattr("sofdft.density.cube._TILE", 8)
    atom = noise(Molecule("on a point", np.array([9]), np.zeros((1, 3)), -1))
    for density in atom, labels[3]:
        density.write_cube(tmp_path / "density.cube", 0.5)
        write_potential_cube(path := tmp_path / "potential.cube", *density.content, 0.5, "Mark.")
        potential_lines, other = (
            p.read_text().splitlines() for p in (path, tmp_path / "density.cube")
        )
        head = 6 + density.molecule.atoms
        assert potential_lines[2:head] == other[2:head] and potential_lines[1].startswith("Mark.")
        with path.open() as file:
            cube = read_cube(file)
        assert abs(cube["data"]).max() < 100
    places = np.moveaxis(np.indices(cube["data"].shape), 0, -1).reshape(-1, 3)[::23]
    expected = pyscf_potential(density, (cube["origin"] + places @ cube["spacing"]) / Bohr)
    np.testing.assert_allclose(cube["data"].ravel()[::23], expected, 2e-5, 1e-6)
