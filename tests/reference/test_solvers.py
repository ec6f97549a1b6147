import json

import numpy as np
import pytest
from pyscf import df, dft

from sofdft.density import integrals, jsonl
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.molecule.molecule import Molecule
from sofdft.reference import fast
from sofdft.reference.fast import FastSolver
from sofdft.reference.fit import CoulombFit
from sofdft.reference.fock import FockBuilder
from sofdft.reference.grid import XcGrid
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label import label
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import ThreeCentre
from sofdft.reference.unmodified import ReferenceSolver
from support import CHIRAL, HF, ROOT, WATER, moved, tiny_qm9

SMALL, LARGE = [1, 2, 3, 4, 5, 6, 8], [4222, 67017, 100001]
PYSCF = read_densities(ROOT / "tests/reference/pyscf_data/labels.jsonl").densities


@pytest.mark.parametrize("expected", PYSCF, ids=lambda density: density.molecule.formula)
@pytest.mark.parametrize(
    ("solver", "l2", "hartree"), [(FastSolver, 5e-4, 2e-4), (ReferenceSolver, 2e-5, 1e-7)]
)
def test_each_solver_matches_unmodified_pyscf(expected, solver, l2, hartree):
    found = label(expected.molecule, solver(), 10**9)
    assert l2_error(found, expected) < l2
    assert found.total_energy_hartree == pytest.approx(expected.total_energy_hartree, abs=hartree)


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
    ours, exact = (label(molecule, s, 10**9) for s in (FastSolver(), ReferenceSolver()))
    assert l2_error(ours, exact) < 5e-4
    assert ours.total_energy_hartree == pytest.approx(exact.total_energy_hartree, abs=2e-4)
    assert ours.electrons == pytest.approx(molecule.electrons, abs=1e-2)


@pytest.mark.parametrize("spare_bytes", [0, 10**7])
def test_little_memory_gives_the_same_label(labels, spare_bytes):
    state = FastSolver().solve(CHIRAL, spare_bytes)
    assert l2_error(Density(CHIRAL, state.coefficients), labels[3]) < 1e-5
    assert state.total_energy_hartree == pytest.approx(labels[3].total_energy_hartree, abs=1e-5)


def test_the_coarse_grid_leaves_no_trace_in_the_result(monkeypatch):
    solver = FastSolver(tolerance=1e-5)
    usual = label(WATER, solver, 10**9)
    monkeypatch.setattr(FockBuilder, "rough_xc", lambda self, occupied: self.xc(occupied)[1])
    assert l2_error(label(WATER, solver, 10**9), usual) < 1e-5


def test_the_fallback_finds_the_same_state_and_is_recorded(labels, monkeypatch):
    monkeypatch.setattr(fast, "PATIENCE", 1)
    shifted = label(CHIRAL, FastSolver(), 10**9)
    assert (shifted.scf.fallback, labels[3].scf.fallback) == (True, False)
    assert l2_error(shifted, labels[3]) < 3e-4


@pytest.fixture(scope="module")
def state():
    mole = orbital_mole(CHIRAL)
    mean_field = dft.RKS(mole, xc="PBE")
    orbitals = mean_field.eig(mean_field.get_hcore(), mean_field.get_ovlp())[1]
    occupied = np.sqrt(2) * orbitals[:, : CHIRAL.electrons // 2]
    exact = df.incore.aux_e2(mole, integrals.density_mole(CHIRAL, STANDARD))
    return mole, occupied, occupied @ occupied.T, exact


def test_three_centre_contractions_match_dense_integrals(state, dsad):
    mole, _, density_matrix, exact = state
    screen = Screen(mole, integrals.density_mole(CHIRAL, STANDARD))
    potentials = np.tensordot(density_matrix, exact)
    for size, tolerance in (10**9, 1e-10), (10**7, 1e-4), (0, 1e-10):  # float64, float32, nothing
        ours = ThreeCentre(screen, np.eye(mole.nao), Budget(size))
        np.testing.assert_allclose(ours.potentials(density_matrix), potentials, atol=tolerance)
        np.testing.assert_allclose(ours.matrix(dsad(CHIRAL)), exact @ dsad(CHIRAL), atol=tolerance)
        found = ours.potentials(density_matrix, exact=True)
        np.testing.assert_allclose(found, potentials, rtol=0, atol=1e-10)


def test_float32_integrals_add_no_noise_from_cycle_to_cycle(state, dsad):
    ours = ThreeCentre(
        Screen(state[0], integrals.density_mole(CHIRAL, STANDARD)), state[2], Budget(10**7)
    )
    step = 1e-6 * np.random.default_rng(0).normal(size=len(guess := dsad(CHIRAL)))
    change = ours.matrix(guess + step) - ours.matrix(guess)
    np.testing.assert_allclose(change, ours.matrix(step), rtol=0, atol=1e-11)


@pytest.mark.slow
def test_fast_matches_stored_reference_labels_at_drug_size():
    """The second geometry is from Hutchison's benchmark: see resources/molecules/README.md."""
    stored = read_densities(ROOT / "tests/reference/drug_sized.jsonl").densities
    assert [expected.molecule.heavy_atoms for expected in stored] == [15, 20]
    for expected in stored:
        assert l2_error(label(expected.molecule, FastSolver(), 4 * 10**9), expected) < 1e-3


def test_screening_spares_integrals_between_distant_atoms_and_changes_little():
    parts = WATER, moved(HF, shift=3.5)
    pair = Molecule(
        "pair",
        np.concatenate([part.atomic_numbers for part in parts]),
        np.vstack([part.positions_angstrom for part in parts]),
    )
    mole, results = orbital_mole(pair), []
    density_matrix = dft.RKS(mole).get_init_guess()
    for thresholds in (0, 0), (1e-5, 0), (1e-5, 1e-8):
        screen, budget = (
            Screen(mole, integrals.density_mole(pair, STANDARD), *thresholds),
            Budget(10**9),
        )
        potentials = ThreeCentre(screen, density_matrix, budget).anchor_potentials
        results.append(
            (Density(pair, CoulombFit(pair, STANDARD).solve(potentials)), 10**9 - budget.available)
        )
    (exact, dense), (_, paired), (screened, folded) = results
    assert folded < 0.75 * paired < 0.5 * dense
    assert l2_error(screened, exact) < 1e-5


def test_the_grid_matches_pyscf(state):
    mole, occupied, density_matrix, _ = state
    grids = dft.Grids(mole).set(level=1).build()
    _, energy, matrix = dft.numint.NumInt().nr_rks(mole, grids, "PBE", density_matrix)
    ours = XcGrid(dft.Grids(mole).set(level=1), 1e-6, Budget(10**7)).evaluate(occupied)
    assert ours[0] == pytest.approx(energy, abs=2e-5)
    np.testing.assert_allclose(ours[1], matrix, atol=2e-5)


def test_the_fit_is_plain_least_squares(state):
    mole, _, density_matrix, exact = state
    potentials = np.tensordot(density_matrix, exact)
    energy = np.vdot(mole.intor("int1e_nuc"), density_matrix)
    system = np.vstack(
        [integrals.coulomb(CHIRAL, STANDARD), integrals.nuclear_attraction(CHIRAL, STANDARD)]
    )
    expected = Density(CHIRAL, np.linalg.lstsq(system, np.append(potentials, energy))[0])
    fit = CoulombFit(CHIRAL, STANDARD)
    assert l2_error(Density(CHIRAL, fit.coefficients(potentials, energy)), expected) < 1e-7
    assert l2_error(Density(CHIRAL, fit.solve(potentials)), expected) > 1e-4
