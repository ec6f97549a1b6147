import pytest

from sofdft.errors import InputWarning
from sofdft.formats.read import read_records
from sofdft.molecule.molecule import SYMBOLS

pytestmark = pytest.mark.filterwarnings("error::sofdft.errors.InputWarning")

WATER = """@<TRIPOS>MOLECULE
water
 3 2 1
SMALL
USER_CHARGES

@<TRIPOS>ATOM
 1 O    0.00 0.00 0.0 ow 1 WAT -0.8
 2 H1   0.76 0.59 0.0 hw 1 WAT  0.4
 3 H2  -0.76 0.59 0.0 hw 1 WAT  0.4
@<TRIPOS>BOND
 1 1 2 1
 2 1 3 1
"""


def mol2(molecule, types, total=None):
    """With single bonds only, and a column of charges if they have a total."""
    bonds = molecule.topology.bonds
    lines = ["@<TRIPOS>MOLECULE", "1", f"{molecule.atoms} {len(bonds)}", "SMALL", "@<TRIPOS>ATOM"]
    for i, (z, kind) in enumerate(zip(molecule.atomic_numbers, types.split(), strict=True)):
        rest = "" if total is None else f"1 LIG {total / molecule.atoms + (i == 0) - (i == 1)}"
        position = " ".join(map(str, molecule.positions_angstrom[i]))
        lines.append(f"{i + 1} {SYMBOLS[z]}{i} {position} {kind} {rest}")
    lines += ["@<TRIPOS>BOND", *(f"1 {a + 1} {b + 1} 1" for a, b, _ in bonds)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("antechamber_viologen", [("protonated", "C22H30N2O4", 2)]),
        ("antechamber_xylene", [("TMP", "C8H10", 0)]),
        ("corina_mesylate", [("NoName", "CH3O3S", -1)]),
        ("corina_phenylpyridinium", [("NoName", "C11H10N", 1)]),
        ("openbabel_oxime", [("openbabel_oxime", "C2H5NO", 0)]),
        ("sybyl_two_molecules", [("pyrazole", "C3H4N2", 0), ("pyridine", "C5H5N", 0)]),
    ],
)
def test_real_files(shared, everything, name, expected):
    records = read_records([shared / f"data/mol2/{name}.mol2"], scope=everything)
    assert [(m.name, m.formula, m.charge) for m in records] == expected


@pytest.mark.parametrize(
    ("smiles", "types"),
    [
        ("ClC(Br)OCS", "Cl C.3 Br O.3 C.3 S.3 H H H H"),
        ("ClC(Br)OCS", "cl c3 br os c3 sh h2 h2 h2 hs"),
        ("ClC(Br)OCS", "CL XC BR OS 2C SH HO HG HA HS"),
        ("c1cc[nH]c1", "ca cd ce na cf ha ho hn h4 h5"),
        ("[Na+].[Cl-].[OH2]", "Na+ Cl- OW HW HW"),
        ("[Na+].[Cl-].[OH2]", "N C O H H"),
    ],
)
def test_types_that_look_like_other_elements(read, made, everything, smiles, types):
    [molecule] = read(mol2(made(smiles), types), "a.mol2", scope=everything)
    assert molecule.atomic_numbers.tolist() == made(smiles).atomic_numbers.tolist()
    assert (molecule.name, molecule.charge) == ("1", 0)
    assert molecule.topology.atom_types == tuple(types.split())


def test_partial_charges_and_protonation(read, made, everything):
    ion, types = made("[NH4+]"), "N.4 H H H H"
    for total in None, 1.002:
        assert read(mol2(ion, types, total), "a.mol2", scope=everything)[0].charge == 1
    assert "net charge +1 is not supported" in read(mol2(ion, types), "a.mol2")[0].reason
    with pytest.warns(InputWarning, match="add up to 0.00, but the hydrogens imply 1"):
        assert read(mol2(ion, types, 0), "a.mol2", scope=everything)[0].charge == 1
    [radical] = read(mol2(made("N"), "N.3 H H H", 1), "a.mol2", scope=everything)
    assert "odd number of electrons" in radical.reason


@pytest.mark.parametrize(
    "text",
    [
        "# a comment\n" * 9 + WATER.replace("\n", "\r\n\r\n"),
        WATER.replace(" 3 2 1", " 3 3") + " 3 2 3 1\n",  # rigid water
        WATER.replace(" 3 2 1", " 3").partition("@<TRIPOS>BOND")[0],
        WATER.replace(" 3 H2", " 7 H2").replace("2 1 3 1", "2 1 7 1"),
    ],
)
def test_layouts(read, text):
    [molecule] = read(text, "a.mol2")
    assert (molecule.name, molecule.formula) == ("water", "H2O")
    assert molecule.topology.bonds == ((0, 1, "1"), (0, 2, "1"))


def test_leap_cuts_atom_numbers_to_three_digits(read):
    atoms, bonds = [], []
    for n in range(334):
        for i, (kind, x, y) in enumerate([("OW", 0, 0), ("HW", 0.76, 0.59), ("HW", -0.76, 0.59)]):
            atoms.append(f"{str(3 * n + i + 1)[-3:]} {kind} {x} {y} {3 * n} {kind}")
        bonds += [f"1 {3 * n + 1} {3 * n + i} 1" for i in (2, 3)]
    lines = ["@<TRIPOS>MOLECULE", "a", "1002 668", "@<TRIPOS>ATOM", *atoms, "@<TRIPOS>BOND", *bonds]
    assert read("\n".join(lines), "a.mol2")[0].topology.bonds[-1] == (999, 1001, "1")


def test_lone_pairs_and_a_cell_are_left_out(read):
    text = WATER.replace(" 3 2 1", "4 3").replace(
        "@<TRIPOS>BOND", "4 LP1 0 -.5 0 LP\n@<TRIPOS>BOND"
    )
    with pytest.warns(InputWarning, match="1 virtual site.*one cluster"):
        [molecule] = read(text + "3 1 4 1\n@<TRIPOS>CRYSIN\n9 9 9 90 90 90 1 1\n", "a.mol2")
    assert (molecule.formula, len(molecule.topology.bonds)) == ("H2O", 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 3 2 1", " 4 2", "line 16: the count says 4 atoms, but 3 follow"),
        (" 2 1 3 1\n", "", "line 16: the count says 2 bonds, but 1 follow"),
        (" 3 2 1", "200000", "line 16: 200,000 atoms, but the limit"),
        (" 3 2 1\n", "", "line 14: expected a name, then the counts"),
        (" 0.76", " 0,76", "line 22: '0,76' is not a number"),
        (" ow", " Du", "line 21: atom O has the type Du"),
        (" 3 H2", " 2 H2", "line 23: two atoms have the number 2"),
        ("2 1 3 1", "2 1 9 1", "line 26: there is no atom 9"),
    ],
)
def test_a_bad_record_costs_only_itself(read, old, new, cause):
    first, failure, last = read(WATER + WATER.replace(old, new) + WATER, "a.mol2")
    assert first.formula == last.formula == "H2O"
    assert f"record 2, {cause}" in failure.reason


def test_implicit_hydrogens_are_refused(read):
    text = "@<TRIPOS>MOLECULE\nethane\n2 1\n@<TRIPOS>ATOM\n1 C1 0 0 0 C.3\n2 C2 1.53 0 0 C.3\n"
    [failure] = read(text + "@<TRIPOS>BOND\n1 1 2 1\n", "a.mol2")
    assert "line 5: hydrogens seem to be missing: atom 1 (C1)" in failure.reason
