"""The continuum against PySCF's, finite differences and Born's ion."""

import numpy as np
import pytest
import torch
from ase import Atoms
from ase.calculators.qmmm import EIQMMM, LJInteractions
from ase.calculators.tip3p import TIP3P, epsilon0, sigma0
from pyscf import dft, gto
from pyscf.solvent import pcm, smd

from sofdft import Calculator, InputError, load_model
from sofdft.density import screening
from sofdft.density.integrals import density_mole
from sofdft.density.matching import References
from sofdft.density.store import read_densities, write_densities
from sofdft.functionals.terms.solvent import tiles
from sofdft.functionals.terms.solvent.continuum import Continuum, ReactionField
from sofdft.model.relaxation import relax
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, KCAL_PER_MOL
from sofdft.molecule.solvent import DIELECTRICS, Solvent
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference.fast import FastSolver
from sofdft.reference.kohn_sham import orbital_mole
from sofdft.reference.label import Request, label
from sofdft.reference.unmodified import ReferenceSolver
from support import CHIRAL, HF, WATER, made, moved

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")
OUTSIDE = {"field": [0.004, -0.002, 0.007], "point_charges": ([[5, 1, 0], [0, -5, 2]], [0.5, -1])}


@pytest.fixture(scope="module")
def model():
    return load_model("strong")


@pytest.mark.parametrize("smiles", ["CC(N)=O", "CC(=O)[O-]", "BrCCS", "CP(=O)(O)O", "[Cl-]"])
def test_the_potential_on_the_patches_is_that_of_the_integrals(model, smiles):
    density = model.predict(one := made(smiles))
    field = ReactionField(one, density.basis, Continuum(Solvent.of("water"), torch.float64), False)
    potentials, _ = field.charges(coefficients := torch.from_numpy(density.coefficients))
    points = field.screening(coefficients).points
    patches = gto.fakemol_for_charges(points, 1 / field._cavity.widths.numpy())
    nuclei = gto.fakemol_for_charges(one.positions_bohr)
    exact = one.atomic_numbers @ gto.intor_cross("int2c2e", nuclei, patches)
    mole = density_mole(one, density.basis)
    exact -= density.coefficients @ gto.intor_cross("int2c2e", mole, patches)
    assert np.sqrt(np.mean((potentials.numpy() - exact) ** 2)) < 0.03 * np.sqrt(np.mean(exact**2))


@pytest.mark.parametrize("solvent", ["water", "toluene", 4.0])
def test_a_round_ion_has_borns_energy_and_gausss_charge(model, solvent):
    ion, share = model.predict(made("[F-]"), solvent=solvent), Solvent.of(solvent).screening
    born = -KCAL_PER_MOL * share / (2 * 1.2 * pcm.modified_Bondi[9])
    assert ion.solvation_energy_kcal == pytest.approx(born, rel=0.02)
    assert ion.solvation.screening.charges.sum() == pytest.approx(share, rel=0.02)
    assert screening.profile(ion.solvation.screening).sum() == pytest.approx(39.1, rel=0.02)


@pytest.fixture(scope="module")
def solvated():
    request = Request(forces=True, surroundings=Surroundings.of(solvent="water"))
    return label(WATER, FastSolver(), 10**9, request)


def test_a_label_is_that_of_pyscfs_own_continuum(solvated):
    dry = dft.RKS(orbital_mole(WATER), xc="PBE").run()
    wet = dft.RKS(orbital_mole(WATER), xc="PBE").PCM().run()
    assert solvated.total_energy_hartree == pytest.approx(wet.e_tot, abs=1e-4)
    gain = KCAL_PER_MOL * (wet.e_tot - dry.e_tot)
    assert solvated.solvation_energy_kcal == pytest.approx(gain, abs=0.02) and gain < -5
    assert solvated.forces == pytest.approx(-wet.nuc_grad_method().kernel(), abs=5e-4)


def test_both_solvers_agree_on_what_a_solvent_does_among_charges():
    places = [Surroundings.of(**OUTSIDE, solvent=solvent) for solvent in ("thf", None)]
    (fast, fast_dry), (exact, exact_dry) = (
        [label(HF, solver, 10**9, Request(True, place)) for place in places]
        for solver in (FastSolver(), ReferenceSolver())
    )
    assert fast.solvation_energy_kcal == pytest.approx(exact.solvation_energy_kcal, abs=0.02)
    change = exact.forces - exact_dry.forces
    assert fast.forces - fast_dry.forces == pytest.approx(change, abs=1e-4) and change.max() > 1e-3


def test_the_model_gives_the_labels_energy_and_dipole(model, solvated):
    wet, dry = model.predict(WATER, solvent="water"), model.predict(WATER)
    gain = KCAL_PER_MOL * (wet.total_energy_hartree - dry.total_energy_hartree)
    assert wet.solvation_energy_kcal == pytest.approx(gain, abs=1e-3)
    assert gain == pytest.approx(solvated.solvation_energy_kcal, abs=0.5)
    assert wet.dipole == pytest.approx(solvated.dipole, abs=0.1)
    assert load_model().predict(WATER, solvent="H2O").solvation_energy_kcal == pytest.approx(
        gain, abs=1e-3
    )


