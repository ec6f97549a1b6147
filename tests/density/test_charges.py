"""ESP charges against AmberTools and known charges, and Hirshfeld charges against a grid."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscf import dft
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.distance import cdist

from oracles import oracle
from sofdft import Density, InputError, Molecule
from sofdft.density import resp
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.hirshfeld import free_atoms_at
from sofdft.density.integrals import density_mole
from sofdft.density.shells import SCALES
from sofdft.density.store import read_densities
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, SYMBOLS
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from support import ROOT, moved, random_rotation


@pytest.fixture(scope="module")
def drugs():
    return read_densities(ROOT / "resources/labels/druglike/test/000000-000030.h5").densities


def embedded(smiles):
    graph = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(graph, randomSeed=1)
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    positions = graph.GetConformer().GetPositions()
    return Molecule(smiles, numbers, positions, Chem.GetFormalCharge(graph)), graph


def fit_to_charges(one, charges):
    points = resp.fit_points(one)
    return resp.fit(resp.Sampled(one, points, 1 / cdist(points, one.positions_bohr) @ charges))


def ambers_charges(one, points, potential, folder):
    """Amber finds the bonds, the equal atoms and the settings of both stages for itself."""
    atoms = zip(one.atomic_numbers.tolist(), one.positions_angstrom, strict=True)
    records = (
        f"HETATM{i:5d} {SYMBOLS[z] + str(i):<4} MOL     1    {x:8.3f}{y:8.3f}{w:8.3f}\n"
        for i, (z, (x, y, w)) in enumerate(atoms, start=1)
    )
    (folder / "in.pdb").write_text("".join(records))
    lines = [f"{one.atoms:5d}{len(points):5d}"]
    lines += [17 * " " + 3 * "%16.7E" % tuple(row) for row in one.positions_bohr]
    lines += [" " + 4 * "%16.7E" % tuple(row) for row in np.column_stack([potential, points])]
    (folder / "esp").write_text("\n".join(lines) + "\n")
    for command in (
        f"antechamber -i in.pdb -fi pdb -o in.ac -fo ac -dr no -nc {one.charge}",
        "respgen -i in.ac -o first -f resp1",
        "respgen -i in.ac -o second -f resp2",
        "resp -O -i first -o first.out -e esp -t first.q",
        "resp -O -i second -o second.out -e esp -q first.q -t second.q",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return np.array((folder / "second.q").read_text().split(), dtype=float)


@pytest.mark.parametrize("which", [2, 3, 12])
def test_esp_charges_are_those_of_ambers_resp_on_the_same_points(drugs, which, tmp_path):
    label = drugs[which]
    points = resp.fit_points(label.molecule)
    question = label.molecule, points, label.potential(points, "bohr"), tmp_path
    stored = oracle(f"resp-drug-{which}", lambda: {"charges": ambers_charges(*question)})
    np.testing.assert_allclose(label.charges("esp"), stored["charges"], atol=1e-3)


@pytest.mark.parametrize("smiles", ["C=O", "C", "CC(=O)[O-]", "NC(=[NH2+])CCl", "CCS(=O)(=O)CBr"])
def test_amber_agrees_on_which_atoms_are_equal_and_fitted_again(smiles, tmp_path):
    one, _ = embedded(smiles)
    true = np.random.default_rng(0).normal(scale=0.3, size=one.atoms)
    true += (one.charge - true.sum()) / one.atoms

    def ask():
        potential = 1 / cdist(points := resp.fit_points(one), one.positions_bohr) @ true
        charges = ambers_charges(one, points, potential, tmp_path)
        return {"positions": one.positions_angstrom, "charges": charges}

    stored = oracle(f"resp-{one.formula}", ask)
    found = fit_to_charges(replace(one, positions_angstrom=stored["positions"]), true)
    np.testing.assert_allclose(found.charges, stored["charges"], atol=1e-3)


def test_the_charges_minimise_the_restrained_misfit_that_is_reported(labels):
    """This molecule has no methyl group, so the first stage is the only one."""
    label, points = labels[3], resp.fit_points(labels[3].molecule)
    found, potential = resp.esp_charges(*label.content), label.potential(points, "bohr")
    design, charges = 1 / cdist(points, label.molecule.positions_bohr), found.charges
    missed = design @ charges - potential
    assert found.rms == pytest.approx(np.sqrt(np.mean(missed**2)))
    assert found.relative_rms == pytest.approx(np.linalg.norm(missed) / np.linalg.norm(potential))
    heavy = label.molecule.atomic_numbers > 1
    slopes = missed @ design + 0.0005 * heavy * charges / np.hypot(charges, 0.1)
    assert charges[6] == charges[7]
    assert np.ptp([*slopes[:6], slopes[6:].mean()]) < 1e-8


@pytest.mark.parametrize("smiles", ["[Br-]", "C[NH3+]", "ClCc1ccc(Br)cc1", "CSP(C)C", "O", "C"])
def test_point_charges_are_found_again_and_equal_atoms_agree(smiles):
    one, graph = embedded(smiles)
    ranks = np.array(Chem.CanonicalRankAtoms(graph, breakTies=False))
    noise = np.random.default_rng(0).normal(scale=0.2, size=(2, one.atoms))
    true = noise[0, ranks] + (one.charge - noise[0, ranks].sum()) / one.atoms
    found = fit_to_charges(one, true)
    assert found.charges == pytest.approx(true, abs=0.15) and found.rms < 3e-4
    charges = fit_to_charges(one, true + noise[1] - noise[1].mean()).charges
    assert charges.sum() == pytest.approx(one.charge, abs=1e-10)
    assert (np.equal.outer(charges, charges) == np.equal.outer(ranks, ranks)).all()


def test_resonance_forms_agree():
    acetate, _ = embedded("CC(=O)[O-]")
    charges = fit_to_charges(acetate, np.array([0, 0.5, -0.6, -0.9, 0, 0, 0])).charges
    assert charges[2] == charges[3] == pytest.approx(-0.75, abs=0.1)


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 10**6))
def test_esp_charges_do_not_depend_on_pose_or_order(labels, seed):
    one, rng = labels[3].molecule, np.random.default_rng(seed)
    true, order = rng.normal(scale=0.3, size=one.atoms), rng.permutation(one.atoms)
    other = fit_to_charges(moved(one, random_rotation(seed), 40.0, order), true[order])
    np.testing.assert_allclose(other.charges, fit_to_charges(one, true).charges[order], atol=1e-6)


def test_the_shells_cover_the_exposed_surface_evenly():
    one, _ = embedded("ClCP(Br)S")
    radii = {"H": 1.2, "C": 1.5, "P": 1.8, "S": 1.75, "Cl": 1.7, "Br": 1.76}  # Merz and Kollman's
    sizes = np.array([radii[SYMBOLS[z]] for z in one.atomic_numbers]) / ANGSTROM_PER_BOHR
    heights = cdist(resp.fit_points(one), one.positions_bohr) / sizes
    assert set(heights.min(axis=1).round(9)) == set(SCALES)
    points = resp.fit_points(embedded("[Br-]")[0]) * ANGSTROM_PER_BOHR
    area = sum(4 * np.pi * (1.76 * scale) ** 2 for scale in SCALES)
    assert len(points) == pytest.approx(6 * area, rel=0.01)
    cap = points @ [0.6, 0, 0.8] > np.linalg.norm(points, axis=1) / 2
    assert cap.mean() == pytest.approx(0.25, abs=0.01)


def test_an_unknown_kind_and_too_many_atoms_are_refused(labels):
    with pytest.raises(InputError, match="choose hirshfeld, esp"):
        labels[0].charges("mulliken")
    many = Molecule("", np.ones(1002, int), np.arange(3006.0).reshape(-1, 3))
    with pytest.raises(InputError, match="up to 1,000 atoms"):
        Density(many, np.zeros(STANDARD.size(many.atomic_numbers))).charges("esp")


def on_a_molecular_grid(density, level):
    numbers, positions = density.molecule.atomic_numbers, density.molecule.positions_bohr
    grids = dft.Grids(density_mole(density.molecule, density.basis)).set(level=level).build()
    free = np.array(
        [
            free_atoms_at(z, r, grids.coords)
            for z, r in zip(numbers[:, None], positions[:, None], strict=True)
        ]
    )
    shares = free / (free.sum(axis=0) + 1e-300)
    return numbers - shares @ (grids.weights * density.values(grids.coords, "bohr"))


def test_hirshfeld_charges_of_a_drug_are_those_on_a_molecular_grid(drugs):
    smallest = min(drugs, key=lambda one: one.molecule.atoms)
    np.testing.assert_allclose(smallest.charges(), on_a_molecular_grid(smallest, 2), atol=5e-4)
    assert smallest.charges().sum() == pytest.approx(
        smallest.molecule.electrons - smallest.electrons
    )


def test_hirshfeld_charges_of_an_ion_in_another_basis():
    """A fit of the free atoms, scaled to hold one more electron."""
    series = [(0.2, 16), (0.3, 2)]
    basis = Basis.of({"Cl": series, "Br": series, "H": [(0.2, 6)]})
    positions = np.array([[0, 0, -1.7], [0, 0, 0], [0.2, 0, 1.5]])
    ion = Molecule("", np.array([35, 1, 17]), positions, -1)
    mole = density_mole(ion, basis)
    grids = dft.Grids(mole).set(level=3).build()
    free = grids.weights * free_atoms_at(ion.atomic_numbers, ion.positions_bohr, grids.coords)
    fitted = np.linalg.solve(mole.intor("int1e_ovlp"), free @ mole.eval_gto("GTOval", grids.coords))
    scale = ion.electrons / (basis.integrals(ion.atomic_numbers) @ fitted)
    density = Density(ion, scale * fitted, basis=basis)
    np.testing.assert_allclose(density.charges(), on_a_molecular_grid(density, 4), atol=1e-3)
    assert density.charges().sum() == pytest.approx(-1)


@pytest.mark.parametrize("smiles", ["[Na+].[Cl-]", "[K+].[O-]C=O", "O.[K+]", "CI", "[SiH3]B"])
def test_hirshfeld_charges_of_the_widest_atoms_are_those_on_a_molecular_grid(made, smiles):
    found = label(made(smiles), FastSolver(), 10**9)
    np.testing.assert_allclose(found.charges(), on_a_molecular_grid(found, 4), atol=3e-3)
