"""PDB and mmCIF."""

import gzip
import re
import warnings
from contextlib import nullcontext
from dataclasses import replace

import gemmi
import numpy as np
import pytest

from sofdft.errors import InputWarning
from sofdft.formats.read import read_records
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, SYMBOLS
from sofdft.molecule.topology import Residue
from support import NARROW

pytestmark = pytest.mark.filterwarnings("error::sofdft.errors.InputWarning")

SERINE = "[NH3+][C@@H](CO)C(=O)[O-]"
NAMES = ["N", "CA", "CB", "OG", "C", "O", "OXT", "H1", "H2", "H3", "HA", "1HB", "2HB", "HG"]
CELL = "CRYST1   30.000   30.000   30.000  90.00  90.00  90.00 P 1           1\n"


def line(name, position, residue="SER", number=1, location="", occupancy=1.0, element=""):
    x, y, z = position
    place = f"{location:1}{residue:4}A{number:4d}    {x:8.3f}{y:8.3f}{z:8.3f}"
    return f"ATOM      1 {name:4}{place}{occupancy:6.2f}  0.00          {element:>2}\n"


def water(shift, names=("OW", "HW1", "HW2"), **columns):
    positions = np.array([[0, 0, 0], [0.76, 0.59, 0], [-0.76, 0.59, 0], [0, 0.15, 0]]) + shift
    columns = {"residue": "HOH", "number": 2} | columns
    return "".join(line(*atom, **columns) for atom in zip(names, positions, strict=False))


def ligand(molecule):
    atoms = zip(molecule.atomic_numbers, molecule.positions_angstrom, strict=True)
    return "".join(line(f"{SYMBOLS[z].upper()}{i}", x, "LIG") for i, (z, x) in enumerate(atoms))


def as_mmcif(text):
    structure = gemmi.read_pdb_string(text)
    structure.setup_entities()
    return structure.make_mmcif_document().as_string()


@pytest.fixture
def serine(made):
    """Without the element column, and with names that start where calcium and mercury would."""
    return [line(*atom) for atom in zip(NAMES, made(SERINE).positions_angstrom, strict=True)]


@pytest.fixture
def with_elements(made, serine):
    numbers = made(SERINE).atomic_numbers
    return "".join(f"{a[:76]}{SYMBOLS[z]:>2}\n" for a, z in zip(serine, numbers, strict=True))


@pytest.mark.parametrize(
    ("name", "models", "formula", "charge", "refusal"),
    [
        ("1l2y.pdb.xz", 38, "C98H150N27O29", 1, "net charge +1 is not supported"),
        ("bpti.pdb", 1, "C284H438N84O79S7", 6, "element S is not supported"),
        ("chignolin.pdb", 1, "C48H61N11O18", -2, "net charge -2 is not supported"),
        ("t4_lysozyme.pdb", 1, "C811H1313N235O239S5", 8, "element S is not supported"),
        ("villin_in_water.pdb", 1, "C189H5815Cl2N49O2811S", 0, "element S is not supported"),
        ("water216.pdb", 1, "H432O216", 0, ""),
    ],
)
def test_real_files(shared, name, models, formula, charge, refusal):
    path = shared / "data/proteins" / name
    with pytest.warns(InputWarning, match="one cluster") if "villin" in name else nullcontext():
        records = list(read_records([path]))
    assert [(m.formula, m.charge) for m in records] == [(formula, charge)] * models
    first = next(read_records([path], scope=NARROW))
    assert refusal in first.reason if refusal else first.formula == formula


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: re.sub(r"(?m)^(.{54}).*", r"\1", text),
        lambda text: re.sub(r"(?m)^(.{72}).*", r"\g<1>1ABC 123", text),
        lambda text: re.sub(" +", " ", text),
        lambda text: re.sub(" +", "\t", text),
        lambda text: text.replace("ATOM  ", "  HETATM").replace("\n", "\r\n"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: gzip.compress(text.encode("utf-16")),
    ],
)
def test_atoms_keep_their_order_and_names(read, made, serine, change):
    [molecule] = read(change("".join(serine)), "ser.pdb")
    assert (molecule.name, molecule.formula, molecule.charge) == ("ser", "C3H7NO3", 0)
    assert molecule.positions_angstrom == pytest.approx(made(SERINE).positions_angstrom, abs=6e-4)
    assert list(molecule.topology.atom_names) == NAMES
    assert set(molecule.topology.residues) == {Residue("SER", "1", "A")}


