"""What a user takes from a density, against PySCF and ASE."""

from dataclasses import replace

import numpy as np
import pytest
from ase.io.cube import read_cube
from ase.units import Bohr
from pyscf import dft, gto
from pyscf.scf import atom_ks

from sofdft import InputError
from sofdft.density.basis import ORBITAL_BASIS, STANDARD
from sofdft.density.integrals import density_mole
from sofdft.density.measures import all_errors
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR
from sofdft.reference.floor import fit_errors
from sofdft.reference.kohn_sham import orbital_mole
from support import WATER, moved


@pytest.fixture(scope="module")
def water():
    """PySCF's own calculation, and its density on a fine grid."""
    mean_field = dft.RKS(orbital_mole(WATER), xc="PBE").set(chkfile=None).run()
    grids = dft.Grids(mean_field.mol).set(level=5).build()
    values = dft.numint.NumInt().get_rho(mean_field.mol, mean_field.make_rdm1(), grids)
    return mean_field, grids, values


def test_values_are_pyscfs_and_gradients_their_finite_differences(labels):
    density, points = labels[3], np.random.default_rng(0).normal(size=(4, 500, 3))
    functions = density_mole(density.molecule, STANDARD).eval_gto("GTOval", points.reshape(-1, 3))
    expected = (functions @ density.coefficients).reshape(4, 500)
    np.testing.assert_allclose(density.values(points, "bohr"), expected, atol=1e-7)
    np.testing.assert_allclose(density.values(points * ANGSTROM_PER_BOHR), expected, atol=1e-7)
    ahead, behind = (
        density.values(points[..., None, :] + s * np.eye(3), "bohr") for s in (1e-5, -1e-5)
    )
    slopes = (ahead - behind) / 2e-5
    np.testing.assert_allclose(density.gradients(points, "bohr"), slopes, rtol=1e-5, atol=1e-6)


def test_points_may_be_one_none_or_far_away_but_not_misshapen(labels):
    density = labels[0]
    assert density.values([0, 0, 0.5]).shape == ()
    assert density.gradients(np.empty((0, 3))).shape == (0, 3)
    assert density.values([[1e4, 0, 0]]).tolist() == [0]
    for points in np.zeros((3, 2)), [[0, 0, np.nan]]:
        with pytest.raises(InputError, match="finite and of shape"):
            density.values(points)


def test_ase_reads_the_cube_file(labels, tmp_path):
    far = replace(moved(labels[3].molecule, shift=-900.0), name="two\nlines, ü")
    density = replace(labels[3], molecule=far).having(converged=False)
    density.write_cube(path := tmp_path / "a.cube", spacing=0.4)
    with path.open() as file:
        cube = read_cube(file)
    assert cube["atoms"].numbers.tolist() == far.atomic_numbers.tolist()
    np.testing.assert_allclose(cube["atoms"].positions, far.positions_angstrom, atol=1e-5)
    points = cube["origin"] + np.moveaxis(np.indices(cube["data"].shape), 0, -1) @ cube["spacing"]
    expected = density.values(points / Bohr, "bohr").clip(min=0)
    np.testing.assert_allclose(cube["data"], expected, rtol=3e-5, atol=1e-7)
    assert max(abs(cube["data"].take([0, -1], axis)).max() for axis in range(3)) < 1e-3
    assert "NOT CONVERGED" in path.read_text().splitlines()[1]


@pytest.mark.parametrize(("spacing", "cause"), [(1e-3, "raise the spacing"), (0, "positive")])
def test_a_cube_that_cannot_be_made_is_refused(labels, tmp_path, spacing, cause):
    with pytest.raises(InputError, match=cause):
        labels[0].write_cube(tmp_path / "a.cube", spacing)
    assert not list(tmp_path.iterdir())


def test_the_dipole_is_the_densitys_first_moment_wherever_the_molecule_lies(labels, water):
    mean_field, grids, _ = water
    centre = np.average(WATER.positions_bohr, axis=0, weights=WATER.atomic_numbers)
    moment = grids.weights * labels[0].values(grids.coords, "bohr") @ (grids.coords - centre)
    np.testing.assert_allclose(labels[0].dipole, -2.541746 * moment, atol=1e-5)
    np.testing.assert_allclose(
        labels[0].dipole, mean_field.dip_moment(verbose=0), atol=0.1
    )  # the fit
    far = replace(labels[0], molecule=moved(WATER, shift=500.0))
    np.testing.assert_allclose(far.dipole, labels[0].dipole, atol=1e-9)


def test_charges_are_hirshfelds_on_pyscfs_molecular_grid(labels, water):
    mean_field, grids, _ = water
    values = labels[0].values(grids.coords, "bohr")
    atoms, free = atom_ks.get_atm_nrks(mean_field.mol, xc="PBE"), []
    for symbol, position in zip("OHH", WATER.positions_bohr, strict=True):
        mole = gto.M(atom=[(symbol, position)], basis=ORBITAL_BASIS, spin=None, unit="bohr")
        _, _, orbitals, occupations = atoms[symbol]
        free.append((mole.eval_gto("GTOval", grids.coords) @ orbitals) ** 2 @ occupations)
    expected = WATER.atomic_numbers - free / (sum(free) + 1e-300) @ (values * grids.weights)
    assert expected[0] < -0.25
    np.testing.assert_allclose(labels[0].charges(), expected, atol=2e-3)
    assert labels[3].charges().sum() == pytest.approx(0, abs=5e-3)


def test_the_measures_of_a_scaled_density(labels):
    label = labels[3]
    larger, mirrored = (replace(label, coefficients=f * label.coefficients) for f in (1.02, -1))
    errors = all_errors(larger, label)
    assert errors["nmae"] == pytest.approx(0.02, rel=1e-3)
    assert errors["dipole_error_debye"] == pytest.approx(0.02 * np.linalg.norm(label.dipole))
    assert errors["negative_share"] < 1e-3
    assert all_errors(mirrored, label)["negative_share"] == pytest.approx(1, rel=1e-3)
    atoms = {"H": 4, "C": 1, "N": 1, "O": 1, "F": 1}
    squares = sum(count * errors[f"l2_per_{symbol}"] ** 2 for symbol, count in atoms.items())
    assert np.sqrt(squares) == pytest.approx(errors["l2_error"], rel=1e-3)
    assert errors["l2_per_F"] > errors["l2_per_C"] > errors["l2_per_H"]


def test_the_floor_is_the_labels_distance_from_pyscfs_own_density(labels, water):
    mean_field, grids, values = water
    difference = labels[0].values(grids.coords, "bohr") - values
    floor = fit_errors(WATER, STANDARD, 10**9)
    assert floor["l2_error"] == pytest.approx(np.sqrt(grids.weights @ difference**2), rel=0.02)
    assert floor["nmae"] == pytest.approx(grids.weights @ abs(difference) / 10, rel=0.02)
    dipole_error = np.linalg.norm(labels[0].dipole - mean_field.dip_moment(verbose=0))
    assert floor["dipole_error_debye"] == pytest.approx(dipole_error, abs=2e-3)
