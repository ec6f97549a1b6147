"""Hydration free energies, and the charges of written files."""

import csv
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from rdkit import Chem
from rdkit.Chem import AllChem
from rdkit.Chem.rdMolDescriptors import CalcNumRotatableBonds

from sofdft import InputError, load_model, read_molecules
from sofdft.cli.predict import predict
from sofdft.cli.train import train
from sofdft.density.store import write_densities
from sofdft.formats.read import smiles_records
from sofdft.model import hydration
from sofdft.model.model_file import save_model
from sofdft.molecule.surroundings import Surroundings
from sofdft.perception.ensembles import open_conformers
from sofdft.perception.graph import graph_of
from sofdft.pictures.potential_surface import PotentialSurface
from support import ROOT, WATER, joined, made, moved

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


@pytest.fixture(scope="module")
def model():
    return load_model()


def test_the_shipped_terms_give_the_published_tables_values(model):
    path = ROOT / "results/chemistry/figures/hydration.csv"
    table = pd.read_csv(path).query("data == 'FlexiSol'")
    smiles = pd.read_csv(
        ROOT / "resources/molecules/hydration/flexisol.csv", index_col="name"
    ).smiles
    # Which conformers a chain gets depends on the version of RDKit.
    rigid = smiles[[not CalcNumRotatableBonds(Chem.MolFromSmiles(text)) for text in smiles]]
    rows = table.loc[table.name.map(rigid).dropna().str.len().nsmallest(4).index]
    assert len(rows) == 4
    for row in rows.itertuples():
        found = model.predict(*smiles_records([smiles[row.name]]), solvent="water")
        assert found.hydration_free_energy_kcal == pytest.approx(row.sofdft, abs=0.1)
    assert len(model.hydration.factors) <= 25


@pytest.mark.parametrize(("smiles", "measured"), [("CCO", -5.0), ("CCCC", 2.1), ("CC(N)=O", -9.7)])
def test_a_given_geometry_and_a_smiles_have_about_the_measured_value(model, smiles, measured):
    for one in made(smiles), *smiles_records([smiles]):
        found = model.predict(one, solvent="water").hydration_free_energy_kcal
        assert found == pytest.approx(measured, abs=1.2)


def test_an_ensemble_is_weighed_in_each_phase(model):
    found = [model.predict(one, solvent="water") for one in open_conformers(made("OCCO"))[:2]]
    gains = np.array([one.solvation_energy_kcal for one in found])
    weights = np.exp(-np.array([0, 0.5]) / 0.5925)
    expected = -0.5925 * np.log(weights @ np.exp(-gains / 0.5925) / weights.sum())
    terms = hydration.ensemble_terms(found, [7.0, 7.5])
    assert terms[hydration.ELECTROSTATIC] == pytest.approx(expected) and np.ptp(gains) > 0.05
    assert terms["H on O"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("one", "outside", "why"),
    [
        (made("CC(=O)[O-]"), {}, "not on ions"),
        (made("[NH3+]CC(=O)[O-]"), {}, "zwitterions"),
        (joined(WATER, moved(WATER, shift=3)), {}, "single molecules"),
        (WATER, {"solvent": "methanol"}, "only for water"),
        (WATER, {"field": [0, 0, 0.01]}, "without fields"),
    ],
)
def test_there_is_none_where_it_was_not_tested(model, one, outside, why):
    found = model.predict(one, **{"solvent": "water"} | outside)
    assert found.hydration_free_energy_kcal is None and why in found.solvation.no_hydration
    assert found.solvation_energy_kcal < 0


def test_a_model_carries_its_own_terms_or_none(model, tmp_path):
    save_model(other := load_model(), path := tmp_path / "a.safetensors")
    assert load_model(path).hydration == model.hydration
    other.hydration = None
    assert (
        "run the target hydration" in other.predict(WATER, solvent="water").solvation.no_hydration
    )


