"""Protons that change partners, atoms that are pushed together, and bonds that break."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms
from pyscf import dft, gto

from sofdft import Calculator, Molecule, SofdftError, initial_guess, load_model
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Failure
from sofdft.perception.breaking import breaking
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from support import HF, WATER, made, molecule, moved, shaken

pytestmark = pytest.mark.filterwarnings(
    "ignore::sofdft.DensityWarning", "ignore::sofdft.InputWarning"
)
AMMONIA = (7, 0, 0, 0), (1, 0.95, 0, -0.35), (1, -0.48, 0.82, -0.35), (1, -0.47, -0.83, -0.33)


def shared(z, length=2.6):
    """A proton on the axis between ammonia and fluoride."""
    return molecule("", *AMMONIA, (9, 0.1, 0, length), (1, 0.03, 0.02, z))


def bifurcated(z):
    atoms = molecule("", *AMMONIA, (9, 1.25, 0, 2.2), (9, -1.25, 0.1, 2.25), (1, 0.05, 0.02, z))
    return replace(atoms, charge=-1)


def result(model, one):
    (density,) = model.optimise([one], forces=True)
    return density


def falls(model, path, places):
    """Give by how much the largest second differences of energy and dipole fall at half the step.

    That is 4 on a smooth curve, and 1 at a jump.
    """
    found = [result(model, path(z)) for z in places]
    curves = [one.total_energy_hartree for one in found], [one.dipole for one in found]
    coarse = [abs(np.diff(curve[::2], 2, axis=0)).max() for curve in curves]
    fine = [abs(np.diff(curve, 2, axis=0)[1::2][: len(places) // 2 - 2]).max() for curve in curves]
    return np.divide(coarse, fine)


@pytest.mark.parametrize(
    ("path", "places"),
    [
        (shared, np.arange(0.95, 1.7, 0.004)),
        (lambda z: shared(z, 3.0), np.arange(1.3, 1.7, 0.01)),
        (bifurcated, np.arange(1.1, 1.8, 0.01)),
    ],
    ids=["short", "long", "bifurcated"],
)
def test_a_proton_passes_without_a_jump(dsad, moving, path, places):
    abrupt = shaken("strong-partial", dsad, shared_protons=False)
    np.testing.assert_array_less(3, falls(moving, path, places))
    np.testing.assert_array_less(falls(abrupt, path, places), 1.5)


def test_far_from_the_middle_sharing_changes_nothing(dsad, moving):
    abrupt = shaken("strong-partial", dsad, shared_protons=False)
    for one in shared(1.02, 2.9), shared(1.97, 2.9), WATER:
        assert result(moving, one).total_energy_hartree == result(abrupt, one).total_energy_hartree


@pytest.mark.parametrize("one", [shared(1.25), bifurcated(1.35), moved(WATER, 0.7 * np.eye(3))])
def test_forces_hold_the_sharing_and_the_wall(moving, one):
    step = 1e-5 * np.random.default_rng(0).normal(size=(one.atoms, 3))
    ahead, behind = (
        result(moving, moved(one, shift=s)).total_energy_hartree for s in (step, -step)
    )
    work = np.vdot(result(moving, one).forces, step) / ANGSTROM_PER_BOHR
    assert work == pytest.approx((behind - ahead) / 2, rel=1e-4)


def test_a_batch_shares_each_molecules_own_protons(moving):
    molecules = [WATER, bifurcated(1.35), moved(HF, 0.7 * np.eye(3)), shared(1.25)]
    together = [one.total_energy_hartree for one in moving.optimise(molecules, batch_size=4)]
    alone = [result(moving, one).total_energy_hartree for one in molecules]
    np.testing.assert_allclose(together, alone, atol=1e-8)


@pytest.mark.parametrize("numbers", [(1, 1), (7, 7), (9, 1), (9, 9)])
def test_atoms_that_are_pushed_together_meet_a_wall(moving, numbers):
    radii = {1: 0.37, 7: 0.75, 9: 0.71}
    lengths = np.linspace(0.55, 0.1, 10) * sum(radii[z] for z in numbers)
    pairs = (Molecule("", np.array(numbers), np.outer([0, r], [0, 0, 1.0])) for r in lengths)
    energies = np.array([result(moving, pair).total_energy_hartree for pair in pairs])
    assert (np.diff(energies) > 0).all() and energies[-1] - energies[0] > 1


def test_stored_models_keep_their_energy(moving, tmp_path):
    save_model(moving, path := tmp_path / "model.safetensors")
    assert load_model(path).functional.shared_protons and load_model(path).functional.wall
    released = load_model("strong-partial").functional
    assert not (released.shared_protons or released.wall)


def bent(smiles, length=None, dihedral=None):
    """Stretch the bond between the second and third atom, or turn it."""
    one = made(smiles)
    atoms = Atoms(one.atomic_numbers, one.positions_angstrom, info={"charge": one.charge})
    distances = atoms.get_all_distances()
    side = (distances[2] < distances[1]).tolist()
    if length:
        atoms.set_distance(1, 2, length, fix=0, mask=side)
    if dihedral:
        atoms.set_dihedral(0, 1, 2, 3, dihedral, mask=side)
    return atoms


@pytest.mark.parametrize(
    ("atoms", "cause"),
    [
        (bent("CCCC", length=2.3), "a bond is broken"),
        (bent("CCCC", length=6.0), "a bond is broken"),
        (bent("CC[NH2+]C", length=2.2), "C2-N3 is half broken, at 2.20"),
        (bent("C/C=C/C", dihedral=90), "C2-C3 is twisted by 90 degrees"),
        (bent("C/C=N/C", dihedral=100), "C2-N3 is twisted by 80 degrees"),
        (bent("O/C=C/C", dihedral=90), "C2-C3 is twisted"),
    ],
)
def test_a_bond_that_breaks_is_refused(atoms, cause):
    with pytest.raises(SofdftError, match=cause):
        load_model().predict(atoms)


@pytest.mark.parametrize(
    ("smiles", "last"),
    [
        *(("CCCC", 1.9), ("CS(Cl)(=O)=O", 2.3), ("CP(Cl)(=O)Cl", 2.3), ("CC(Cl)=O", 2.1)),
        *(("COS(C)(=O)=O", 2.1), ("ClS(C)(=O)=O", 2.2), ("C[N+]([O-])(C)C", 1.8), ("CS(=O)C", 2.1)),
    ],
)
def test_the_calculator_raises_from_where_a_bond_breaks(smiles, last):
    """Once it has a molecule, the readers' checks no longer stand in the way."""
    calculator, start, taken = Calculator(), bent(smiles).get_distance(1, 2), []
    for length in np.arange(round(start, 1), 4.0, 0.1) + 0.01:
        with suppress(SofdftError):
            calculator.get_potential_energy(bent(smiles, length=length))
            taken.append(length)
    assert max(taken) == pytest.approx(last, abs=0.02)
    for length in np.arange(last + 0.11, 4.0, 0.4):
        atoms = bent(smiles, length=length)
        assert "broken" in breaking(Molecule("", atoms.numbers, atoms.positions))


