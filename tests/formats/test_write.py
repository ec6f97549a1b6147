import os
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem

from sofdft.errors import InputError, InputWarning
from sofdft.formats.objects import as_molecule
from sofdft.formats.read import read_records
from sofdft.formats.write import write_charged
from sofdft.molecule.molecule import Molecule

READERS = {".sdf": Chem.MolFromMolFile, ".mol2": Chem.MolFromMol2File}
KINDS = [
    "CC(=O)Nc1ccc(O)cc1",
    "Cn1cnc2c1c(=O)n(C)c(=O)n2C",
    "[NH3+][C@@H](C)C(=O)[O-]",
    "CNC(N)=[NH2+]",
    "C[n+]1ccccc1",
    "N#C/C=C/[N+](=O)[O-]",
    "CS(=O)(=O)NCCS(C)(=O)=O",
    "COP(=O)([O-])[O-]",
    "Clc1ccc2sccc2c1",
]


def some_charges(molecule, seed=0):
    charges = np.random.default_rng(seed).uniform(-0.7, 0.7, molecule.atoms)
    return charges - charges.mean() + molecule.charge / molecule.atoms


def write(path, *molecules):
    write_charged(path, ((m, some_charges(m), "esp", "") for m in molecules))
    return path


def atom_fields(path):
    section = path.read_text().split("@<TRIPOS>ATOM\n")[1].split("@<TRIPOS>")[0]
    return [line.split() for line in section.splitlines()]


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("bonds_given", [True, False])
@pytest.mark.parametrize("smiles", KINDS)
def test_rdkit_and_sofdft_read_it_back(tmp_path, made, everything, smiles, bonds_given, suffix):
    molecule = made(smiles) if bonds_given else replace(made(smiles), topology=None)
    path = write(tmp_path / f"a{suffix}", molecule)
    graph = READERS[suffix](str(path), removeHs=False)
    assert Chem.MolToInchi(graph) == Chem.MolToInchi(Chem.MolFromSmiles(smiles))
    assert [a.GetAtomicNum() for a in graph.GetAtoms()] == molecule.atomic_numbers.tolist()
    if suffix == ".sdf":
        graph = next(Chem.SDMolSupplier(str(path), removeHs=False))
    key = "PartialCharge" if suffix == ".sdf" else "_TriposPartialCharge"
    charges = [float(atom.GetProp(key)) for atom in graph.GetAtoms()]
    assert charges == pytest.approx(some_charges(molecule), abs=1.1e-6)
    [again] = read_records([path], scope=everything)
    assert (again.name, again.formula, again.charge) == (smiles, molecule.formula, molecule.charge)
    assert again.positions_angstrom == pytest.approx(molecule.positions_angstrom, abs=6e-5)
    assert ("generated from SMILES" in path.read_text()) == bonds_given


@pytest.mark.skipif(not shutil.which("antechamber"), reason="AmberTools is not on the PATH")
@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("smiles", KINDS[::2])
def test_antechamber_reads_it_back(tmp_path, made, smiles, suffix):
    molecule, program = made(smiles), Path(shutil.which("antechamber"))
    write(tmp_path / f"a{suffix}", replace(molecule, name="a long name " * 30))
    command = [program, "-i", f"a{suffix}", "-fi", suffix[1:], "-o", "b.mol2", "-fo", "mol2"]
    environment = {"AMBERHOME": str(program.parents[1])} | os.environ
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    atoms = atom_fields(tmp_path / "b.mol2")
    positions = np.array([atom[2:5] for atom in atoms], float)
    assert positions == pytest.approx(molecule.positions_angstrom, abs=1e-3)
    assert not [atom for atom in atoms if atom[5] == "DU"]  # its mark for an unknown type
    if suffix == ".mol2":
        charges = [float(atom[8]) for atom in atoms]
        assert charges == pytest.approx(some_charges(molecule), abs=1.1e-6)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), error=st.floats(-0.01, 0.01))
def test_rounded_charges_add_up_exactly(tmp_path_factory, made, seed, error):
    molecule, path = made("CC(=O)[O-]"), tmp_path_factory.getbasetemp() / "sum.mol2"
    write_charged(path, [(molecule, some_charges(molecule, seed) + error / 7, "esp", "")])
    written = [atom[8] for atom in atom_fields(path)]
    assert sum(map(Decimal, written)) == -1
    assert np.array(written, float) == pytest.approx(some_charges(molecule, seed), abs=1.1e-6)


def test_sybyl_types(tmp_path, made):
    path = write(tmp_path / "a.mol2", made("[NH3+]c1ccccc1C(=O)NCC(=O)[O-]"))
    expected = ["N.4", *["C.ar"] * 6, "C.2", "O.2", "N.am", "C.3", "C.2", "O.co2", "O.co2", "H"]
    assert [atom[5] for atom in atom_fields(path)][:15] == expected
    assert (path.read_text().count(" ar\n"), path.read_text().count(" am\n")) == (6, 1)