@pytest.mark.parametrize("outside", [{}, OUTSIDE])
@pytest.mark.parametrize("one", [CHIRAL, made("[NH3+]CC(=O)[O-]"), made("CC[O-]")])
def test_forces_are_the_energys_slope(model, one, outside):
    def predicted(shift):
        return model.predict(
            moved(one, shift=ANGSTROM_PER_BOHR * shift), **outside, solvent="water"
        )

    direction = np.random.default_rng(0).normal(size=(one.atoms, 3))
    step, forces = 4e-3 * direction / np.linalg.norm(direction), predicted(0).forces
    fall = predicted(-step).total_energy_hartree - predicted(step).total_energy_hartree
    assert np.vdot(forces, step) / 4e-3 == pytest.approx(fall / 8e-3, abs=3e-5)
    assert abs(forces - model.predict(one, **outside).forces).max() > 1e-3


def test_tiles_and_a_mesh_give_what_dense_matrices_do(model, monkeypatch):
    dense = model.predict(one := made("[NH3+]CCCCCCCC(=O)[O-]"), solvent="dmso")
    monkeypatch.setattr(tiles, "ONE_TILE", 0)
    monkeypatch.setattr(tiles, "TILE", 100)
    tiled = model.predict(one, solvent="dmso")
    assert tiled.solvation_energy_kcal == pytest.approx(dense.solvation_energy_kcal, abs=0.02)
    assert tiled.forces == pytest.approx(dense.forces, abs=2e-5)


def test_molecules_of_a_batch_have_cavities_of_their_own(model):
    together = model.predict_many([WATER, CHIRAL], solvent="water")
    alone = (model.predict(one, solvent="water") for one in (WATER, CHIRAL))
    for one, other in zip(together, alone, strict=True):
        assert one.solvation_energy_kcal == pytest.approx(other.solvation_energy_kcal, abs=1e-3)


def test_a_zwitterion_stays_one_in_water(model):
    glycine = made("[NH3+]CC(=O)[O-]")
    dry, wet = (relax(glycine, Calculator(model, solvent=s), 0.02, 300) for s in (None, "water"))
    assert wet.converged and not wet.changed_bonds

    def longest_nh(end):
        nitrogen, *others = end.density.molecule.positions_angstrom
        hydrogens = np.array(others)[np.array(glycine.atomic_numbers[1:]) == 1]
        return np.sort(np.linalg.norm(hydrogens - nitrogen, axis=1))[2]

    assert longest_nh(dry) > longest_nh(wet) + 0.05  # on its way to the oxygen


@pytest.mark.parametrize("suffix", [".h5", ".jsonl"])
def test_files_record_the_solvent_and_others_are_not_its_equals(model, tmp_path, suffix):
    found = [model.predict(WATER, solvent=solvent) for solvent in (None, "water", 4.5)]
    write_densities(path := tmp_path / f"a{suffix}", found, {})
    stored = read_densities(path).densities
    assert [one.properties for one in stored] == [one.properties for one in found]
    assert [one.solvent and one.solvent.dielectric for one in stored] == [None, 78.3553, 4.5]
    assert References(stored).find(WATER, found[2].surroundings) is stored[2]
    with pytest.raises(InputError, match="or solvent"):
        References(stored).find(WATER, Surroundings.of(solvent="dmso"))


def test_solvents_are_named_as_chemists_do():
    known = {round(values[5], 3) for values in smd.solvent_db.values()}
    assert {round(value, 3) for value in DIELECTRICS.values()} <= known
    for names in (
        ("Water", "H2O", "78.3553"),
        ("dimethyl sulfoxide", "DMSO"),
        ("1-octanol", "Octanol"),
    ):
        assert len(set(map(Solvent.of, names))) == 1
    for wrong, cause in ("wter", "one of water"), (0.5, "above 1"), ("nan", "finite"):
        with pytest.raises(InputError, match=cause):
            Solvent.of(wrong)
    with pytest.raises(InputError, match="'equivariant' sees no field, point charges or solvent"):
        load_model("equivariant").predict(WATER, solvent="water")


def test_ases_embedding_gets_forces_on_its_charges(model):
    pair = [WATER, moved(WATER, shift=[0.5, 0.3, 2.9])]
    atoms = Atoms("OH2OH2", np.vstack([one.positions_angstrom for one in pair]))
    repulsion = LJInteractions({("O", "O"): (epsilon0, sigma0)})
    atoms.calc = EIQMMM([0, 1, 2], Calculator(model), TIP3P(), repulsion, output=None)
    forces, step = atoms.get_forces(), 2e-3 * np.random.default_rng(0).normal(size=(6, 3))
    assert abs(forces[4:]).max() > 0.05 and abs(forces.sum(axis=0)).max() < 1e-4
    energies = []
    for shift in step, -2 * step:
        atoms.positions += shift
        energies.append(atoms.get_potential_energy())
    assert (energies[1] - energies[0]) / 2 == pytest.approx(np.vdot(forces, step), abs=2e-5)
