import time
from dataclasses import replace

import numpy as np
import pytest
from ase.collections import g2
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft.molecule.molecule import Molecule
from sofdft.perception.checks import examine


def relaxed(smiles):
    """The molecules of a SMILES in a row, and without a net charge."""
    numbers, positions = [], []
    for index, part in enumerate(smiles.split(".")):
        mol = Chem.AddHs(Chem.MolFromSmiles(part))
        AllChem.EmbedMolecule(mol, randomSeed=1)
        AllChem.MMFFOptimizeMolecule(mol)
        numbers += [atom.GetAtomicNum() for atom in mol.GetAtoms()]
        positions += list(mol.GetConformer().GetPositions() + 7 * index)
    return Molecule(smiles, numbers, positions)


@pytest.mark.parametrize("name", ["CH3", "C2H3", "NH2", "NO", "NO2", "HCO", "H2COH", "CN"])
def test_two_radicals_are_doubtful(name):
    numbers, positions = g2[name].numbers, g2[name].positions
    pair = Molecule("", np.tile(numbers, 2), np.vstack([positions, positions[:, ::-1] + 4]))
    assert "no closed-shell structure" in examine(pair)
    assert "unpaired electrons" in examine(pair)


def test_a_diradical_names_its_atoms():
    doubt = examine(relaxed("[CH2]OCO[CH2]"))
    assert doubt.endswith("unpaired electrons, or lack hydrogens (see atoms 1 (C), 5 (C))")


@pytest.mark.parametrize(
    ("smiles", "charge"),
    [
        ("[O-]C(=O)CC(=O)[O-]", -2),
        ("NC(=[NH2+])NCC[NH3+]", 2),
        ("C[n+]1ccn(C)c1.C[n+]1ccccc1", 2),
        ("[NH3+]Cc1cc(C[NH3+])cc([N+](=O)[O-])c1", 2),
    ],
)
def test_an_ion_fits_only_its_own_charge(smiles, charge):
    molecule = relaxed(smiles)
    assert f"the bonds imply a net charge of {charge:+d}" in examine(molecule)
    assert examine(replace(molecule, charge=charge)) is None


@pytest.mark.parametrize(
    "smiles",
    [
        "NC(N)=[NH2+].CC(=O)[O-]",
        "[O-][n+]1ccccc1",
        "C[n+]1cc([O-])on1",
        "C=[N+]=[N-]",
        "O=C1C=CC(=O)C=C1",
        "c1ccc2cccc2cc1",
    ],
)
def test_neutral_closed_shells_pass(smiles):
    assert examine(relaxed(smiles)) is None


def test_no_embedded_druglike_molecule_is_doubted(druglike):
    assert {examine(molecule) for part in druglike.values() for molecule in part} == {None}


def test_two_ions_among_10_000_atoms_are_found_quickly():
    glycine, ion = relaxed("[NH3+]CC(=O)[O-]"), relaxed("[NH4+]")
    parts = [glycine] * 999 + [ion] * 2
    sites = 8.0 * np.indices((11, 10, 10)).reshape(3, -1).T
    positions = [part.positions_angstrom + site for part, site in zip(parts, sites, strict=False)]
    numbers = np.concatenate([part.atomic_numbers for part in parts])
    start = time.process_time()
    assert "net charge of +2" in examine(Molecule("", numbers, np.vstack(positions)))
    assert time.process_time() - start < 5
