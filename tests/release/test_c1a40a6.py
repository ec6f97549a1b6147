"""A user's program for release c1a40a6: what its manual added, and the files that it wrote.

It must keep passing unchanged, so it uses only sofdft's top-level names and its commands.
test_public_surface.py covers the names that the release before had documented already.
"""

import csv
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import ase
import h5py
import numpy as np
import pytest
from ase import units
from ase.io.cube import read_cube_data
from rdkit import Chem

import sofdft

ROOT = Path(__file__).resolve().parents[2]
FROZEN = Path(__file__).resolve().with_name("c1a40a6")
WATER = ase.Atoms("OH2", [[0, 0, 0.12], [0, 0.76, -0.47], [0, -0.77, -0.48]])
FORCES = "forces_hartree_per_bohr"
DESCENT = ["electrons", "converged", "steps", "error_estimate", "error_bound", "unfamiliar"]
BARS = ["dipole_error_{}_debye", "potential_error_{}_kcal", "energy_error_{}_hartree"]
BARS = [name.format(kind) for name in BARS for kind in ("estimate", "bound")]

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


def lines(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def predicted(model, line):
    arrays = np.array(line["atomic_numbers"]), np.array(line["positions_angstrom"])
    molecule = sofdft.Molecule(line["name"], *arrays, charge=line.get("charge", 0))
    if "field" not in line:
        return model.predict(molecule)
    return model.predict(molecule, field=line["field"], point_charges=line["point_charges"])


def run(module, words, *more, status=0):
    command = [sys.executable, "-m", module, *shlex.split(words), *map(str, more)]
    env = os.environ | {"PYTHONPATH": str(ROOT / "src"), "OMP_NUM_THREADS": "1"}
    result = subprocess.run(command, env=env, text=True, capture_output=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result


def table(words, *more, status=0):
    output = run("sofdft", words, *more, "--threads", 1, status=status).stdout
    return list(csv.DictReader(output.splitlines(), delimiter="\t"))


def plan(words, *more):
    result = run("snakemake", words, *more, "-n", "--cores", 1, "--snakefile", ROOT / "Snakefile")
    return result.stdout + result.stderr


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "file"),
    [(name, name) for name in ("strong-partial", "equivariant", "equivariant-strong")]
    + [(FROZEN / "ion_model.safetensors", "ion_predicted")],
    ids=lambda value: Path(value).stem,
)
def test_the_released_weights_predict_what_they_did(name, file):
    model = sofdft.load_model(name)
    for line in lines(FROZEN / f"{file}.jsonl"):
        density = predicted(model, line)
        assert density.coefficients == pytest.approx(line["coefficients"], abs=1e-7)
        assert density.total_energy_hartree == pytest.approx(
            line.get("total_energy_hartree"), abs=1e-7
        )
        given = {key: getattr(density, key) for key in DESCENT + BARS}
        assert {key for key, value in given.items() if value is not None} == given.keys() & line
        for key in given.keys() & line:
            assert given[key] == pytest.approx(line[key], rel=1e-5), key
        if FORCES in line:
            assert density.forces == pytest.approx(np.array(line[FORCES]), abs=1e-7)
        else:
            assert density.forces is None


def test_default_has_the_density_of_strong_without_its_energy():
    default, strong = (sofdft.load_model(name).predict(WATER) for name in ("default", "strong"))
    assert default.coefficients == pytest.approx(strong.coefficients, abs=1e-9)
    assert (default.total_energy_hartree, default.forces) == (None, None)
    assert default.energy_error_bound_hartree is None
    assert default.dipole_error_bound_debye == pytest.approx(strong.dipole_error_bound_debye)
    assert {"H", "C", "N", "O", "F", "P", "S", "Cl", "Br"} <= set(sofdft.load_model().elements)


def test_what_a_density_gives():
    density = sofdft.load_model("strong-partial").predict(WATER, None, ([[0, 0, 4.0]], [1.0]))
    point = np.array([0.3, 0.2, 0.5])
    ahead, behind = (density.gradients(point + sign * 1e-4 * np.eye(3)) for sign in (1, -1))
    curvature = np.trace(ahead - behind) / 2e-4 * units.Bohr
    assert density.laplacian(points=point, unit="angstrom") == pytest.approx(curvature, abs=1e-4)
    up, down = density.potential([[0, 0, 4.001], [0, 0, 3.999]], unit="angstrom")
    pull = (down - up) / 2e-3 * units.Bohr
    assert density.point_charge_forces[0, 2] == pytest.approx(pull, rel=1e-4)
    assert np.trace(density.quadrupole) == pytest.approx(0, abs=1e-9)
    assert density.charges(kind="esp").sum() == pytest.approx(0, abs=1e-6)
    assert density.charges("esp")[0] < density.charges(kind="hirshfeld")[0] < 0
    density.write_cube("water.cube", spacing=0.4, averages=True)
    assert read_cube_data("water.cube")[0].sum() * 0.4**3 == pytest.approx(10, abs=1e-3)


def test_the_polarisability_is_the_response_to_a_field():
    model = sofdft.load_model("strong-partial")
    shift = model.predict(WATER, field=[0, 0, 1e-3]).dipole - model.predict(WATER).dipole
    atomic = shift[2] * units.Debye / units.Bohr / 1e-3
    assert model.polarisability(molecule=WATER)[2, 2] == pytest.approx(atomic, rel=1e-2)


