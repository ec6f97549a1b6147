"""Charges and potentials from the commands, of SMILES and of files."""

import csv

import numpy as np
import pytest
from ase.io.cube import read_cube_data
from rdkit import Chem

from sofdft import InputError, load_model
from sofdft.cli.label import label
from sofdft.cli.predict import predict
from sofdft.density.resp import esp_charges
from sofdft.density.store import read_densities
from sofdft.formats.catalogue import write_xyz
from sofdft.formats.read import smiles_records
from sofdft.molecule.molecule import KCAL_PER_MOL
from support import CHIRAL, WATER, sofdft


def rows(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def from_sdf(path):
    return [
        (
            mol.GetProp("PartialChargeKind"),
            [a.GetDoubleProp("PartialCharge") for a in mol.GetAtoms()],
        )
        for mol in Chem.SDMolSupplier(str(path), removeHs=False)
    ]


def test_a_smiles_becomes_charges_and_a_coloured_surface(tmp_path):
    options = "--esp-charges", "-o", "out.mol2", "--potential", "out", "--cube", "out"
    smiles = "--smiles", "C(", "--smiles", "CC(N)=O ../amide"
    result = sofdft("predict", *smiles, *options, "--spacing", 0.7, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("failed: SMILES 'C('")) == (1, 1)
    (row,), (molecule,) = rows(result.stdout), smiles_records(["CC(N)=O"])
    fit = esp_charges(*load_model().predict(molecule).content)
    assert np.array(row["esp_charges"].split(), float) == pytest.approx(fit.charges, abs=1e-3)
    assert float(row["esp_rms_kcal_per_mol"]) == pytest.approx(KCAL_PER_MOL * fit.rms, abs=0.01)
    assert float(row["esp_relative_rms"]) == pytest.approx(fit.relative_rms, abs=1e-3)
    mol = Chem.MolFromMol2File(str(tmp_path / "out.mol2"), removeHs=False)
    assert Chem.MolToSmiles(Chem.RemoveHs(mol)) == "CC(N)=O"
    stored = [atom.GetDoubleProp("_TriposPartialCharge") for atom in mol.GetAtoms()]
    assert stored == pytest.approx(fit.charges, abs=1e-5)
    ends = "cube", "potential.cube", "potential.html", "potential.png"
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == [f"amide.{end}" for end in ends]
    density, potential = (read_cube_data(tmp_path / f"out/amide.{end}")[0] for end in ends[:2])
    assert density.shape == potential.shape and -0.1 < potential.min() < -0.05
    assert "generated from SMILES" in (tmp_path / "out/amide.potential.html").read_text()


@pytest.mark.parametrize(
    ("hirshfeld", "esp", "kind"),
    [(False, True, "esp"), (True, False, "hirshfeld"), (True, True, "esp")],
)
def test_which_charges_a_file_and_the_table_get(tmp_path, capsys, hirshfeld, esp, kind):
    write_xyz(source := tmp_path / "in.xyz", [CHIRAL, WATER])
    predict([source], output=tmp_path / "out.SDF", charges=hirshfeld, esp_charges=esp, threads=1)
    expected = [density.charges(kind) for density in load_model().stream([CHIRAL, WATER])]
    assert from_sdf(tmp_path / "out.SDF") == [(kind, pytest.approx(q, abs=1e-4)) for q in expected]
    printed = [("charges" in row, "esp_charges" in row) for row in rows(capsys.readouterr().out)]
    assert printed == [(hirshfeld, esp)] * 2


def test_a_label_gives_the_same_also_after_an_interruption(tmp_path, capsys, monkeypatch):
    label(
        smiles=["O water"],
        output=tmp_path / "out.h5",
        esp_charges=True,
        potential=tmp_path,
        threads=1,
    )
    expected = read_densities(tmp_path / "out.h5").densities[0].charges("esp")
    (row,) = rows(capsys.readouterr().out)
    assert np.array(row["esp_charges"].split(), float) == pytest.approx(expected, abs=1e-3)
    assert "computed with Kohn-Sham" in (tmp_path / "water.potential.html").read_text()

    with monkeypatch.context() as patch, pytest.raises(InputError, match="no molecule got charges"):
        patch.setattr("sofdft.density.resp._MAX_STEPS", 0)
        label(smiles=["O water"], output=tmp_path / "out.sdf", threads=1)
    monkeypatch.setattr("sofdft.reference.label.label", None)  # the journal has it
    label(smiles=["O water"], output=tmp_path / "out.sdf", threads=1)
    assert from_sdf(tmp_path / "out.sdf") == [("esp", pytest.approx(expected, abs=1e-5))]
    assert "generated from SMILES" in (tmp_path / "out.sdf").read_text()
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("command", [predict, label])
@pytest.mark.parametrize(
    ("inputs", "smiles", "message"),
    [
        ([], [], "no molecule was given"),
        (["./old.sdf"], [], "is an input"),
        ([], ["C("], "not written"),
    ],
)
def test_with_nothing_usable_the_old_file_stays(tmp_path, command, inputs, smiles, message):
    (old := tmp_path / "old.sdf").write_text("earlier work")
    with pytest.raises(InputError, match=message):
        command([tmp_path / name for name in inputs], smiles=smiles, output=old, threads=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"]


@pytest.mark.parametrize("name", ["out.mol2", "out.sdf"])
def test_charges_of_a_doubtful_density_are_marked_in_their_file(name, tmp_path):
    predict(output=tmp_path / name, smiles=["[HH]", "CCCC(C)=O"], threads=1)
    text = (tmp_path / name).read_text()
    assert text.count("Unlike the training data.") == 1
    assert text.index("Unlike the training data.") < text.index("CCCC(C)=O")
