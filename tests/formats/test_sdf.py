import re
import warnings
from functools import cache

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft import InputWarning
from sofdft.formats.read import read_records
from sofdft.molecule.molecule import Failure, Molecule
from support import NARROW

pytestmark = pytest.mark.filterwarnings("error::sofdft.InputWarning")
both_layouts = pytest.mark.parametrize("v3000", [False, True])


@cache
def embed(smiles, relax=True):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    molecule.SetProp("_Name", smiles)
    assert AllChem.EmbedMolecule(molecule, randomSeed=1, useRandomCoords=True) == 0
    if relax:
        AllChem.MMFFOptimizeMolecule(molecule)
    return molecule


def block(smiles, v3000=False):
    return Chem.MolToMolBlock(embed(smiles), forceV3000=v3000)


def assert_is(molecule, smiles):
    expected = embed(smiles)
    assert isinstance(molecule, Molecule), molecule.reason
    assert molecule.atomic_numbers.tolist() == [a.GetAtomicNum() for a in expected.GetAtoms()]
    positions = expected.GetConformer().GetPositions()
    assert molecule.positions_angstrom == pytest.approx(positions, abs=1e-4)


@both_layouts
@pytest.mark.parametrize(
    "smiles",
    ["CCO", "c1ccccc1", "C#N", "[H][H]", "[NH3+]CC([O-])=O", "C[N+](=O)[O-]", "C[N+]#[C-]"],
)
def test_neutral_molecules_from_rdkit(read, smiles, v3000):
    [molecule] = read(block(smiles, v3000), "input.mol")
    assert_is(molecule, smiles)
    assert molecule.name == smiles


def test_an_unrelaxed_zwitterion_is_only_doubtful(read):
    text = Chem.MolToXYZBlock(embed("[NH3+]CC([O-])=O", relax=False))
    with pytest.warns(InputWarning, match=r"record 1, line 1: atom 4 \(O\) .* zwitterion"):
        assert read(text)[0].formula == "C2H5NO2"


def test_an_unrelaxed_azide(read):
    assert read(Chem.MolToXYZBlock(embed("CN=[N+]=[N-]", relax=False)))[0].formula == "CH3N3"


def test_counts_that_touch(read):
    text = block("C" * 33)
    assert "\n101100" in text
    assert_is(read(text, "input.sdf")[0], "C" * 33)


def test_coordinates_that_touch(read):
    molecule = Chem.Mol(embed("CCO"))
    positions = molecule.GetConformer().GetPositions() - 2000
    molecule.GetConformer().SetPositions(positions)
    [found] = read(Chem.MolToMolBlock(molecule), "input.sdf")
    assert found.positions_angstrom == pytest.approx(positions, abs=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("3D", "2D"),
        lambda text: text.replace(" V2000", ""),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "\n\n" + text,
        lambda text: text.partition("\n")[2],
        lambda text: text + "> <note>\nM  CHG  1   1   1\n\n$$$$\n\n",
    ],
)
def test_harmless_changes(read, change):
    [molecule] = read(change(block("CCO")), "input.sdf")
    assert_is(molecule, "CCO")


def test_continued_v3000_line(read):
    assert_is(read(block("CCO", True).replace(" O ", " O -\nM  V30 "), "input.sdf")[0], "CCO")


def test_aromatic_bonds(read):
    text = Chem.MolToMolBlock(embed("c1ccc2[nH]ccc2c1"), kekulize=False)
    assert_is(read(text, "input.sdf")[0], "c1ccc2[nH]ccc2c1")


@pytest.mark.parametrize("separator", ["$$$$\n", "$$$$\n\n", ""])
def test_many_records_without_a_closing_mark(read, separator):
    records = read(separator.join([block("CCO"), block("C#N", True), block("N")]), "input.sdf")
    assert [record.name for record in records] == ["CCO", "C#N", "N"]
    assert_is(records[1], "C#N")


@both_layouts
@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("CS", "element S is not supported"),
        ("[NH4+]", "net charge +1"),
        ("[O-]C(=O)C([O-])=O", "net charge -2"),
        ("[CH2]C[CH2]", "multiplicity 2"),
    ],
)
def test_a_bad_record_is_named_and_costs_only_itself(read, smiles, cause, v3000):
    text = "$$$$\n".join([block("O"), block(smiles, v3000), block("N")])
    before, failure, after = read(text, "input.sdf")
    assert failure.name == smiles
    assert "input.sdf, record 2, line " in failure.reason
    assert cause in failure.reason
    assert_is(before, "O")
    assert_is(after, "N")


def test_charge_in_the_atom_block(read):
    text = block("[NH4+]").replace("M  CHG  1   1   1\n", "").replace("N   0  0", "N   0  3")
    assert "net charge +1" in read(text, "input.mol")[0].reason


@both_layouts
def test_implicit_hydrogens(read, v3000):
    ethene = Chem.MolToMolBlock(Chem.RemoveHs(embed("C=C")), forceV3000=v3000)
    assert "atom 1 (C) has implicit hydrogens" in read(ethene, "input.mol")[0].reason


