import numpy as np
import pytest
from pyscf import dft

from sofdft.density.basis import STANDARD
from sofdft.density.integrals import density_mole
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.memory import Budget
from sofdft.reference.semilocal import Semilocal
from support import WATER


def test_densities_and_energies_match_a_dense_quadrature(labels):
    grids, p = dft.Grids(orbital_mole(WATER)).set(level=1).build(), labels[0].coefficients
    rho = density_mole(WATER, STANDARD).eval_gto("GTOval_sph_deriv1", grids.coords) @ p
    np.testing.assert_allclose(labels[0].values(grids.coords, "bohr"), rho[0], atol=1e-7)
    weights, rho = grids.weights[rho[0] > 0], rho[:, rho[0] > 0]
    xc = weights * rho[0] @ dft.libxc.eval_xc("PBE", rho)[0]
    # APBE: Thomas-Fermi times PBE's enhancement factor, with μ = 0.23889.
    fermi = (3 * np.pi**2 * rho[0]) ** (1 / 3)
    s = np.linalg.norm(rho[1:], axis=0) / (2 * fermi * rho[0])
    apbe = weights @ (0.3 * fermi**2 * rho[0] * (1.804 - 0.804 / (1 + 0.23889 * s**2 / 0.804)))
    energies = Semilocal(WATER, STANDARD, 1, Budget(0)).evaluate(("xc", "apbe"), p[None])[0]
    np.testing.assert_allclose(energies[:, 0], [xc, apbe], atol=1e-5)


@pytest.mark.parametrize("spare_bytes", [0, 10**9])
def test_gradients_match_finite_differences(labels, spare_bytes):
    p = labels[0].coefficients
    step = 1e-5 * p * np.random.default_rng(0).normal(size=len(p))
    grid = Semilocal(WATER, STANDARD, 0, Budget(spare_bytes))
    energies, gradients = grid.evaluate(("xc", "apbe"), np.array([p, p + step, p - step]))
    slopes = (energies[:, 1] - energies[:, 2]) / 2
    np.testing.assert_allclose(gradients[:, 0] @ step, slopes, rtol=1e-5)