def test_the_calculator():
    line = lines(FROZEN / "strong-partial.jsonl")[2]
    atoms = ase.Atoms(line["atomic_numbers"], line["positions_angstrom"], info={"charge": -1})
    surroundings = {"field": line["field"], "point_charges": line["point_charges"]}
    atoms.calc = sofdft.Calculator(model="strong-partial", dispersion=False, **surroundings)
    plain = atoms.get_potential_energy()
    assert plain / units.Hartree == pytest.approx(line["total_energy_hartree"], abs=1e-7)
    assert atoms.get_forces() * units.Bohr / units.Hartree == pytest.approx(
        np.array(line[FORCES]), abs=1e-7
    )
    assert (atoms.get_charges().sum(), atoms.get_dipole_moment().shape) == (
        pytest.approx(-1, abs=0.01),
        (3,),
    )
    atoms.calc = sofdft.Calculator("strong-partial", True, *surroundings.values())
    assert -0.02 < atoms.get_potential_energy() - plain < -1e-3
    assert atoms.calc.density.total_energy_hartree * units.Hartree == pytest.approx(plain)
    assert atoms.calc.density.forces == pytest.approx(np.array(line[FORCES]), abs=1e-7)


def test_smiles_and_doubtful_input():
    Path("two.smi").write_text("[NH4+] ammonium\nCC(N)O open\n")
    with pytest.warns(sofdft.InputWarning, match="stereo"):
        ammonium, _ = sofdft.read_molecules("two.smi")
    assert (ammonium.name, ammonium.charge, ammonium.generated) == ("ammonium", 1, True)


def test_the_predict_command():
    words = "predict --smiles 'CO methanol' --esp-charges --potential out --cube out --averages"
    (row,) = table(f"{words} --spacing 0.5 -o out.sdf")
    (mol,) = Chem.SDMolSupplier("out.sdf", removeHs=False)
    charges = [atom.GetDoubleProp("PartialCharge") for atom in mol.GetAtoms()]
    assert charges == pytest.approx(list(map(float, row["esp_charges"].split())), abs=1e-3)
    assert 0 < float(row["esp_relative_rms"]) < 1 and float(row["esp_rms_kcal_per_mol"]) > 0
    made = {path.name.removeprefix("methanol.") for path in Path("out").iterdir()}
    assert made >= {"cube", "potential.cube", "potential.png", "potential.html"}
    Path("ion.xyz").write_text("2\n\nO 0 0 0\nH 0 0 0.97\n")
    table("predict ion.xyz --charge -1 --forces -o ion.jsonl")
    (line,) = lines("ion.jsonl")
    assert (line["format_version"], line["charge"], len(line[FORCES])) == (2, -1, 2)


def test_the_relax_command():
    words = "relax --smiles O --model strong --fmax 0.01 --steps 50 --no-dispersion -o out.mol2"
    (row,) = table(f"{words} --charge 0 --unit angstrom --device cpu")
    (water,) = sofdft.read_molecules("out.mol2")
    bond = np.linalg.norm(np.subtract(*water.positions_angstrom[:2]))
    assert (row["converged"], bond) == ("yes", pytest.approx(0.97, abs=0.01))


def test_the_label_command_writes_what_it_did():
    Path("ion.xyz").write_text("2\nname=hydroxide\nO 0 0 0\nH 0 0 0.97\n")
    Path("charges.txt").write_text("x y z q\n0 2.5 1.0 0.5\n")
    words = "--charge -1 --forces --field 0 0 0.005 --point-charges charges.txt --esp-charges"
    table(f"label ion.xyz {words} -o out.h5")
    with h5py.File("out.h5") as file:
        assert (file.attrs["format_version"], file["charge"][0]) == (2, -1)
        assert file[FORCES].shape == (2, 3) and file["gap_hartree"][0] > 0
    for stored in "ions.h5", "ions.jsonl":
        row, _ = table("compare out.h5", FROZEN / stored)
        assert float(row["l2_error"]) < 5e-4 and abs(float(row["energy_error_hartree"])) < 2e-4
        assert float(row["potential_error_kcal"]) < 0.1


def test_a_stored_model_is_fine_tuned_on_stored_labels():
    files = FROZEN / "ions.jsonl", "--from", FROZEN / "ion_model.safetensors"
    table("train -o tuned.safetensors --steps 1 --learning-rate 1e-9 --validation 0", *files)
    line = lines(FROZEN / "ion_predicted.jsonl")[1]
    density = predicted(sofdft.load_model("tuned.safetensors"), line)
    assert density.coefficients == pytest.approx(line["coefficients"], abs=1e-5)
    assert density.forces == pytest.approx(np.array(line[FORCES]), abs=1e-5)


def test_every_new_config_key_and_target():
    tables = ["curvature", "label_set", "starting_line", "groups", "groups_validation", "chemistry"]
    made = {name: f"tables/{name}.csv" for name in tables}
    made |= {"study_screening": "tables/screening.csv"}
    made |= {"study_learning": "tables/studies/learning.csv"}
    planned = plan(" ".join(made), "--configfile", FROZEN / "every_key.yaml")
    assert [path for path in made.values() if f"results/chemistry/{path}" not in planned] == []


def test_the_new_preset():
    assert "results/ethanol/tables/test/table1.csv" in plan("--config preset=ethanol")
