"""Perturbed and ordinary SCF runs, and their energy and gradient labels."""

import numpy as np
import pytest
from pyscf import df

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.errors import InputError
from sofdft.molecule.molecule import Failure
from sofdft.reference import iterates, perturbation
from sofdft.reference.fast import FastSolver
from sofdft.reference.fit import fit_density_matrix
from sofdft.reference.fock import fitted_minao
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label_runs import label_run, write_labelled_runs
from sofdft.reference.run_store import read_runs, write_runs
from sofdft.reference.screening import Screen
from sofdft.reference.three_centre import potential_matrices
from sofdft.reference.unmodified import ReferenceSolver
from support import CHIRAL, H2, HCN, HF, WATER, moved

MEMORY = 10**9
# The trapezoid rule is exact for a quadratic T_s. What it leaves is the third-order term, and the
# part of the potential that the density basis cannot hold. Both are small beside the second-order
# term ½|Δg·Δp|, the error of a one-sided rule, so that is the unit here. Right labels leave up to
# 0.02 of it, and a wrong term in the gradient about all of it.
TOLERANCE = 0.05


@pytest.fixture(
    scope="module",
    params=[(WATER, ReferenceSolver()), (WATER, FastSolver()), (HCN, FastSolver())],
    ids=["water, reference", "water, fast", "HCN, fast"],
)
def iterated(request):
    molecule, solver = request.param
    path = iterates.iterate(
        molecule, solver, iterates.SharedBuilder(solver.builder(molecule, MEMORY)), seed=0
    )
    return path, iterates.label_rows(molecule, solver, path)


def trapezoid_errors(run, gradients):
    """One error for each two perturbed rows in succession."""
    rows = np.flatnonzero(run.noise)
    steps, g = np.diff(run.coefficients[rows], axis=0), gradients[rows]
    errors = np.vecdot((g[1:] + g[:-1]) / 2, steps) - np.diff(run.energies["kinetic"][rows])
    return abs(errors / np.vecdot(np.diff(run.gradients["kinetic"][rows], axis=0) / 2, steps))


def test_kinetic_gradients_integrate_to_the_kinetic_energies(iterated):
    run = iterated[1]
    errors = trapezoid_errors(run, run.gradients["kinetic"])
    print(f"{run.molecule.formula}: at most {errors.max():.3f}")
    assert len(errors) == 20
    assert errors.max() < TOLERANCE


@pytest.mark.parametrize("fault", ["no XC term", "flipped Sc"])
def test_a_wrong_gradient_fails_that_test(iterated, fault):
    path, run = iterated
    faults = {
        "no XC term": path.mixing @ run.gradients["xc"],
        "flipped Sc": 2 * path.pushes @ integrals.overlap(run.molecule, STANDARD),
    }
    errors = trapezoid_errors(run, run.gradients["kinetic"] + faults[fault])
    print(f"{run.molecule.formula}, {fault}: median {np.median(errors):.2f}")
    assert np.median(errors) > 4 * TOLERANCE


def test_an_ordinary_run_goes_through_pyscfs_own_iterates():
    solver, matrices = ReferenceSolver(), []
    mean_field = solver.mean_field(HF, MEMORY)
    mean_field.callback = lambda state: matrices.append(state["dm"])
    mean_field.kernel()
    screen = Screen(mean_field.mol, integrals.density_mole(HF, STANDARD))
    run = label_run(HF, solver, MEMORY, seed=None)
    assert len(run.noise) == len(matrices) + 2  # the guess, and one step after convergence
    for ours, theirs in zip(
        run.coefficients, [mean_field.get_init_guess(), *matrices], strict=False
    ):
        expected = Density(HF, fit_density_matrix(HF, STANDARD, screen, theirs))
        assert l2_error(Density(HF, ours), expected) < 1e-5
    kinetic = np.vdot(mean_field.mol.intor("int1e_kin"), matrices[-1])
    assert run.energies["kinetic"][-1] == pytest.approx(kinetic, abs=2e-3)  # less the fit's errors


def test_runs_start_at_minao_and_end_at_the_label(perturbed, ordinary, labels):
    for run in perturbed[0], ordinary[0]:
        first, last = (Density(WATER, p) for p in run.coefficients[[0, -1]])
        assert l2_error(first, Density(WATER, fitted_minao(WATER, STANDARD))) < 1e-8
        assert l2_error(last, labels[0]) < 2e-4


def test_training_takes_22_perturbed_rows_or_all_ordinary_ones(perturbed, ordinary):
    run = perturbed[0]
    assert run.training_rows.tolist() == [*range(6, 27), len(run.noise) - 1]
    np.testing.assert_allclose(run.noise[[5, 6, 7, 26, 27]], [0, 0.102, 0.097, 0.002, 0])
    assert ordinary[0].training_rows.tolist() == list(range(len(ordinary[0].noise)))
    np.testing.assert_array_equal(run.coefficients[:6], ordinary[0].coefficients[:6])