@pytest.mark.parametrize(
    "smiles",
    [
        "CC#[O+]",
        "CS(=O)c1cc[nH+]cc1.[Cl-]",
        "C[S+](C)C.[Br-]",
        "O=S=O.[F-]",
        "[C-]#[O+]",
        "[O-][O+]=O",
        "C[N+](=O)[O-]",
        "[O-]N=O.[NH4+]",
    ],
)
def test_ordinary_ions_have_no_broken_bond(smiles):
    assert breaking(made(smiles)) is None


@pytest.mark.parametrize("smiles", ["CC=CC", "C=CC=C", "CNC(C)=O", "CNC(N)=[NH2+]"])
def test_the_refusal_comes_where_the_gap_closes(smiles):
    """Single and polar bonds may be turned all the way."""
    atoms = bent(smiles, dihedral=90)
    one = Molecule("", atoms.numbers, atoms.positions, atoms.info["charge"])
    (found,) = load_model().optimise([one])
    assert isinstance(found, Failure) == (label(one, FastSolver(), 10**9).scf.gap_hartree < 0.02)


def test_an_scf_gets_a_start_all_the_same():
    atoms = bent("CCCC", length=2.3)
    mole = gto.M(atom=list(zip(atoms.symbols, atoms.positions, strict=True)), basis="sto-3g")
    matrix = initial_guess(dft.RKS(mole, xc="PBE"))
    assert np.vdot(matrix, mole.intor("int1e_ovlp")) == pytest.approx(34)