def test_a_label_in_a_solvent_is_not_trained_on(labels, tmp_path, capsys):
    wet = replace(labels[0], surroundings=Surroundings.of(solvent="water"))
    write_densities(path := tmp_path / "a.h5", [wet], {})
    with pytest.raises(InputError, match="no label could be used"):
        train([path], tmp_path / "a.safetensors", start="default", threads=1)
    assert "it lies in a solvent" in capsys.readouterr().err


def test_the_charges_depend_on_no_conformer_or_order(model):
    graph = Chem.AddHs(Chem.MolFromSmiles("[NH3+]C[C@H](O)CO"))
    AllChem.EmbedMultipleConfs(graph, 2, randomSeed=3)
    order = np.random.default_rng(0).permutation(graph.GetNumAtoms())
    other = Chem.RenumberAtoms(Chem.Mol(graph, confId=1), order.tolist())
    first, second = map(model.force_field_charges, (graph, other))
    assert second == pytest.approx(first[order], abs=1e-4) and first.sum() == pytest.approx(1)
    esp = [model.predict(one).charges("esp") for one in (graph, other)]
    assert abs(esp[1] - esp[0][order]).max() > 0.05


def test_they_are_more_polar_than_a_vacuums_and_less_than_waters(model):
    (amide,) = open_conformers(made("CC(N)=O"))
    kinds = [model.predict(amide, solvent=solvent).charges("esp") for solvent in (None, "water")]
    dry, wet, ours = (
        np.linalg.norm(charges @ amide.positions_angstrom)
        for charges in (*kinds, model.force_field_charges(amide))
    )
    assert (ours - dry) / (wet - dry) == pytest.approx(0.6, abs=0.1)


def test_a_file_keeps_its_coordinates_and_says_which_charges_it_holds(model, tmp_path):
    smiles, path = ["OCCO glycol", "O.O pair"], tmp_path / "out.sdf"
    with pytest.warns(match="fragments"):
        predict(smiles=smiles, output=path, mol2=tmp_path / "each", threads=1)
    glycol, pair = Chem.SDMolSupplier(str(path), removeHs=False)
    assert glycol.GetProp("PartialChargeKind") == "RESP2 (60% water, 3 open conformers)"
    assert pair.GetProp("PartialChargeKind") == "RESP2 (60% water, this geometry)"
    (given,) = smiles_records(smiles[:1])
    assert glycol.GetConformer().GetPositions() == pytest.approx(given.positions_angstrom, abs=1e-4)
    charges = [atom.GetDoubleProp("PartialCharge") for atom in glycol.GetAtoms()]
    assert charges == pytest.approx(model.force_field_charges(given), abs=1e-5)
    assert [one.name for one in read_molecules(tmp_path / "each")] == ["glycol", "pair"]
    with pytest.raises(InputError, match="lies among them"):
        predict([tmp_path / "each/pair.mol2"], mol2=tmp_path / "each", threads=1)


def test_the_command_gives_energies_screening_charges_and_a_profile(tmp_path, capsys):
    smiles = ["CO methanol", "C[O-] methoxide"]
    predict(smiles=smiles, solvent="water", potential=tmp_path, spacing=1, threads=1)
    table, notes = capsys.readouterr()
    neutral, ion = csv.DictReader(table.splitlines(), delimiter="\t")
    assert float(neutral["hydration_free_energy_kcal"]) == pytest.approx(-5.1, abs=1)
    assert float(ion["solvation_energy_kcal"]) < -60 and not ion["hydration_free_energy_kcal"]
    assert "methoxide gets no hydration free energy: it was fitted" in notes
    patches, profile = (
        pd.read_csv(tmp_path / f"methoxide.{end}.csv") for end in ("screening", "sigma")
    )
    assert patches.charge.sum() == pytest.approx(0.97, abs=0.05)
    assert profile.sigma @ profile.area_angstrom2 == pytest.approx(patches.charge.sum(), rel=0.05)
    assert imread(tmp_path / "methanol.sigma.png")[..., :3].std() > 0.05