def test_perturbations_are_normal_and_follow_from_seed_and_molecule():
    drawn = perturbation.draw(CHIRAL, STANDARD, 1)
    np.testing.assert_allclose(drawn.std(axis=1), perturbation.noise(27)[6:], rtol=0.12)
    np.testing.assert_array_equal(drawn, perturbation.draw(CHIRAL, STANDARD, 1))
    for other in (
        perturbation.draw(CHIRAL, STANDARD, 2),
        perturbation.draw(moved(CHIRAL, shift=1.0), STANDARD, 1),
    ):
        assert abs(np.corrcoef(drawn[0], other[0])[0, 1]) < 0.2


def test_screened_potential_matrices_match_dense_integrals():
    drawn = perturbation.draw(CHIRAL, STANDARD, 0)[:2]
    dense = df.incore.aux_e2(
        orbital_mole(CHIRAL), integrals.density_mole(CHIRAL, STANDARD), "int3c1e"
    )
    ours = potential_matrices(FastSolver().screen(CHIRAL), drawn)
    np.testing.assert_allclose(ours, np.einsum("abm,km->kab", dense, drawn), atol=2e-5)


def test_runs_and_failures_are_stored_whole(perturbed, tmp_path):
    lost = Failure("ünlucky", "no SCF")
    write_runs(path := tmp_path / "runs.h5", [perturbed[0], lost], {})
    run, failure = read_runs(path)
    assert (failure, run.molecule.digest) == (lost, WATER.digest)
    for key in "coefficients", "noise", "energies", "gradients", "seconds":
        np.testing.assert_equal(getattr(run, key), getattr(perturbed[0], key))


def test_damaged_and_incompatible_files_are_named(ordinary, tmp_path):
    write_runs(one := tmp_path / "one.h5", ordinary, {"functional": "PBE"})
    write_runs(other := tmp_path / "other.h5", ordinary, {"functional": "LDA"})
    with pytest.raises(InputError, match=r"other\.h5.*cannot be mixed"):
        list(read_runs(one, other))
    one.write_bytes(one.read_bytes()[:20000])
    with pytest.raises(InputError, match=r"one\.h5: truncated"):
        list(read_runs(one))


def test_an_interrupted_shard_goes_on_and_records_failures(tmp_path, monkeypatch):
    def stop(result):
        raise KeyboardInterrupt

    path, seen = tmp_path / "runs.h5", []
    with pytest.raises(KeyboardInterrupt):
        write_labelled_runs([H2, WATER], {None: path}, FastSolver(), MEMORY, stop)
    assert not path.exists()
    monkeypatch.setattr(iterates, "MAX_CYCLES", 2)
    write_labelled_runs([H2, WATER], {None: path}, FastSolver(), MEMORY, seen.append)
    run, failure = read_runs(path)
    assert (run.molecule.name, seen) == (H2.name, [failure])
    assert "did not converge in 2 cycles" in failure.reason
    assert list(tmp_path.iterdir()) == [path]


def test_one_scf_gives_the_labels_of_three(labels, ordinary, perturbed, tmp_path):
    runs = {seed: tmp_path / f"{seed}.h5" for seed in (None, 0)}
    records = [WATER, Failure("lost", "unreadable")]
    write_labelled_runs(records, runs, FastSolver(), MEMORY, labels=tmp_path / "labels.h5")
    for path, alone in zip(runs.values(), (ordinary[0], perturbed[0]), strict=True):
        shared, failure = read_runs(path)
        assert failure.name == "lost"
        np.testing.assert_allclose(shared.coefficients, alone.coefficients, atol=1e-9)
        np.testing.assert_allclose(shared.total_gradients(), alone.total_gradients(), atol=1e-9)
    found = read_densities(tmp_path / "labels.h5")
    assert (len(found.densities), len(found.failures)) == (1, 1)
    assert l2_error(found.densities[0], labels[0]) < 2e-4
    energy = found.densities[0].total_energy_hartree
    assert energy == pytest.approx(labels[0].total_energy_hartree, abs=1e-6)


def test_a_molecule_whose_run_fails_still_gets_its_ground_state(tmp_path, monkeypatch):
    monkeypatch.setattr(iterates, "MAX_CYCLES", 2)
    runs, labels = tmp_path / "runs.h5", tmp_path / "labels.h5"
    write_labelled_runs([WATER], {None: runs}, FastSolver(), MEMORY, labels=labels)
    assert isinstance(next(read_runs(runs)), Failure)
    assert read_densities(labels).densities[0].scf.cycles > 2