def test_names_types_and_bonds_of_a_mol2_are_kept(tmp_path, read):
    atoms = "5 HA .76 .59 0 hw 7 WAT\n2 OX 0 0 0 ow 7 WAT\n9 HB -.76 .59 0 hw 7 WAT\n"
    text = f"@<TRIPOS>MOLECULE\nw 1\n3 2\n@<TRIPOS>ATOM\n{atoms}@<TRIPOS>BOND\n1 9 2 1\n2 2 5 1\n"
    [molecule] = read(text, "a.mol2")
    [again] = read_records([write(tmp_path / "b.MOL2", as_molecule(molecule))])
    assert (again.digest, again.topology) == (molecule.digest, molecule.topology)
    assert again.topology.bonds == ((2, 1, "1"), (1, 0, "1"))
    graph = next(Chem.SDMolSupplier(str(write(tmp_path / "b.sdf", molecule)), removeHs=False))
    assert [atom.GetProp("AtomName") for atom in graph.GetAtoms()] == ["HA", "OX", "HB"]
    assert graph.GetProp("PartialChargeKind") == "esp"


@pytest.mark.parametrize("smiles", ["CC1=CC=CC=C1C", "C[S+](C)[O-]"])
def test_the_bonds_of_an_sdf_are_kept_in_order(tmp_path, read, made, everything, smiles):
    text = write(tmp_path / "a.sdf", made(smiles)).read_text()
    [molecule] = read(text, "b.sdf", scope=everything)
    assert molecule.topology.bonds == made(smiles).topology.bonds
    table = write(tmp_path / "c.sdf", molecule).read_text().partition("M  END")[0]
    assert table == text.partition("M  END")[0]


@pytest.mark.parametrize("second", ["  2  1  1  0\n", ""])
def test_a_faulty_table_of_bonds_is_perceived_anew(tmp_path, read, made, second):
    text = write(tmp_path / "a.sdf", made("O")).read_text().replace("  1  3  1  0\n", second)
    [water] = read(text if second else text.replace("  3  2  0", "  3  1  0"), "b.sdf")
    assert Chem.MolToSmiles(Chem.MolFromMolFile(str(write(tmp_path / "c.sdf", water)))) == "O"


def test_residues_of_unnamed_chains_stay_apart(tmp_path, read):
    atoms = [("O", 0, 0), ("H1", 0.76, 0.59), ("H2", -0.76, 0.59)]
    text = "".join(
        f"HETATM    1  {name:3} HOH  {number:4d}    {x:8.3f}{y:8.3f}{3.0 * z:8.3f}\n"
        for z, number in enumerate([1, 2, 1])
        for name, x, y in atoms
    )
    written = atom_fields(write(tmp_path / "a.mol2", *read(text, "a.pdb")))
    assert [atom[6] + atom[7] for atom in written[::3]] == ["1HOH", "2HOH", "3HOH"]


@pytest.mark.parametrize("suffix", READERS)
def test_a_protein(tmp_path, shared, everything, suffix):
    [protein] = read_records([shared / "data/proteins/bpti.pdb"], scope=everything)
    path = write(tmp_path / f"a{suffix}", protein)
    [again] = read_records([path], scope=everything)
    assert (again.formula, again.charge) == (protein.formula, 6)
    assert Chem.GetFormalCharge(READERS[suffix](str(path), removeHs=False)) == 6


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("name", ["", "$$$$", "a\n@<TRIPOS>ATOM", "#1", "12 3", "Ålesund é"])
def test_any_name_leaves_the_file_readable(tmp_path, made, suffix, name):
    path = write(tmp_path / f"a{suffix}", replace(made("O"), name=name), made("N"))
    first, second = read_records([path])
    assert (first.formula, second.formula) == ("H2O", "H3N")
    assert name.replace("\n", " ") in first.name
    assert READERS[suffix](str(path), removeHs=False).GetNumAtoms() == 3


@pytest.mark.parametrize("charges", [[0.0, 0.0], [1.0, 0.0, 0.0], [np.nan, 0.0, 0.0]])
def test_wrong_charges_leave_the_old_file(tmp_path, made, charges):
    (path := tmp_path / "a.sdf").write_text("old")
    with pytest.raises(InputError, match="expected 3 charges that add up to 0"):
        write_charged(path, [(made("O"), q, "esp", "") for q in (np.zeros(3), charges)])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match=r"\.mol2 or \.sdf"):
        write(tmp_path / "a.pdb", made("O"))


@pytest.mark.parametrize("suffix", READERS)
def test_a_molecule_without_a_lewis_structure_is_written_with_a_warning(tmp_path, made, suffix):
    ion = replace(made("[NH4+]"), topology=None, charge=-1)
    with pytest.warns(InputWarning, match="bond orders are not reliable"):
        text = write(tmp_path / f"a{suffix}", ion, made("O")).read_text()
    assert text.count("esp") == 2


def test_the_topology_is_outside_the_digest_and_tied_to_its_atoms(made):
    water = made("O")
    assert water.digest == Molecule("O", water.atomic_numbers, water.positions_angstrom).digest
    assert replace(water, name="a").generated
    assert replace(water, atomic_numbers=[16, 1, 1]).topology is None
