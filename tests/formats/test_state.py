"""Every spelling of a charge or a spin, on every route."""

import pytest
from ase import Atoms

from sofdft.errors import InputError
from sofdft.formats.objects import as_molecule
from support import NARROW

ATOMS = "O 0 0 0{}\nO 0 0 1.21{}\n"
TABLE = """oxygen


  2  1  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 O
    0.0000    0.0000    1.2100 O
  1  2  2
M  END
"""
TRIPLET = "spin multiplicity 3"
ITEMS = [
    *((key, "2", "net charge +2") for key in ("chg", "CHRG", "TotalCharge", "mol_charge")),
    ("PUBCHEM_TOTAL_CHARGE", "-2", "net charge -2"),
    ("net-charge", "2-", "net charge -2"),
    ("charge", "\N{MINUS SIGN}2", "net charge -2"),
    *((key, "3", TRIPLET) for key in ("Mult", "spin_mult", "SpinMultiplicity")),
    *((key, "2", TRIPLET) for key in ("uhf", "unpaired", "num_unpaired_electrons", "magmom")),
    ("multiplicity", "triplet", TRIPLET),
    ("spin", "3", "spin 3"),
    ("total_spin", "3.0", "spin 3"),
]
LAYOUTS = ["{}={}", "{}: {}", '"{}"={}', "E=-150.1, {} = '{}';", '{{"{}": {}, "n": 1}}', "--{} {}"]


@pytest.mark.parametrize(("key", "value", "cause"), ITEMS)
def test_a_key_means_the_same_on_every_route(read, key, value, cause):
    for layout in LAYOUTS:
        [failure] = read(f"2\n{layout.format(key, value)}\n{ATOMS.format('', '')}")
        assert f"line 2: {cause}" in failure.reason, layout
    assert f"line 9: {cause}" in read(f"{TABLE}>  <{key}>  (1)\n{value}\n\n", "a.sdf")[0].reason
    with pytest.raises(InputError) as refusal:
        as_molecule(Atoms("O2", [[0, 0, 0], [0, 0, 1.21]], info={key: value}), NARROW)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("charge=0,mult=3", TRIPLET),
        ("* xyz 2 1", "net charge +2"),
        ("0,3", TRIPLET),
        ("$chrg 0 $spin 2", "spin 2"),
        ("unpaired electrons: 2", TRIPLET),
        ("charge=2 total_charge=-2", "net charge +2 is stated, but also -2"),
    ],
)
def test_comments(read, comment, cause):
    assert cause in read(f"2\n{comment}\n{ATOMS.format('', '')}")[0].reason


@pytest.mark.parametrize(
    "comment",
    [
        "charge=0 spin=1 uhf=0 total_spin=0 multiplicity=singlet",
        "UHF -149.6",
        "UHF 6-31G(d)",
        "max_charge=2 partial-charge=2 discharge 2",
        "energy: -7.9 gnorm: 0.0004 xtb: 6.7.1 (edcfbbe)",
        "note='mult=3' singlet-triplet gap 2",
    ],
)
def test_comments_that_state_neither(read, comment):
    assert read(f"2\n{comment}\n{ATOMS.format('', '')}")[0].electrons == 16


@pytest.mark.parametrize(
    ("column", "values", "cause"),
    [
        ("charges", (-1.01, -0.98), "net charge -2"),
        ("mulliken_charges", (1, 1), "net charge +2"),
        ("magmoms", (-1, -1), TRIPLET),
        ("initial_magmoms", (1, -1), "opposite spins"),
        ("charges", (0.7, -0.7), None),
        ("nuclear_charges", (8, 8), None),
    ],
)
def test_columns(read, column, values, cause):
    atoms = ATOMS.format(*(f" {value}" for value in values))
    [record] = read(f"2\nProperties=species:S:1:pos:R:3:{column}:R:1\n{atoms}")
    assert cause in record.reason if cause else record.electrons == 16


@pytest.mark.parametrize(
    ("columns", "cause"),
    [("      5", "net charge -2"), ("      4  0", "multiplicity 2"), (" 0 5 0", "net charge -2")],
)
def test_the_atom_block_is_read_by_column_where_it_has_columns(read, columns, cause):
    assert cause in read(TABLE.replace(" O\n", f" O{columns}\n"), "a.sdf")[0].reason


def test_a_data_item_of_partial_charges_is_added_up(read):
    assert read(f"{TABLE}> <charge>\n0.7\n-0.7\n\n", "a.sdf")[0].electrons == 16
