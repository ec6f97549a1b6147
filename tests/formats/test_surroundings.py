import gzip

import numpy as np
import pytest

from sofdft.errors import InputError
from sofdft.formats.point_charges import read_point_charges
from sofdft.formats.read import read_records, smiles_records
from sofdft.molecule.scope import Scope
from sofdft.molecule.surroundings import Surroundings

PLAIN = "x y z q\n1.5 0 -2 0.25\n0 3 0 -1\n"
FILES = {
    "plain": PLAIN.encode(),
    "ORCA": b"2\n 0.25  1.5 0 -2\n-1.0D0\t0 3 0\n\n",
    "spreadsheet": b'\xef\xbb\xbf"Charge","X","Y","Z"\r\n0.25,1.5,0,-2\r\n-1,0,3,0\r\n,,,\r\n',
    "German spreadsheet": b"x;y;z;q\r\n1,5;0;-2;0,25\r\n0;3;0;-1",
    "savetxt": b"# from a force field\n# x y z q\n1.5e0 0 -2 .25  # water\n0 3 0 -1\n",
    "pandas": b',atom,x,y,z,q\n0,"O, water",1.5,0,-2,0.25\n1,,0,3,0,-1\n',
    "titled": b"sep=;\nCharges of 2 sites;;;\n\nx;y;z;q;\n1,5;0;-2;0,25;\n0;3;0;-1;\n",
    "pasted": b"x\ty\tz\tq\n1,5\t0\t-2\t0,25\n0\t3\t0\t-1\n",
    "Notepad": PLAIN.encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
}
IONS = Scope("the solver", (1, 6, 7, 8), ions=True)
HYDROXIDE = {
    "a.xyz": "2\n\nO 0 0 0\nH 0 0 0.97\n",
    "a.pdb": "HETATM    1  O   OH  A   1       0.000   0.000   0.000  1.00  0.00           O\n"
    "HETATM    2  H   OH  A   1       0.000   0.000   0.970  1.00  0.00           H\n",
    "a.mol2": "@<TRIPOS>MOLECULE\nOH\n2 1\nSMALL\nNO_CHARGES\n@<TRIPOS>ATOM\n1 O 0 0 0 O.3\n"
    "2 H 0 0 0.97 H\n@<TRIPOS>BOND\n1 1 2 1\n",
    "a.sdf": "OH\n     RDKit          3D\n\n  2  0  0  0  0  0  0  0  0  0999 V2000\n"
    "    0.0000    0.0000    0.0000 O   0  0\n    0.0000    0.0000    0.9700 H   0  0\nM  END\n",
}


@pytest.mark.parametrize("kind", FILES)
def test_point_charges_as_they_are_saved(kind, tmp_path):
    (path := tmp_path / "charges").write_bytes(FILES[kind])
    positions, charges = read_point_charges(path, "nm")
    assert positions.tolist() == [[15, 0, -20], [0, 30, 0]] and charges.tolist() == [0.25, -1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5 0 -2 0.25\n", "line 1: the order of the columns is unclear"),
        ("3\n1 0 0 0\n", "the count says 3 charges, but 1 follow"),
        ("x y z q\n1,5 0 0 1\n", "line 2: expected x y z q"),
        ("x y z q\n1 0 nan 1\n", "line 2: 'nan' is not a finite number"),
        ("x,y,z,q\n#N/A,0,0,1\n1,0,0,1\n", "line 2: '#N/A' is not a number"),
        ("x,y,z,q,n\n1,,0,1,7\n", "line 2: '' is not a number"),
        ("99999999\n", "line 1: over 1,000,000 charges"),
        ("", "holds no charge"),
    ],
)
def test_a_bad_file_names_its_place_and_cause(text, cause, tmp_path):
    (path := tmp_path / "charges").write_text(text)
    with pytest.raises(InputError, match=f"{path}.*{cause}"):
        read_point_charges(path)


@pytest.mark.parametrize(
    "given",
    [([1, 2], None), ([0, 0, np.inf], None), (None, ([1, 2, 3], [1])), (None, 1), ("up", None)],
)
def test_bad_surroundings_are_refused(given):
    with pytest.raises(InputError):
        Surroundings.of(*given)


def test_no_field_and_no_charge_is_a_vacuum():
    assert Surroundings.of([0, 0, 0], ([], [])) is None


@pytest.mark.parametrize("name", HYDROXIDE)
def test_a_given_charge_serves_every_format(name, tmp_path):
    (path := tmp_path / name).write_text(HYDROXIDE[name])
    (found,) = read_records([path], "angstrom", IONS, -1)
    assert (found.formula, found.charge) == ("HO", -1)


def test_a_given_charge_overrules_no_stated_one(tmp_path):
    (path := tmp_path / "a.xyz").write_text(HYDROXIDE["a.xyz"].replace("\n\n", "\ncharge=-1\n"))
    for charge in 0, 1:
        (found,) = read_records([path], "angstrom", IONS, charge)
        assert f"its net charge is -1, but {charge} was given" in found.reason
    assert "its net charge is 0, but 2" in next(smiles_records(["O"], IONS, 2)).reason
    assert "no electron" in next(smiles_records(["[H+]"], IONS)).reason


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("# q in atomic units\nx y z q", "angstrom"),
        ("x y z q(a.u.)", "angstrom"),
        ("x,y,z,q_au", "angstrom"),
        ("# charges from TIP3P, in a.u.; coordinates in Angstrom\nx y z q", "angstrom"),
        ("# positions in Å, charges in a.u.\nx y z q", "angstrom"),
        ("# charges in a.u.\n# positions in angstrom\nx y z q", "angstrom"),
        ("# positions and charges in a.u.\nx y z q", "bohr"),
        ("# units: a.u.\nx y z q", "bohr"),
        ("x(au) y(au) z(au) q(au)", "bohr"),
        ("# charges in a.u.\nx y z q", None),
        ("# point charges (atomic units)\nx y z q", None),
        ("x y z q (a.u.)", None),
    ],
)
def test_the_unit_of_the_charges_is_not_that_of_the_positions(head, unit, tmp_path):
    row = "0,0,6,1" if head.startswith("x,") else "0 0 6 1"
    (path := tmp_path / "charges").write_text(f"{head}\n{row}\n")
    if unit is None:
        with pytest.raises(InputError, match="charges alone, or of the positions too"):
            read_point_charges(path)
    found = read_point_charges(path, "angstrom" if unit else "bohr")[0]
    assert found[0, 2] == pytest.approx(6 if unit == "angstrom" else 3.17506, abs=1e-4)
