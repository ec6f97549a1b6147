"""Further elements, ions, surroundings and forces, against PySCF as its own manual sets it up."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pyscf import df, dft, gto, qmmm

from sofdft.density import integrals
from sofdft.density.basis import EXTENDED, STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference import fast, unmodified
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import Request, label, labels_in
from sofdft.reference.unmodified import ReferenceSolver
from support import H2, HF, WATER, molecule, moved, random_rotation

MEMORY = 2 * 10**9
FIELD = Surroundings.of([0.004, -0.01, 0.006])
CHARGES = Surroundings.of(None, ([[2.5, 1.0, 0.3], [-1.0, -2.6, 1.0]], [0.8, -0.5]))
PYRAMID = (1, 0.95, 0, -0.33), (1, -0.5, 0.82, -0.35), (1, -0.46, -0.85, -0.34)
AMMONIUM = replace(molecule("ammonium", (7, 0, 0, 0), (1, 0, 0.02, 1.04), *PYRAMID), charge=1)
HYDROXIDE = replace(molecule("hydroxide", (8, 0, 0, 0), (1, 0.3, 0.5, 0.8)), charge=-1)
BROMIDE = molecule("hydrogen bromide", (35, 0, 0, 0), (1, 0.5, 0.7, 1.17))
GLYCINE = molecule(
    "glycine as a zwitterion",
    *((7, -1.39, -0.05, 0.02), (6, -0.08, 0.68, 0.0), (6, 1.09, -0.33, -0.01)),
    *((8, 0.71, -1.54, 0.03), (8, 2.24, 0.13, -0.05), (1, -1.13, -1.05, 0.03)),
    *((1, -1.96, 0.14, 0.85), (1, -1.97, 0.12, -0.81), (1, -0.04, 1.32, 0.88)),
    (1, -0.07, 1.3, -0.9),
)
CASES = {
    "P": (moved(molecule("phosphine", (15, 0, 0, 0.3), *PYRAMID), 1.24 * np.eye(3)), None),
    "S": (molecule("sulfide", (16, 0, 0, 0), (1, 0.1, 0.96, 0.93), (1, 0, -0.99, 0.95)), None),
    "Cl": (molecule("hydrogen chloride", (17, 0, 0, 0), (1, 0.5, 0.6, 1.05)), None),
    "Br": (BROMIDE, None),
    "B": (moved(molecule("borane", (5, 0, 0, -0.3), *PYRAMID), 1.26 * np.eye(3)), None),
    "Na": (molecule("sodium chloride", (11, 0, 0, 0), (17, 1.2, 1.3, 1.56)), None),
    "Si": (molecule("silicon monoxide", (14, 0, 0, 0), (8, 0.6, 0.8, 1.15)), None),
    "K": (molecule("potassium fluoride", (19, 0, 0, 0), (9, 1.2, 1.1, 1.45)), None),
    "I": (molecule("hydrogen iodide", (53, 0, 0, 0), (1, 0.6, 0.8, 1.28)), None),
    "cation": (AMMONIUM, None),
    "anion": (HYDROXIDE, None),
    "zwitterion": (GLYCINE, None),
    "field": (HYDROXIDE, FIELD),
    "point charges": (WATER, CHARGES),
}


def mole_of(one):
    atoms = list(zip(one.atomic_numbers.tolist(), one.positions_angstrom, strict=True))
    basis = {"default": "6-31G(2df,p)", "K": "def2-TZVP", "Br": "def2-TZVP", "I": "6-311G**"}
    return gto.M(atom=atoms, basis=basis, charge=one.charge, verbose=0)


@cache
def pyscf(case):
    """A field is that of two far charges, which PySCF's QM/MM code differentiates by itself."""
    one, outside = CASES[case]
    mean_field = dft.RKS(mole := mole_of(one), xc="PBE")
    if outside is FIELD:
        strength, far = np.linalg.norm(FIELD.field), 2000.0
        points = np.outer([-1, 1], far * FIELD.field / strength)
        charges = np.array([1, -1]) * strength * far**2 / 2
        mean_field = qmmm.mm_charge(mean_field, points, charges, unit="bohr")
    elif outside:
        mean_field = qmmm.mm_charge(mean_field, outside.positions_angstrom, outside.charges)
    energy, matrix = mean_field.kernel(), mean_field.make_rdm1()
    b = np.einsum(
        "abm,ab->m", df.incore.aux_e2(mole, integrals.density_mole(one, EXTENDED)), matrix
    )
    rows = np.vstack(
        [integrals.coulomb(one, EXTENDED), integrals.nuclear_attraction(one, EXTENDED)]
    )
    fitted = np.linalg.lstsq(rows, np.append(b, np.vdot(mole.intor("int1e_nuc"), matrix)))[0]
    gap = np.diff(mean_field.mo_energy)[one.electrons // 2 - 1]
    forces = -mean_field.nuc_grad_method().kernel()
    return Density(one, fitted, basis=EXTENDED).having(
        total_energy_hartree=energy, gap_hartree=gap, forces=forces
    )


def cases(*names):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n == "zwitterion")) for n in names]