def test_hydrogens_appended_after_other_residues_stay_there(read, serine):
    [molecule] = read("".join(serine[:7]) + water(9) + "".join(serine[7:]), "a.txt")
    assert molecule.topology.atom_names[6:11] == ("OXT", "OW", "HW1", "HW2", "H1")


@pytest.mark.parametrize(
    ("smiles", "charge"),
    [
        ("CNC(N)=[NH2+]", 1),
        ("Cc1c[nH+]c[nH]1", 1),
        ("Cc1cnc[nH]1", 0),
        ("CSSCC(=O)[O-]", -1),
        ("COP(=O)([O-])OP(=O)([O-])[O-]", -3),
        ("Clc1ccc(Br)c([N+](=O)[O-])c1", 0),
        ("C[n+]1ccc(cc1)-c1cc[n+](C)cc1", 2),
        ("C[N+]#[C-]", 0),
    ],
)
def test_the_charge_follows_from_the_protonation(read, made, everything, smiles, charge):
    [molecule] = read(ligand(made(smiles)), "a.pdb", scope=everything)
    assert (molecule.formula, molecule.charge) == (made(smiles).formula, charge)


def test_the_charges_of_real_drugs(read, shared, everything):
    ions = list(read_records([shared / "data/drugs/hutchison_charged.xyz"], scope=everything))
    with warnings.catch_warnings(action="ignore"):
        found = read("END\n".join(map(ligand, ions)), "a.pdb", scope=everything)
    pairs = list(zip(ions, found, strict=True))
    asked = [m for m in found if "its geometry fits" in getattr(m, "reason", "")]
    assert len(ions) == 73 and len(asked) <= 2
    assert [ion.name for ion, m in pairs if m not in asked and m.charge != ion.charge] == []


def test_formal_charges_decide_where_the_bonds_fit_two_charges(read, made, everything):
    lines = ligand(made("[O-]c1ccc([O-])cc1")).splitlines()
    for atom in 0, 5:
        lines[atom] += "1-"
    with warnings.catch_warnings(action="ignore"):
        assert read("\n".join(lines), "a.pdb", scope=everything)[0].charge == -2


def test_formal_charges_that_are_given_for_some_atoms_only_do_not(read, made, everything):
    lines = ligand(made("[Cl-].[NH3+]CCc1c[nH+]c[nH]1")).splitlines()
    lines[0] += "1-"
    assert read("\n".join(lines), "a.pdb", scope=everything)[0].charge == 1


def test_an_aromatic_ring_that_lacks_a_hydrogen_is_no_cation(read, made, everything):
    lines = ligand(made("Oc1ccccc1")).splitlines()
    for lost in range(8, 13):
        [failure] = read("\n".join(lines[:lost] + lines[lost + 1 :]), "a.pdb", scope=everything)
        assert "hydrogens seem to be missing" in failure.reason


def test_tetrazolate_is_an_anion(read, made, everything):
    with pytest.warns(InputWarning, match="taken as deprotonated"):
        assert read(ligand(made("Cc1nnn[n-]1")), "a.pdb", scope=everything)[0].charge == -1


def test_a_clash_is_no_bond(read, made, everything):
    formaldehyde = made("C=O").positions_angstrom
    normal = np.cross(*(formaldehyde[1:3] - formaldehyde[0]))
    oxygen = formaldehyde[0] + 1.8 * normal / np.linalg.norm(normal)
    hydrogens = (
        oxygen
        + (oxygen - formaldehyde[0]) / 3
        + np.outer([0.63, -0.63], formaldehyde[1] - formaldehyde[0])
    )
    text = "".join(map(line, ["O", "H1", "H2"], [oxygen, *hydrogens]))
    with warnings.catch_warnings(action="ignore"):
        [molecule] = read(ligand(made("C=O")) + text, "a.pdb", scope=everything)
    assert (molecule.charge, len(molecule.topology.bonds)) == (0, 5)