def test_the_command_takes_a_field_and_point_charges(model, tmp_path, capsys):
    (path := tmp_path / "charges.txt").write_text("x y z q\n0 0 4 1\n")
    predict(smiles=["O"], field=(0, 0.01, 0), point_charges=path, threads=1)
    (row,) = csv.DictReader(capsys.readouterr().out.splitlines(), delimiter="\t")
    dipole = model.predict(made("O"), [0, 0.01, 0], ([[0, 0, 4]], [1])).dipole
    assert float(row["dipole_debye"]) == pytest.approx(np.linalg.norm(dipole), abs=1e-3)
    with pytest.raises(InputError, match="no molecule was predicted"):
        predict(smiles=["O"], field=(0, 0.5, 0), threads=1)
    assert "V/Å" in capsys.readouterr().err


def test_an_ions_colours_spread_over_its_surface_unless_they_are_fixed(model):
    ion = model.predict(made("[NH3+]CCCCCC=O"))
    surface = PotentialSurface.of(ion)
    low, high = surface.limits
    assert np.mean(surface.potential < (low + high) / 2) == pytest.approx(0.5, abs=0.01)
    assert PotentialSurface.of(ion, (-40, 40)).limits == (-40, 40)


def test_the_manuals_recipe_leads_to_an_openmm_energy(tmp_path):
    if not shutil.which("tleap"):
        pytest.skip("AmberTools is not on the PATH")
    smiles = ["CC(=O)Nc1ccc(O)cc1 paracetamol", "C[NH3+] cation", "Cc1nn[n-]n1 anion"]
    predict(smiles=smiles, mol2=tmp_path, threads=1)
    for name in "paracetamol", "cation", "anion":
        recipe = [ROOT / "scripts/amber-topology", f"{name}.mol2"]
        subprocess.run(recipe, cwd=tmp_path, check=True, capture_output=True)
        python = shutil.which("python", path=Path(shutil.which("tleap")).parent) or sys.executable
        words = [python, ROOT / "scripts/openmm_energy.py", name]
        said = subprocess.check_output(words, cwd=tmp_path, text=True)
        assert -300 < float(said.split()[0]) < 100
        stored = (
            (tmp_path / f"{name}.prmtop").read_text().split("%FLAG CHARGE")[1].split("%FLAG")[0]
        )
        assert "n1" not in (tmp_path / f"{name}.prmtop").read_text().split()  # a nitrile's type
        ours = Chem.MolFromMol2File(str(tmp_path / f"{name}.mol2"), removeHs=False).GetAtoms()
        charges = [atom.GetDoubleProp("_TriposPartialCharge") for atom in ours]
        assert np.array(stored.split()[1:], float) / 18.2223 == pytest.approx(charges, abs=1e-5)


@pytest.mark.parametrize(
    "spellings",
    [
        ("C[S@](=O)CC", "C[S@+]([O-])CC"),
        ("CS(C)(=O)=O", "C[S+2](C)([O-])[O-]"),
        ("CP(C)(C)=O", "C[P+](C)(C)[O-]"),
        ("CN=[N+]=[N-]", "C[N-][N+]#N"),
    ],
)
def test_the_spelling_of_a_group_changes_no_result(model, spellings):
    first, second = molecules = list(smiles_records(spellings))
    assert first.positions_angstrom == pytest.approx(second.positions_angstrom, abs=1e-3)
    assert model.force_field_charges(first) == pytest.approx(
        model.force_field_charges(second), abs=1e-4
    )
    one, other = model.predict_many(molecules, solvent="water")
    assert one.hydration_free_energy_kcal == pytest.approx(
        other.hydration_free_energy_kcal, abs=0.01
    )


@pytest.mark.parametrize("smiles", ["CN=[N+]=[N-]", "CC=[N+]=[N-]", "C[N+]#N"])
def test_an_azide_without_bonds_is_written_as_chemists_do(smiles):
    assert Chem.MolToSmiles(Chem.RemoveHs(graph_of(made(smiles)))) == Chem.CanonSmiles(smiles)