def errors(case, solver):
    one, outside = CASES[case]
    found, expected = label(one, solver, MEMORY, Request(True, outside)), pyscf(case)
    assert found.surroundings == outside
    assert found.scf.gap_hartree == pytest.approx(expected.scf.gap_hartree, abs=1e-3)
    energy = abs(found.total_energy_hartree - expected.total_energy_hartree)
    force = np.sqrt(np.mean((found.forces - expected.forces) ** 2))
    print(f"{case}: L2 {(l2 := l2_error(found, expected)):.1e}, {energy:.1e} hartree, {force:.1e}")
    return np.array([l2, energy, force])


@pytest.mark.parametrize("case", cases(*CASES))
def test_the_fast_solver_matches_pyscf(case):
    np.testing.assert_array_less(errors(case, FastSolver()), [1e-3, 5e-4, 5e-4])


@pytest.mark.parametrize("case", cases("Br", "K", "I", "field", "point charges"))
def test_so_does_the_reference_solver(case):
    np.testing.assert_array_less(errors(case, ReferenceSolver()), [1e-4, 1e-6, 1e-5])


def test_forces_are_the_slope_of_the_energy():
    both = Surroundings(FIELD.field, CHARGES.positions_angstrom, CHARGES.charges)
    solver, step = FastSolver(grid_level=3, tolerance=1e-5), 0.005
    direction = np.random.default_rng(0).normal(size=(2, 3))
    found = label(HYDROXIDE, solver, MEMORY, Request(True, both))
    ahead, behind = (
        label(moved(HYDROXIDE, shift=sign * step * direction), solver, MEMORY, Request(False, both))
        for sign in (1, -1)
    )
    slope = (ahead.total_energy_hartree - behind.total_energy_hartree) / (2 * step)
    assert -np.vdot(found.forces, direction) == pytest.approx(slope * ANGSTROM_PER_BOHR, abs=2e-4)


@pytest.mark.parametrize("solver", [FastSolver(), ReferenceSolver(grid_level=1)])
def test_a_response_from_the_first_state_is_a_label_from_scratch(solver):
    vacuum, *responses = labels_in([None, FIELD, CHARGES], HF, solver, MEMORY, forces=True)
    assert vacuum.forces is not None
    for response, outside in zip(responses, (FIELD, CHARGES), strict=True):
        alone = label(HF, solver, MEMORY, Request(False, outside))
        assert l2_error(response, alone) < 2e-4 < l2_error(response, vacuum) / 5
        assert response.total_energy_hartree == pytest.approx(alone.total_energy_hartree, abs=1e-5)
        assert response.scf.cycles < alone.scf.cycles and response.forces is None
    assert (responses[0].dipole - vacuum.dipole) @ FIELD.field > 0


