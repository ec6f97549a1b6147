import numpy as np
import pytest
from pyscf import df, dft

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.reference.kohn_sham import orbital_mole
from support import CHIRAL, WATER

# The basis of STRUCTURES25: smallest exponents and shell counts for s, p, d, f, g, and the size.
PUBLISHED = {
    1: ([0.3225556, 0.84239084, 2.2], [6, 3, 1], 20),
    6: ([0.3374288] * 3 + [0.45959812, 0.626], [11, 8, 7, 3, 2], 109),
    7: ([0.4240626] * 3 + [0.62222918, 0.913], [11, 8, 7, 4, 2], 116),
    8: ([0.5400116] * 3 + [0.83528138, 1.292], [11, 8, 7, 4, 2], 116),
    9: ([0.71630279] * 3 + [1.11961148, 1.75], [11, 8, 7, 4, 2], 116),
}


def shells(mole, atom):
    return [(mole.bas_angular(s), *mole.bas_exp(s)) for s in mole.atom_shell_ids(atom)]


@pytest.mark.parametrize("z", PUBLISHED)
def test_integrals_use_the_published_shells_in_the_published_order(z):
    smallest, counts, size = PUBLISHED[z]
    expected = [
        (ell, smallest[ell] * 2.5**k) for ell, n in enumerate(counts) for k in range(n - 1, -1, -1)
    ]
    atom = CHIRAL.atomic_numbers.tolist().index(z)
    np.testing.assert_allclose(
        shells(integrals.density_mole(CHIRAL, STANDARD), atom), expected, rtol=1e-12
    )
    assert STANDARD.size(np.array([z])) == size
    assert STANDARD.slot_count == 477


def test_the_basis_is_pyscfs_even_tempered_one(monkeypatch):
    monkeypatch.setattr(df.addons, "USE_VERSION_26_AUXBASIS", True)
    mole = orbital_mole(CHIRAL)
    theirs, ours = (
        df.make_auxmol(mole, df.aug_etb(mole, 2.5)),
        integrals.density_mole(CHIRAL, STANDARD),
    )
    for atom in range(CHIRAL.atoms):
        np.testing.assert_allclose(shells(ours, atom), shells(theirs, atom), rtol=1e-7)


@pytest.fixture(scope="module")
def grid():
    mole = integrals.density_mole(WATER, STANDARD)
    grids = dft.Grids(mole).set(level=6).build()
    return grids.coords, grids.weights, mole.eval_gto("GTOval", grids.coords)


def test_norms_integrals_and_attraction_agree_with_quadrature(grid):
    points, weights, values = grid
    distances = np.linalg.norm(points[:, None] - WATER.positions_bohr, axis=-1)
    potential = -(WATER.atomic_numbers / distances).sum(axis=1)
    np.testing.assert_allclose(weights @ values**2, 1, atol=1e-6)
    np.testing.assert_allclose(
        weights @ values, STANDARD.integrals(WATER.atomic_numbers), atol=1e-5
    )
    attraction = integrals.nuclear_attraction(WATER, STANDARD)
    np.testing.assert_allclose((weights * potential) @ values, attraction, atol=1e-4)


def test_l2_error_agrees_with_quadrature(grid, labels, dsad):
    _, weights, values = grid
    guess, label = Density(WATER, dsad(WATER)), labels[0]
    difference = values @ (guess.coefficients - label.coefficients)
    assert l2_error(guess, label) == pytest.approx(np.sqrt(weights @ difference**2), rel=1e-6)
