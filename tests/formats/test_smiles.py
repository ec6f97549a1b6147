import gzip

import numpy as np
import pytest
from rdkit import Chem

from sofdft.errors import InputWarning
from sofdft.formats.read import smiles_records

pytestmark = pytest.mark.filterwarnings("error::sofdft.errors.InputWarning")


def test_a_conformer_is_seeded_relaxed_and_marked():
    first, second = smiles_records(["OCC ethanol", "OCC"])
    assert (first.name, second.name, first.generated) == ("ethanol", "OCC", True)
    assert first.atomic_numbers.tolist() == [8, 6, 6] + [1] * 6
    assert np.array_equal(first.positions_angstrom, second.positions_angstrom)
    lengths = np.linalg.norm(np.diff(first.positions_angstrom[:3], axis=0), axis=1)
    assert lengths == pytest.approx([1.42, 1.515], abs=0.01)


@pytest.mark.parametrize(("smiles", "length"), [("O=C=O", 1.16), ("[H][H]", 0.74), ("F", 0.92)])
def test_bonds_that_mmff_lacks_or_guesses_badly(smiles, length):
    [molecule] = smiles_records([smiles])
    assert np.linalg.norm(np.subtract(*molecule.positions_angstrom[:2])) == pytest.approx(
        length, abs=0.1
    )


@pytest.mark.parametrize(
    "text",
    [
        "CO wood alcohol\nO\twater",
        "\ufeffSMILES Name\r\n\r\n# a comment\r\n  CO  wood alcohol \r\nO water\r\n",
        "smiles\tname\tmw\nCO\twood alcohol\t32\nsmiles\tname\tmw\nO\twater\t18\n",
        'CO,"wood alcohol"\nO,water\n,\n',
        "Solvents\n\nID;Name;Canonical SMILES\n1;wood alcohol;CO\n2;water;O\n",
        'name,smiles,note\n"wood\nalcohol",CO,"toxic,\n\nN ""is"" not"\nwater,O,a 5" tube\n',
        "CO |$;$| wood alcohol\nO water\n",
    ],
)
def test_lists_as_people_keep_them(read, text):
    records = read(gzip.compress(text.encode()), "list.smi.gz")
    assert [(m.name, m.formula) for m in records] == [("wood alcohol", "CH4O"), ("water", "H2O")]


def test_a_cell_that_never_ends_is_named(read):
    first, rest = read('smiles,name\nO,water\nN,"ammonia\nC,methane\n', "a.csv")
    assert first.name == "water" and "quotation mark in line 3 is not closed" in rest.reason


def test_a_table_is_known_by_its_header_and_lines_need_no_name(read):
    assert [m.name for m in read("mw,smiles\n18,O\n17,N\n", "a.csv")] == ["a", "a#2"]
    assert [m.name for m in read("O smiles_1\nN smiles", "a.smi")] == ["smiles_1", "smiles"]


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("C1CC", "'C1CC' is not a SMILES"),
        ("CC\N{EN DASH}O", "is not a SMILES"),
        ("CN(C)(C)(C)C", "is no molecule"),
        ("c1cccn1", "is no molecule"),
        ("C[CH2]", "spin multiplicity 2"),
        ("[O][O]", "spin multiplicity 3"),
        ("*CC", "wildcard"),
        ("CS", "element S is not supported"),
        ("C[NH3+]", "net charge +1 is not supported"),
        ("CN.Cl", "give the parent alone"),
        ("C" * 100, "302 atoms, but the limit for a SMILES is 300"),
        ("C" * 10_000, "the limit is 6,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_line_costs_only_itself(read, capfd, smiles, cause):
    before, failure, after = read(f"O\n\n{smiles} bad\nN\n", "a.smi")
    assert (before.formula, failure.name, after.formula) == ("H2O", "bad", "H3N")
    assert "a.smi, record 2, line 3: " in failure.reason and cause in failure.reason
    assert not capfd.readouterr().err


@pytest.mark.parametrize("text", ["", "C1CC"])
def test_bad_text_is_quoted(text):
    [failure] = smiles_records([text])
    assert failure.reason.startswith(f"SMILES {text!r}: ")


@pytest.mark.parametrize("smiles", ["C[C@H](N)O", "C[C@@H](N)O", "C/C=C/C", "C/C=C\\C"])
def test_stated_stereochemistry_is_kept(smiles):
    [molecule] = smiles_records([smiles])
    graph, conformer = Chem.AddHs(Chem.MolFromSmiles(smiles)), Chem.Conformer(molecule.atoms)
    conformer.SetPositions(molecule.positions_angstrom)
    graph.AddConformer(conformer)
    Chem.RemoveStereochemistry(graph)
    Chem.AssignStereochemistryFrom3D(graph)
    assert Chem.MolToSmiles(Chem.RemoveHs(graph)) == Chem.CanonSmiles(smiles)


@pytest.mark.parametrize(("smiles", "mark"), [("CC(N)O", "@"), ("CC=CC", "/")])
def test_open_stereochemistry_is_reported_with_the_choice(smiles, mark):
    with pytest.warns(InputWarning, match=f"stereochemistry open: took C.*{mark}"):
        list(smiles_records([smiles]))


def test_the_fragments_of_a_salt_touch_without_overlap():
    with pytest.warns(InputWarning, match="2 fragments"):
        [salt] = smiles_records(["[NH4+].[O-]C=O"])
    nitrogen, oxygens = salt.positions_angstrom[0], salt.positions_angstrom[[1, 3]]
    assert 2.3 < np.linalg.norm(oxygens - nitrogen, axis=1).min() < 3.2


@pytest.mark.parametrize("line", ["O.O.O.O.O.O", "C.C.C.C.C", "O.O.O.O w4"])
def test_many_dots_are_no_utf_16(read, line):
    with pytest.warns(InputWarning, match="fragments"):
        [found] = read(f"{line}\n", "cluster.smi")
    assert found.heavy_atoms == line.count(".") + 1


@pytest.mark.parametrize(
    "smiles",
    ["C1#CCCCCCC1", "O=C1CC2CCN1CC2", "CN=S=O", "CN1C=CN(C)[C]1", "CN(C)[C]N(C)C", "N[C]N"],
)
def test_strained_rings_and_aminocarbenes_get_a_geometry(made, smiles):
    assert made(smiles).generated
