import numpy as np
import pytest
import scipy.linalg

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.errors import InputError
from sofdft.functionals.coordinates import COORDINATES, Coordinates, NaturalCoordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.frames import Rotation, local_frames
from support import CHIRAL, H2, HCN, HF, WATER, moved, random_rotation, tiny_qm9


def noise(molecule, seed=0):
    return np.random.default_rng(seed).normal(size=STANDARD.size(molecule.atomic_numbers))


def test_frames_point_to_the_two_nearest_heavy_atoms():
    positions = CHIRAL.positions_angstrom
    for atom, nearest, second in [(0, 2, 1), (3, 0, 1), (5, 2, 0)]:
        first, other = (positions[[nearest, second]] - positions[atom]) @ local_frames(CHIRAL)[
            atom
        ].T
        np.testing.assert_allclose(first, [np.linalg.norm(first), 0, 0], atol=1e-12)
        assert other[1] > 0
        assert other[2] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("molecule", [H2, HF, HCN, WATER, *tiny_qm9()], ids=lambda m: m.formula)
def test_frames_are_rotations_also_where_neighbours_are_missing_or_collinear(molecule):
    frames = local_frames(molecule)
    np.testing.assert_allclose(frames @ frames.mT - np.eye(3), 0, atol=1e-10)
    np.testing.assert_allclose(np.linalg.det(frames), 1)


@pytest.mark.parametrize("seed", range(3))
def test_rotated_coefficients_describe_the_rotated_density(seed):
    turn, coefficients = random_rotation(seed), noise(CHIRAL, seed)
    points = np.random.default_rng(seed).normal(size=(200, 3))
    turned = Rotation(CHIRAL, STANDARD, np.tile(turn, (CHIRAL.atoms, 1, 1))).apply(coefficients)
    before = integrals.density_mole(CHIRAL, STANDARD).eval_gto("GTOval", points) @ coefficients
    after = (
        integrals.density_mole(moved(CHIRAL, turn), STANDARD).eval_gto("GTOval", points @ turn.T)
        @ turned
    )
    np.testing.assert_allclose(after, before, atol=1e-10)


def test_natrep_distance_is_the_l2_error(labels, dsad):
    for label in labels:
        natrep, guess = NaturalCoordinates(label.molecule, STANDARD), dsad(label.molecule)
        distance = np.linalg.norm(natrep.encode(guess) - natrep.encode(label.coefficients))
        assert distance == pytest.approx(l2_error(Density(label.molecule, guess), label), rel=1e-9)


def test_natrep_is_the_symmetric_root_in_local_frames():
    p = noise(WATER)
    expected = Coordinates(WATER, STANDARD).encode(
        scipy.linalg.sqrtm(integrals.overlap(WATER, STANDARD)) @ p
    )
    np.testing.assert_allclose(NaturalCoordinates(WATER, STANDARD).encode(p), expected, atol=1e-9)


def test_coordinates_invert_and_keep_products_with_gradients(coordinates):
    transform, p, gradient = (
        COORDINATES[coordinates](CHIRAL, STANDARD),
        noise(CHIRAL),
        noise(CHIRAL, 1),
    )
    np.testing.assert_allclose(transform.decode(transform.encode(p)), p, atol=1e-9)
    assert transform.encode_gradient(gradient) @ transform.encode(p) == pytest.approx(gradient @ p)


def test_dsad_atoms_are_spherical_and_neutral(dsad):
    for z in STANDARD.shells:
        slots = z == STANDARD.slot_element
        assert dsad.table[slots] @ STANDARD.slot_integral[slots] == pytest.approx(z, abs=1e-12)
    assert not dsad.table[STANDARD.slot_l > 0].any()


def test_dsad_follows_the_published_formula(labels, dsad):
    per_atom = []
    for label in labels:
        slots = STANDARD.slots(label.molecule.atomic_numbers)
        per_atom.extend(label.coefficients[slots < 6].reshape(-1, 6))  # the s shells of hydrogen
    m, s, w = np.mean(per_atom, axis=0), np.std(per_atom, axis=0), STANDARD.slot_integral[:6]
    expected = m + s**2 * w * (1 - w @ m) / np.sum(s**2 * w**2)
    np.testing.assert_allclose(dsad(H2)[:6], expected, rtol=1e-8)


def test_dsad_names_an_element_that_it_never_saw(labels):
    with pytest.raises(InputError, match="no training molecule of the model held F"):
        Dsad.fit(labels[:1])(HF)
