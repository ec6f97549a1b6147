import numpy as np
import pytest
from pyscf import df, dft, gto, scf

from sofdft import InputError, initial_guess, load_model
from sofdft.density.basis import STANDARD
from sofdft.density.integrals import density_mole, pyscf_molecule
from sofdft.reference.density_fock import potential_matrix
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import coulomb_matrix
from support import CHIRAL, WATER


@pytest.fixture(scope="module")
def model():
    return load_model()


def builds(mean_field, guess=None):
    """Run the SCF, and give its energy and how many Fock matrices it built."""
    calls, original = [], mean_field.get_veff
    mean_field.get_veff = lambda *given, **named: calls.append(1) or original(*given, **named)
    energy = mean_field.set(chkfile=None).kernel(guess)
    assert mean_field.converged
    return energy, len(calls)


@pytest.mark.parametrize("basis", ["cc-pvtz", "aug-cc-pvdz"])  # generally contracted; diffuse
@pytest.mark.parametrize("cartesian", [False, True])
def test_the_coulomb_matrix_is_pyscfs_in_any_basis(labels, basis, cartesian):
    mole, functions = pyscf_molecule(WATER, basis), density_mole(WATER, STANDARD)
    expected = labels[0].coefficients
    if cartesian:
        mole.cart, expected = True, functions.cart2sph_coeff() @ expected
    auxiliary = functions.copy().set(cart=cartesian)
    expected = df.incore.aux_e2(mole, auxiliary) @ expected
    found = coulomb_matrix(Screen(mole, functions, 1e-5, 1e-8), labels[0].coefficients)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_labels_potential_is_that_of_the_converged_scf(labels):
    mean_field = dft.RKS(orbital_mole(WATER), xc="PBE").set(chkfile=None).run()
    occupied = mean_field.mo_coeff[:, :5]
    error = potential_matrix(mean_field.mol, labels[0]) - mean_field.get_veff()
    assert abs(occupied.T @ error @ occupied).max() < 5e-3


def test_the_guess_spares_fock_builds_and_leads_to_the_same_energy(model):
    def fresh():
        mean_field = dft.RKS(pyscf_molecule(CHIRAL, "def2-svp"), xc="PBE").density_fit()
        mean_field.grids.level = 1
        return mean_field

    (plain, many), (ours, few) = builds(fresh()), builds(fresh(), initial_guess(fresh(), model))
    assert ours == pytest.approx(plain, abs=1e-8)
    assert few + 1 < many


@pytest.mark.parametrize("kind", [scf.RHF, scf.UHF, scf.ROHF, dft.UKS])
@pytest.mark.parametrize("options", [{"cart": True}, {"symmetry": True}])
def test_other_calculations_take_it_too(model, kind, options):
    mole = gto.M(atom="O 0 0 0; H 0 .76 .59; H 0 -.76 .59", basis="6-31g*", verbose=0, **options)
    guess = initial_guess(kind(mole), model)
    assert np.sum(guess * mole.intor("int1e_ovlp")) == pytest.approx(10)
    assert builds(kind(mole), guess)[0] == pytest.approx(builds(kind(mole))[0], abs=1e-8)


def test_what_it_cannot_start_is_explained(model):
    mole = orbital_mole(WATER)
    with pytest.raises(InputError, match="not a Mole"):
        initial_guess(mole, model)
    with pytest.raises(InputError, match=r"net charge \+2"):
        initial_guess(dft.RKS(mole.copy().build(charge=2)), "equivariant")
