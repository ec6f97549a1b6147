"""Files whose molecule, charge or marks are easily taken for another's."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from ase import Atoms
from rdkit import Chem
from rdkit.Chem import AllChem

from sofdft import InputError, read_molecules
from sofdft.formats.point_charges import read_point_charges
from sofdft.formats.read import smiles_records
from sofdft.formats.write import write_charged
from sofdft.molecule.scope import DEFAULT_SCOPE
from support import CASES, ENV, ROOT

strictly = pytest.mark.filterwarnings("error::sofdft.errors.InputWarning")


def case(name, **options):
    return list(read_molecules(CASES / name, **options))


def written(molecules, path):
    entries = [(one, np.full(one.atoms, one.charge / one.atoms), "esp", "") for one in molecules]
    write_charged(path, entries)
    return path


def as_atoms(one):
    return Atoms(one.atomic_numbers, one.positions_angstrom)


@pytest.mark.filterwarnings("ignore:.*taken as deprotonated")
@pytest.mark.parametrize(
    ("name", "formula", "charge"),
    [
        ("di-n-oxide.pdb", "C4H4N2O2", 0),
        ("diazeniumdiolate.pdb", "C2H6N3O2", -1),
        ("catecholate.pdb", "C6H4O2", -2),
        ("gasteiger-sum.mol2", "CH3O7P2", -3),
        ("two-smiles-columns.csv", "C7H8", 0),
        ("branches.pdbqt", "C2H8N", 1),
        ("fused-columns.mol2", "C2H3O2", -1),
    ],
)
def test_the_molecule_and_its_charge(name, formula, charge):
    assert [(one.formula, one.charge) for one in case(name)] == [(formula, charge)]


def test_a_geometry_that_fits_two_charges_needs_one_given():
    with pytest.raises(InputError, match=r"fits -1 or \+1: give --charge"):
        case("methylene_blue.pdb")
    assert case("methylene_blue.pdb", charge=1)[0].charge == 1


def test_paraquat_without_a_charge_is_not_taken_as_neutral(read, made):
    ion = made("C[n+]1ccc(cc1)-c1cc[n+](C)cc1")
    rows = (f"{atom.symbol} {atom.x} {atom.y} {atom.z}" for atom in as_atoms(ion))
    (refused,) = read("\n".join([str(ion.atoms), "", *rows]), scope=DEFAULT_SCOPE)
    assert "+2: give --charge" in refused.reason


@pytest.mark.parametrize("smiles", ["c1ccc[cH+]cc1", "[O-]c1ccc([O-])cc1", "F[P-](F)(F)(F)(F)F"])
@strictly
def test_a_stated_charge_is_not_doubted(smiles, tmp_path):
    (ion,) = smiles_records([smiles], DEFAULT_SCOPE)
    (again,) = read_molecules(written([ion], tmp_path / "a.sdf"))
    assert ion.charge == again.charge == Chem.GetFormalCharge(Chem.MolFromSmiles(smiles))


def test_two_columns_that_may_each_hold_the_molecule_are_named(read):
    (refused,) = read("parent_smiles,salt_smiles\nCCO,CCN\n", "a.csv")
    assert "'parent_smiles' and 'salt_smiles'" in refused.reason


def test_allenes_are_mirror_images_and_cumulenes_e_and_z():
    one, other, e, z = map(as_atoms, case("allene.smi"))
    twists = [atoms.get_dihedral(0, 1, 3, 4) for atoms in (one, other)]
    assert sorted(twists) == pytest.approx([90, 270], abs=2)
    sides = [np.cos(np.radians(atoms.get_dihedral(0, 1, 4, 5))) for atoms in (e, z)]
    assert sides == pytest.approx([-1, 1], abs=0.01)


@pytest.mark.parametrize("mark", ["@", "@@"])
def test_an_allenes_mark_means_what_it_would_on_one_atom(made, mark):
    def hand(positions):
        return np.sign(np.linalg.det(positions[1:] - positions[0]))

    centre = Chem.AddHs(Chem.MolFromSmiles(f"F[C{mark}](Br)(Cl)C"))
    AllChem.EmbedMolecule(centre, randomSeed=1)
    allene = made(f"FC(Br)=[C{mark}]=C(Cl)C").positions_angstrom[[0, 2, 5, 6]]
    assert hand(allene) == hand(centre.GetConformer().GetPositions()[[0, 2, 3, 4]])


def test_a_full_map_orders_the_atoms_and_is_kept(tmp_path):
    (water,) = case("mapped.smi")
    assert water.atomic_numbers.tolist() == [1, 1, 8]
    graph = Chem.MolFromMolFile(str(written([water], tmp_path / "a.sdf")), removeHs=False)
    assert [atom.GetAtomMapNum() for atom in graph.GetAtoms()] == [1, 2, 3]


@strictly
def test_five_and_six_neighbours_make_a_bipyramid_and_an_octahedron():
    shapes = [90] * 6 + [120] * 3 + [180], [90] * 12 + [180] * 3
    for atoms, expected in zip(map(as_atoms, case("phosphorane.smi")), shapes, strict=True):
        ends = np.flatnonzero(atoms.numbers == 9)
        angles = sorted(atoms.get_angle(i, 1, j) for i in ends for j in ends if i < j)
        assert angles == pytest.approx(expected, abs=2)
        assert atoms.get_distances(1, ends) == pytest.approx(1.58, abs=0.06)


def test_another_hypervalent_shape_needs_a_geometry():
    (refused,) = smiles_records(["FS(F)(F)F"], DEFAULT_SCOPE)
    assert "give a 3D geometry" in refused.reason


def test_an_sdf_keeps_data_items_isotopes_and_the_chiral_flag(tmp_path):
    given = [*case("data-items.sdf"), *case("isotopes.smi"), *case("chiral-flag.sdf")]
    twice = read_molecules(written(given, tmp_path / "a.sdf"))
    path = written(twice, tmp_path / "b.sdf")
    pose, heavy, chiral = Chem.SDMolSupplier(str(path), removeHs=False)
    assert (pose.GetProp("compound_id"), pose.GetProp("docking_score")) == ("X-17", "-7.25")
    assert [atom.GetIsotope() for atom in heavy.GetAtoms()] == [2, 0, 2]
    assert [one.GetIntProp("_MolFileChiralFlag") for one in (pose, chiral)] == [0, 1]
    assert sorted(path.read_text().split()) == sorted(path.with_stem("a").read_text().split())


def test_a_mol2_holds_formal_charges(tmp_path):
    lines = (CASES / "formal-charges.smi").read_text().splitlines()
    for one, line in zip(case("formal-charges.smi"), lines, strict=True):
        path = written([one], tmp_path / "a.mol2")
        assert Chem.MolToSmiles(Chem.MolFromMol2File(str(path))) == Chem.CanonSmiles(line)
        assert next(iter(read_molecules(path))).charge == one.charge


def test_fused_columns_of_a_mol2_are_parted():
    (acetate,) = case("fused-columns.mol2")
    assert acetate.topology.atom_types[2:4] == ("O.co2", "O.co2")
    assert {(r.name, r.number) for r in acetate.topology.residues} == {("LIG1501", "1501")}


def test_a_mol2_may_continue_lines_and_hold_comments(read):
    text = (CASES / "fused-columns.mol2").read_text()
    marked = text.replace("-0.0010 C.3", "-0.0010 \\\n C.3").replace("0.0387", "0.0387 # acid")
    marked = marked.replace("@<TRIPOS>BOND\n", "@<TRIPOS>BOND\n# 1 1 3 1\n")
    plain, other = (read(one, "a.mol2", scope=DEFAULT_SCOPE)[0] for one in (text, marked))
    assert (other.digest, other.topology) == (plain.digest, plain.topology)


def test_a_v3000_symbol_may_be_quoted(read):
    block = Chem.MolToV3KMolBlock(Chem.MolFromMolFile(str(CASES / "data-items.sdf"), False, False))
    assert " 2 O " in block
    assert read(block.replace(" 2 O ", ' 2 "O" '), "a.sdf")[0].formula == "CH4O"


def test_a_components_two_sets_of_coordinates_are_not_mixed(read):
    tags = ["comp_id", "atom_id", "type_symbol", *(f"model_Cartn_{a}" for a in "xyz")]
    tags += [f"pdbx_model_Cartn_{a}_ideal" for a in "xyz"]
    rows = [
        "O O 20 0 0.12 0 0 0.12",
        "H1 H 20 0.76 -0.47 0 0.76 -0.47",
        "H2 H 20 -0.76 -0.47 ? ? ?",
    ]
    lines = ["data_HOH", "loop_", *(f"_chem_comp_atom.{tag}" for tag in tags)]
    (water,) = read("\n".join(lines + [f"HOH {row}" for row in rows]), "a.cif")
    assert water.positions_angstrom[:, 0].tolist() == [20, 20, 20]


@pytest.mark.parametrize(
    ("name", "height", "charge"), [("count_xyzq.txt", 3, -0.8), ("bohr.txt", 2.645886, 1)]
)
def test_point_charges_follow_their_files_layout_and_unit(name, height, charge):
    positions, charges = read_point_charges(CASES / name)
    assert [*positions[0], *charges] == pytest.approx([0, 0, height, charge])


def test_real_drugs_get_their_charge_or_a_request_and_come_back_whole(shared, tmp_path):
    """A sample of what benchmarks/real_drugs.csv has in full."""
    drugs, table = shared / "data/drugs/chembl_drugs.csv", tmp_path / "counts.csv"
    words = [ROOT / "benchmarks/real_drugs.py", drugs, "--every", "60", "-o", table]
    subprocess.run([sys.executable, *words], env=ENV, check=True)
    counts = pd.read_csv(table)
    assert (counts.right > 50).all() and counts.asked.sum() <= 1
    assert not counts.wrong.any() and not counts.refused.any()