@pytest.mark.parametrize("solver", [FastSolver(), ReferenceSolver(grid_level=1)])
def test_ions_far_apart_keep_their_charges_but_have_no_gap(solver, monkeypatch):
    monkeypatch.setattr(unmodified, "MAX_CYCLES", 2)  # to spare PySCF its slow, vain cycles
    monkeypatch.setattr(unmodified, "LEVEL_SHIFTS", unmodified.LEVEL_SHIFTS[1:])
    numbers = [*AMMONIUM.atomic_numbers, 9]
    positions = np.vstack([AMMONIUM.positions_angstrom, [12.0, 0, 0]])
    pair = replace(AMMONIUM, atomic_numbers=numbers, positions_angstrom=positions, charge=0)
    found = label(pair, solver, MEMORY)
    assert found.scf.fallback and found.scf.gap_hartree < 0
    assert found.charges()[-1] == pytest.approx(-1, abs=0.05)
    assert "has no gap" in found.doubts["gapless"] and "has no gap" in found.flaw


@pytest.mark.parametrize("module", [fast, unmodified])
def test_the_level_shift_leaves_gap_and_forces_as_they_are(module, monkeypatch):
    solver = FastSolver() if module is fast else ReferenceSolver(grid_level=1)
    plain = label(HF, solver, MEMORY, Request(True))
    monkeypatch.setattr(module, "MAX_CYCLES", 1)
    shifted = label(HF, solver, MEMORY, Request(True))
    assert shifted.scf.fallback and not plain.scf.fallback
    assert shifted.scf.gap_hartree == pytest.approx(plain.scf.gap_hartree, abs=1e-3)
    np.testing.assert_allclose(shifted.forces, plain.forces, atol=2e-4)


def test_the_further_elements_have_pyscfs_even_tempered_basis(monkeypatch):
    monkeypatch.setattr(df.addons, "USE_VERSION_26_AUXBASIS", True)
    for case in "B", "Na", "Si", "P", "S", "Cl", "K", "Br", "I":
        one = CASES[case][0]
        theirs = sorted((ell, -a) for ell, (a, _) in df.aug_etb(mole_of(one), 2.5)[case])
        ours = EXTENDED.shells[one.atomic_numbers[0]]
        np.testing.assert_allclose(ours, np.abs(theirs), rtol=1e-7)


def test_a_label_names_no_further_element_that_it_lacks():
    assert label(H2, FastSolver(), MEMORY).basis == STANDARD
    assert label(BROMIDE, FastSolver(), MEMORY).basis.elements == (*STANDARD.elements, 35)
    of_a_model = EXTENDED.narrowed(np.array([15, 35]))
    assert of_a_model.narrowed(WATER.atomic_numbers) == STANDARD


def test_the_properties_of_bromine_turn_with_it():
    turn, points = random_rotation(1), np.array([[0.0, 0.3, -1.0], [3.0, 1.0, 0.0]])
    one, other = (label(m, FastSolver(), MEMORY) for m in (BROMIDE, moved(BROMIDE, turn)))
    fake = gto.fakemol_for_charges(points / ANGSTROM_PER_BOHR)
    electrons = one.coefficients @ gto.intor_cross(
        "int2c2e", integrals.density_mole(*one.content[:2]), fake
    )
    distances = np.linalg.norm(points[:, None] - BROMIDE.positions_angstrom, axis=2)
    expected = ANGSTROM_PER_BOHR / distances @ BROMIDE.atomic_numbers - electrons
    np.testing.assert_allclose(one.potential(points), expected, atol=1e-5)
    np.testing.assert_allclose(other.potential(points @ turn.T), expected, atol=1e-4)


def test_what_cannot_be_computed_is_a_failure_with_its_cause():
    assert (
        "cannot hold a charge of -18" in label(replace(H2, charge=-18), FastSolver(), MEMORY).reason
    )
    on_atom = Request(False, Surroundings.of(None, ([[0, 0, 0.74]], [1])))
    assert "point charge 1 lies on atom 2" in label(H2, FastSolver(), MEMORY, on_atom).reason
