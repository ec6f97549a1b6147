import json

import numpy as np
import pytest
from pyscf import df, dft

from sofdft.density import integrals, jsonl
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.reference.fast import FastSolver
from sofdft.reference.fit import CoulombFit
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label import label
from sofdft.reference.memory import Budget
from sofdft.reference.three_centre import ThreeCentre
from sofdft.reference.unmodified import ReferenceSolver
from sofdft.reference.xc_grid import XcGrid
from support import CHIRAL, HF, WATER, tiny_qm9

SMALL, LARGE = [1, 2, 3, 4, 5, 6, 8], [4222, 67017, 100001]


def against_published_settings(shared, number, solver):
    record = json.loads((shared / f"reference/dsgdb9nsd_{number:06d}.json").read_text())
    expected = jsonl.decode(json.dumps(record))[0]
    found = label(expected.molecule, solver, 4 * 10**9)
    errors = l2_error(found, expected), found.total_energy_hartree - expected.total_energy_hartree
    print(f"{expected.molecule.formula}: L2 {errors[0]:.1e}, energy {errors[1]:.1e} hartree")
    return errors


@pytest.mark.parametrize("number", SMALL + LARGE)
def test_fast_matches_the_reference_data(shared, number):
    density_error, energy_error = against_published_settings(shared, number, FastSolver())
    assert density_error < 5e-4
    assert abs(energy_error) < 2e-4


@pytest.mark.parametrize("number", SMALL + [pytest.param(n, marks=pytest.mark.slow) for n in LARGE])
def test_reference_matches_the_reference_data(shared, number):
    density_error, energy_error = against_published_settings(shared, number, ReferenceSolver())
    assert density_error < 2e-5
    assert abs(energy_error) < 1e-7


@pytest.mark.parametrize("molecule", [HF, tiny_qm9()[0]], ids=lambda molecule: molecule.formula)
def test_the_solvers_agree(molecule):
    fast, exact = (label(molecule, s, 10**9) for s in (FastSolver(), ReferenceSolver()))
    assert l2_error(fast, exact) < 5e-4
    assert fast.total_energy_hartree == pytest.approx(exact.total_energy_hartree, abs=2e-4)
    assert fast.electrons == pytest.approx(molecule.electrons, abs=1e-2)


def test_recomputing_gives_what_keeping_gives():
    kept, recomputed = (FastSolver().solve(WATER, spare) for spare in (10**9, 0))
    np.testing.assert_allclose(recomputed.coefficients, kept.coefficients, atol=1e-7)


@pytest.fixture(scope="module")
def state():
    mole = orbital_mole(CHIRAL)
    mean_field = dft.RKS(mole, xc="PBE")
    orbitals = mean_field.eig(mean_field.get_hcore(), mean_field.get_ovlp())[1]
    occupied = np.sqrt(2) * orbitals[:, : CHIRAL.electrons // 2]
    exact = df.incore.aux_e2(mole, integrals.density_mole(CHIRAL))
    return mole, occupied, occupied @ occupied.T, exact


def test_three_centre_contractions_match_dense_integrals(state, dsad):
    mole, _, density_matrix, exact = state
    budget = Budget(10**7)  # keeps some and recomputes the rest
    ours = ThreeCentre(mole, integrals.density_mole(CHIRAL), 0, budget)
    assert 0 <= budget.available < 10**6
    potentials = np.tensordot(density_matrix, exact)
    np.testing.assert_allclose(ours.potentials(density_matrix), potentials, atol=1e-10)
    np.testing.assert_allclose(ours.matrix(dsad(CHIRAL)), exact @ dsad(CHIRAL), atol=1e-10)


def test_the_grid_matches_pyscf(state):
    mole, occupied, density_matrix, _ = state
    grids = dft.Grids(mole).set(level=1).build()
    _, energy, matrix = dft.numint.NumInt().nr_rks(mole, grids, "PBE", density_matrix)
    ours = XcGrid(mole, 1, 1e-6, Budget(10**7)).evaluate(occupied)
    assert ours[0] == pytest.approx(energy, abs=2e-5)
    np.testing.assert_allclose(ours[1], matrix, atol=2e-5)


def test_the_fit_is_plain_least_squares(state):
    mole, _, density_matrix, exact = state
    potentials = np.tensordot(density_matrix, exact)
    energy = np.vdot(mole.intor("int1e_nuc"), density_matrix)
    system = np.vstack([integrals.coulomb(CHIRAL), integrals.nuclear_attraction(CHIRAL)])
    expected = Density(CHIRAL, np.linalg.lstsq(system, np.append(potentials, energy))[0])
    fit = CoulombFit(CHIRAL)
    assert l2_error(Density(CHIRAL, fit.coefficients(potentials, energy)), expected) < 1e-7
    assert l2_error(Density(CHIRAL, fit.solve(potentials)), expected) > 1e-4