def test_phosphorus_atoms_that_share_an_oxygen_are_not_bonded(read, made, everything):
    acid = made("O=P([O-])([O-])OP(=O)([O-])[O-]")
    positions = acid.positions_angstrom.copy()
    apart = positions[5] - positions[1]
    positions[5:] -= apart * (1 - 2.6 / np.linalg.norm(apart))
    text = ligand(replace(acid, positions_angstrom=positions))
    assert read(text, "a.pdb", scope=everything)[0].charge == -4


@pytest.mark.parametrize(
    ("name", "symbol", "charge"),
    [("NA", "Na", 1), ("Cl-", "Cl", -1), ("CLA", "Cl", -1), ("CA", "Ca", 2), ("ZN", "Zn", 2)],
)
def test_ions_without_an_element(read, everything, name, symbol, charge):
    text = water(0) + water(3, number=3) + line(name, [0, -2.4, 0], name, 4)
    [molecule] = read(text, "a.pdb", scope=everything)
    assert (SYMBOLS[molecule.atomic_numbers[-1]], molecule.charge) == (symbol, charge)
    assert f"line 7: element {symbol} is not supported" in read(text, "a.pdb")[0].reason


@pytest.mark.parametrize(
    "missing",
    [NAMES[7:], ["HA", "1HB", "2HB"], ["HA"], ["HG"], ["HG", "1HB"], ["OXT"], ["H1", "H2"], ["CB"]],
)
def test_missing_atoms_are_refused_with_advice(read, serine, everything, missing):
    text = "".join(atom for atom, name in zip(serine, NAMES, strict=True) if name not in missing)
    [failure] = read(text, "a.pdb", scope=everything)
    assert re.search(r"line \d+: hydrogens seem.*of SER A 1.*pdbfixer.*obabel", failure.reason)


@pytest.mark.parametrize("names", [["O"], ["O", "H1"]])
def test_a_water_needs_its_hydrogens_too(read, serine, everything, names):
    [failure] = read("".join(serine) + water(9, names), "a.pdb", scope=everything)
    assert "line 15: hydrogens seem to be missing: atom 15 (O of HOH A 2)" in failure.reason


def test_an_unusual_anion_in_a_ligand_is_pointed_out_unless_stated(read, made, everything):
    lines = ligand(made("[O-]c1ccccc1")).splitlines()
    with pytest.warns(InputWarning, match=r"deprotonated.*atom 1 \(O0 of LIG A 1\)"):
        assert read("\n".join(lines), "a.pdb", scope=everything)[0].charge == -1
    lines[0] += "1-"
    assert read("\n".join(lines), "a.pdb", scope=everything)[0].charge == -1


@pytest.mark.parametrize(
    "layout", ["MODEL        1\n{}ENDMDL\n", "MODEL 1\n{}", "{}END\n", "{}TER\nENDMDL\nEND\n"]
)
def test_a_bad_model_costs_only_itself(read, layout):
    models = water(0), water(0).replace("0.760", "0.7x0", 1), water(1)
    text = "".join(map(layout.format, models))
    first, failure, last = read(text, "a.pdb")
    assert (first.name, last.name, last.positions_angstrom[0, 0]) == ("a", "a#3", 1)
    number = text[: text.index("0.7x0")].count("\n") + 1
    assert f"record 2, line {number}: '0.7x0' is not a number" in failure.reason


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (water(0)[:-28], "line 3: expected an atom with x, y and z"),
        (water(0) + "> " + water(3), "line 4: expected a line that starts with ATOM"),
        (water(0).replace("  0.760", "    nan", 1), "line 2: "),
        (water(0) * 2, "coincide"),
        (water(0) * 33_334, "100,002 atoms, but the limit is 100,000"),
        (water(0) * 110_000, "the limit is 100,000"),
    ],
    ids=range(6),
)
def test_broken_models(read, text, cause):
    [failure] = read(text, "a.pdb")
    assert cause in failure.reason