def bare_table(smiles, v3000=False, kind=None, without=()):
    """A record without formal charges, some atoms and, with ``kind``, its multiple bonds."""
    molecule = Chem.RWMol(embed(smiles))
    for bond in molecule.GetBonds():
        if kind and bond.GetBondType() != Chem.BondType.SINGLE:
            bond.SetBondType(Chem.BondType.TRIPLE if kind > 1 else Chem.BondType.SINGLE)
            bond.SetIsAromatic(False)
    for atom in molecule.GetAtoms():
        atom.SetIsAromatic(False if kind else atom.GetIsAromatic())
    for index in sorted(without, reverse=True):
        molecule.RemoveAtom(index)
    text = Chem.MolToMolBlock(molecule, forceV3000=v3000, kekulize=not kind)
    text = re.sub(r"(?m)^M  (CHG|RAD).*\n| (CHG|VAL|RAD)=\S+|(?<=\.\d{4} \w  ) 0.*", "", text)
    return re.sub(r"(?m)^([ \d]{6}  |M  V30 \d+ )3(?=  0$| \d+ \d+$)", rf"\g<1>{kind or 3}", text)


@both_layouts
@pytest.mark.parametrize("kind", [None, 1, 5, 8])
@pytest.mark.parametrize(
    "smiles", ["[NH3+]CC([O-])=O", "c1ccccc1[N+](=O)[O-]", "C[N+]#[C-]", "Cn1cnc2c1c(=O)[nH]cn2"]
)
def test_a_complete_geometry_needs_no_bond_orders_or_charges(read, smiles, kind, v3000):
    assert_is(read(bare_table(smiles, v3000, kind), "input.sdf")[0], smiles)


@pytest.mark.parametrize("kind", [None, 1, 5])
@pytest.mark.parametrize(
    ("smiles", "without"),
    [("CCC=O", (4, 7)), ("OCC(=O)O", (5, 8)), ("c1ccccc1", (6, 7)), ("C[N+](C)(C)CC[O-]", (7, 10))],
)
def test_such_a_table_that_lacks_two_hydrogens_is_still_refused(read, smiles, without, kind):
    [failure] = read(bare_table(smiles, kind=kind, without=without), "input.sdf")
    assert "has implicit hydrogens" in failure.reason


@both_layouts
@pytest.mark.parametrize("smiles", ["[NH3+]CC[NH3+]", "C[n+]1ccc(cc1)C[NH3+]"])
def test_bonds_that_imply_a_charge(read, smiles, v3000):
    assert "net charge +2" in read(bare_table(smiles, v3000), "input.sdf")[0].reason


@both_layouts
@pytest.mark.parametrize("title", ["water", ""])
@pytest.mark.parametrize("end", ["\n$$$$\n", "\n"])
def test_molblocks_in_a_data_item_are_no_records(read, v3000, title, end):
    inner = title + "\n" + block("[OH-]", v3000).partition("\n")[2]
    text = f"{block('CO')}>  <PARTS>  (1)\n{inner}{inner}{end}{block('N')}"
    first, second = read(text, "input.sdf")
    assert_is(first, "CO")
    assert_is(second, "N")


@pytest.mark.parametrize("smiles", ["C", "N", "O", "CCO", "c1ccccc1", "C=C", "Cc1ccncc1"])
@pytest.mark.parametrize("bond_length", [1.5, 0.825])
def test_drawings(read, smiles, bond_length):
    drawing = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.Compute2DCoords(drawing)
    conformer = drawing.GetConformer()
    conformer.SetPositions(conformer.GetPositions() * bond_length / 1.5)
    with warnings.catch_warnings(record=True, action="always") as doubts:
        [record] = read(Chem.MolToMolBlock(drawing), "input.mol")
    assert "2D drawing" in (
        record.reason if isinstance(record, Failure) else str(doubts[0].message)
    )


@both_layouts
def test_a_record_cut_short(read, v3000):
    cut = "".join(block("CCO", v3000).splitlines(keepends=True)[:10])
    failure, after = read(cut + block("N"), "input.sdf")
    assert "record 1" in failure.reason
    assert_is(after, "N")


def test_too_many_atoms_are_refused_from_the_count(read):
    text = block("O", True).replace("COUNTS 3", "COUNTS 100001")
    assert "the limit is 100,000" in read(text, "input.sdf")[0].reason


def test_qmugs_conformers_agree_with_rdkit(shared):
    files = sorted((shared / "data/qmugs/structures").glob("*/*.sdf"))
    pairs = list(zip(files, read_records(files, scope=NARROW), strict=True))
    assert sum(isinstance(record, Molecule) for _, record in pairs) == 13
    for file, record in pairs:
        if isinstance(record, Failure):
            assert "is not supported" in record.reason
        else:
            expected = Chem.MolFromMolFile(str(file), removeHs=False).GetConformer()
            assert record.positions_angstrom == pytest.approx(expected.GetPositions())


@pytest.mark.filterwarnings("ignore::sofdft.InputWarning")
@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.booleans(), st.integers(0, 500), st.integers(0, 80), st.text("019 .-HM=\n", max_size=6))
def test_damage_spares_the_next_record(read, v3000, start, length, insert):
    text = block("[C-]#[NH+]", v3000)
    damaged = text[:start] + insert + text[start + length :]
    assert_is(read(f"{damaged}\n$$$$\n{block('N')}", "input.sdf")[-1], "N")
