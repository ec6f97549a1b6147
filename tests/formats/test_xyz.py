import ase.build
import ase.io
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sofdft.errors import InputWarning
from sofdft.formats.read import read_molecules
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Failure, Molecule

pytestmark = pytest.mark.filterwarnings("error::sofdft.InputWarning")

WATER = "3\nwater\nO 0.0 0.001 0.1193\nH 0.0 0.7632 -0.477\nH -0.0000072 -0.7632 -0.477\n"
POSITIONS = [[0, 0.001, 0.1193], [0, 0.7632, -0.477], [-7.2e-6, -0.7632, -0.477]]
SPELLINGS = {
    "plain": WATER,
    "exponent": WATER.replace("-0.0000072", "-7.2e-06"),
    "Fortran exponent": WATER.replace("0.001", "1.0D-03"),
    "Mathematica exponent": WATER.replace("0.001", "1.*^-3"),
    "typeset minus": WATER.replace("-", "\N{MINUS SIGN}"),
    "lower case": WATER.lower(),
    "atomic numbers": WATER.replace("O", "8").replace("H", "1"),
    "labels": WATER.replace("O", "O12").replace("H", "H_2a"),
    "deuterium": WATER.replace("H", "D"),
    "force-field names": WATER.replace("O", "OW").replace("H", "HW1"),
    "CHARMM's names": WATER.replace("O", "OH2").replace("H", "1HT"),
    "names that are symbols too": WATER.replace("O", "OS").replace("H", "HG"),
    "GAFF's types": WATER.replace("O", "oh").replace("H", "ho"),
    "Sybyl's types": WATER.replace("O", "O.3").replace("H", "H.spc"),
    "a box that is not periodic": WATER.replace("water", "Lattice={9 0 0 0 9 0 0 0 9} pbc={F F F}"),
    "CRLF": WATER.replace("\n", "\r\n"),
    "CR": WATER.replace("\n", "\r"),
    "tabs": WATER.replace(" ", "\t"),
    "empty comment": WATER.replace("water", ""),
    "numeric comment": WATER.replace("water", "17"),
    "neutral singlet": WATER.replace("water", "charge=0 multiplicity=1"),
    "neutral singlet, bare": WATER.replace("water", "0 1"),
    "charge in a name": WATER.replace("water", 'name="charge 1, charge=1"'),
    "non-ASCII comment": WATER.replace("water", "水 in Å\u2028\x0c"),
    "Windows-1252": WATER.replace("water", "in Å").encode("cp1252"),
    "blank lines": f"\n{WATER}\n \n",
    "no final newline": WATER.rstrip(),
    **{name: WATER.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}
BAD_FRAMES = [
    (WATER.replace("O", "S"), 3, "element S is not supported"),
    (WATER.replace("O", "Cl1"), 3, "element Cl is not supported"),
    (WATER.replace("O", "16"), 3, "element S is not supported"),
    (WATER.replace("O", "N"), 1, "odd number of electrons"),
    (WATER.replace("0.001", "NaN"), 3, "'NaN' is not a finite number"),
    (WATER.replace("0.001", "0,001"), 3, "decimal point"),
    (WATER.replace(" 0.001", ""), 3, "expected 4 columns"),
    (WATER.replace("-0.7632", "0.7632"), 1, "atoms 2 and 3 coincide"),
    (WATER.replace("3\n", "4\n", 1), 1, "the count says 4 atoms, but 3 follow"),
    (WATER.replace("3\n", "2\n", 1), 1, "the count says 2 atoms, but 3 follow"),
    (WATER.replace("3\n", "100001\n", 1), 1, "the limit is 100,000"),
    (WATER.replace("3\n", "three\n", 1), 3, "without an atom count"),
    (WATER.replace("water\n", ""), 1, "comment line missing"),
    ("0\nnothing\n", 1, "no atoms"),
    (WATER.replace("water", "charge=2"), 2, "net charge +2"),
    (WATER.replace("water", 'total_charge="-2.0"'), 2, "net charge -2"),
    (WATER.replace("water", "Charge: -2"), 2, "net charge -2"),
    (WATER.replace("water", "Charge = 0 Multiplicity = 3"), 2, "multiplicity 3"),
    (WATER.replace("water", "-2 1"), 2, "net charge -2"),
    (WATER.replace("water", "spin=3"), 2, "only singlets"),
    (WATER.replace("water", 'Lattice="9 0 0 0 9 0 0 0 9"'), 2, "periodic"),
    *(
        (WATER.replace("water", f'Lattice="9 0 0 0 9 0 0 0 9" {flags}'), 2, "periodic")
        for flags in ("pbc={F F T}", "pbc=F F T", "pbc=[False, False, True]", "pbc='0 0 1'")
    ),
    (WATER.replace("water", '"pbc"="F T F"'), 2, "periodic"),
    (WATER.replace("water", "PBC: F F T"), 2, "periodic"),
    (WATER.replace("O", "Ca"), 3, "element Ca is not supported"),
    (WATER.replace("3\n", "4\n", 1) + "CA 0 0 2.5\n", 6, "element Ca is not supported"),
    (WATER.replace("3\n", "4\n", 1) + "MW 0 0 0\n", 6, "element Mw is not supported"),
    (WATER.replace("O", "CL"), 3, "element Cl is not supported"),
    (WATER.replace("O", "SG"), 3, "element S is not supported"),
    (WATER.replace("3\n", "2\n", 1).replace("H -", "HXT -"), 1, "but 3 follow"),
    (WATER + "VEC1 9 0 0\n", 6, "periodic"),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_water(read, spelling):
    [water] = read(SPELLINGS[spelling], "INPUT.XYZ")
    assert water.atomic_numbers.tolist() == [8, 1, 1]
    assert water.positions_angstrom.tolist() == POSITIONS


@pytest.mark.parametrize(("frame", "line", "cause"), BAD_FRAMES)
def test_a_bad_frame_is_named_and_costs_only_itself(read, frame, line, cause):
    before, failure, after = read(WATER + frame + WATER)
    assert f"input.xyz, record 2, line {5 + line}: " in failure.reason
    assert cause in failure.reason
    assert before.positions_angstrom.tolist() == after.positions_angstrom.tolist() == POSITIONS


def test_frames_are_named_by_their_comment_or_their_place(read):
    odd = WATER.replace("water", 'energy=-76.3 name="a/b"')
    frames = read("\n".join([WATER, odd, odd, WATER.replace("water", 'name=""')]))
    assert [frame.name for frame in frames] == ["input", "a/b", "a/b", "input#4"]


def test_qm9_files_keep_their_names_and_exponents(shared, read):
    folder = shared / "data/qm9/original"
    files = sorted(folder.iterdir())
    with pytest.warns(InputWarning, match="133858.* unpaired electrons"):  # as its SMILES says
        molecules = {molecule.name: molecule for molecule in read_molecules(folder)}
    assert list(molecules) == [file.stem for file in files]
    assert molecules["dsgdb9nsd_004611"].formula == "C4H4N2O2"
    assert molecules["dsgdb9nsd_004611"].positions_angstrom[2, 2] == -4.0965e-6
    with pytest.warns(InputWarning, match="record 31, .* unpaired electrons"):
        joined = read(b"".join(file.read_bytes() for file in files))
    assert [molecule.name for molecule in joined] == list(molecules)


@pytest.mark.parametrize("columns", [None, ["symbols", "positions", "forces"]])
def test_extended_xyz_from_ase(tmp_path, columns):
    atoms = ase.build.molecule("CH3CONH2", vacuum=4)
    atoms.info["name"] = 'an "amide"'
    atoms.arrays["forces"] = np.ones((len(atoms), 3))
    ase.io.write(tmp_path / "a.extxyz", atoms, columns=columns)
    [molecule] = read_molecules(tmp_path / "a.extxyz")
    assert molecule.name == 'an "amide"'
    assert molecule.atomic_numbers.tolist() == atoms.numbers.tolist()
    assert molecule.positions_angstrom == pytest.approx(atoms.positions, abs=1e-8)


def test_properties_give_the_order_of_columns(read):
    text = "2\nProperties=id:I:1:pos:R:3:Z:I:1\n1 0 0 0 9\n2 0 0 0.92 1\n"
    [molecule] = read(text)
    assert molecule.atomic_numbers.tolist() == [9, 1]
    assert molecule.positions_angstrom.tolist() == [[0, 0, 0], [0, 0, 0.92]]


def test_a_cell_or_charge_set_in_ase_is_refused(tmp_path, read):
    crystal, ion = ase.build.molecule("H2O", vacuum=4), ase.build.molecule("H2O")
    crystal.pbc = (False, False, True)
    ion.set_initial_charges([2, 0, 0])
    ase.io.write(tmp_path / "a.xyz", [crystal, ion])
    first, second = read((tmp_path / "a.xyz").read_bytes())
    assert "periodic" in first.reason
    assert "net charge +2" in second.reason


@pytest.mark.parametrize(("unit", "length"), [("bohr", ANGSTROM_PER_BOHR), ("nm", 10)])
def test_another_unit_is_recognised_and_can_be_chosen(read, unit, length):
    rows = [
        f"{s} {x} {y} {z}" for s, (x, y, z) in zip("OHH", np.divide(POSITIONS, length), strict=True)
    ]
    text = "\n".join(["3", "", *rows])
    assert f"try --unit {unit}" in read(text)[0].reason
    assert read(text, unit=unit)[0].positions_angstrom == pytest.approx(np.array(POSITIONS))
    assert "try --unit angstrom" in read(WATER, unit=unit)[0].reason


@pytest.mark.filterwarnings("ignore::sofdft.InputWarning")
@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, len(WATER)), st.integers(0, 9), st.text("0139 .-eHC=\n\x85é", max_size=6))
def test_damage_gives_molecules_or_one_line_failures(read, start, length, insert):
    records = read(WATER + WATER[:start] + insert + WATER[start + length :] + "\n\n" + WATER)
    assert records[-1].positions_angstrom.tolist() == POSITIONS
    for record in records:
        assert isinstance(record, Molecule | Failure)
        assert isinstance(record, Molecule) or len(record.reason.splitlines()) == 1


@pytest.mark.parametrize(("unit", "length"), [("bohr", ANGSTROM_PER_BOHR), ("nm", 10)])
def test_names_are_told_from_metals_in_any_unit(read, unit, length):
    def frame(labels, positions):
        rows = (f"{s} {x} {y} {z}" for s, (x, y, z) in zip(labels, positions / length, strict=True))
        return "\n".join([str(len(labels)), "", *rows, ""])

    text = frame(["CA", "HE1", "HE2", "HE3", "HE4"], ase.build.molecule("CH4").positions)
    text += frame(["CA", "F", "F"], np.array([[0, 0, 0], [0, 0, 2], [0, 0, -2]]))
    methane, fluorite = read(text, unit=unit)
    assert methane.formula == "CH4"
    assert "element Ca is not supported" in fluorite.reason