def test_a_wrong_unit_is_named(read, made):
    methanol = made("CO")
    text = ligand(replace(methanol, positions_angstrom=methanol.positions_bohr))
    assert "try --unit bohr" in read(text, "a.pdb")[0].reason
    positions = read(text, "a.pdb", "bohr")[0].positions_angstrom
    assert positions == pytest.approx(methanol.positions_bohr * ANGSTROM_PER_BOHR, abs=1e-3)


@pytest.mark.parametrize(("convert", "name"), [(str, "a.pdb"), (as_mmcif, "a.cif")])
def test_a_box_is_a_cluster_and_said_once(read, convert, name):
    model = water(0, ["O", "H1", "H2"]).replace("1 O   ", "1  O  ").replace("1 H", "1  H")
    model = re.sub(r"(H\d)  ", r"\1 ", model)
    models = "".join(f"MODEL     {n:4d}\n{model}ENDMDL\n" for n in (1, 2))
    with pytest.warns(InputWarning, match="one cluster") as caught:
        assert [m.formula for m in read(convert(CELL + models), name)] == ["H2O"] * 2
    assert len(caught) == 1
    assert len(read(convert(CELL.replace("30.000", " 1.000") + models), name)) == 2


@pytest.mark.parametrize("site", ["MW", "EPW", "OM"])
def test_virtual_sites_are_left_out(read, site):
    with pytest.warns(InputWarning, match="1 virtual site"):
        [molecule] = read(water(0, ["OH2", "H1", "H2", site], residue="TIP4"), "a.pdb")
    assert (molecule.formula, molecule.topology.residues[0].name) == ("H2O", "TIP4")


def test_one_alternate_location_is_taken(read):
    text = water(0, location="A", occupancy=0.3) + water(0.5, location="B", occupancy=0.7)
    text += water(0.9, number=3, location="A", occupancy=0.3)  # only where B is not
    text += water(5, number=4, location="C", occupancy=0.5)
    with pytest.warns(InputWarning, match="location, B, and left out 6 atoms"):
        [molecule] = read(text, "a.pdb")
    assert molecule.positions_angstrom[::3, 0].tolist() == [0.5, 5]


@pytest.mark.parametrize("name", ["a.cif", "a.mmcif", "a.pdb", "a"])
def test_mmcif_gives_what_pdb_gives(read, with_elements, name):
    [expected], [found] = read(with_elements, "a.pdb"), read(as_mmcif(with_elements), name)
    assert (found.digest, found.topology) == (expected.digest, expected.topology)


def test_a_real_protein_as_mmcif(read, shared, everything):
    text = (shared / "data/proteins/bpti.pdb").read_text()
    [expected] = read(text, "a.pdb", scope=everything)
    assert read(as_mmcif(text), "a.cif", scope=everything)[0].digest == expected.digest


def test_broken_mmcif_names_the_line(read, with_elements):
    text = as_mmcif(with_elements)
    lines = text.splitlines()
    row = next(row for row, line in enumerate(lines) if " OXT " in line)
    lines[row] = re.sub(r"-?\d\.\d+", "1,5", lines[row], count=1)
    assert f"line {row + 1}: '1,5' is not a number" in read("\n".join(lines), "a.cif")[0].reason
    cut = text[: text.index(" OXT ")]
    assert re.search(r"truncated CIF: line \d+", read(cut, "a.cif")[0].reason)


def test_a_chemical_component_and_a_crystal(read):
    tags = "comp_id", "atom_id", "type_symbol", *(f"pdbx_model_Cartn_{x}_ideal" for x in "xyz")
    text = "data_HOH\nloop_\n" + "".join(f"_chem_comp_atom.{tag}\n" for tag in tags)
    text += "HOH O O 0 0 0\nHOH H1 H 0.76 0.59 0\nHOH H2 H -0.76 0.59 0\n"
    text += "data_salt\nloop_\n_atom_site_label\n_atom_site_fract_x\nNa1 0.0\n"
    molecule, failure = read(text, "a.cif")
    assert (molecule.name, molecule.formula) == ("HOH", "H2O")
    assert "a periodic crystal" in failure.reason
