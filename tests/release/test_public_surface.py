"""A user's program for release 2b39dc1: all that its manual names, and the files that it wrote.

It must keep passing unchanged, so it uses only sofdft's top-level names and its commands. Where it
differs from the program as it was frozen, a comment gives the reason, and CHANGELOG.md the upgrade.
"""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import ase
import h5py
import numpy as np
import pytest
from ase.io.cube import read_cube_data
from pyscf import dft, gto
from rdkit import Chem
from safetensors import safe_open

import sofdft

ROOT = Path(__file__).resolve().parents[2]
FROZEN = Path(__file__).resolve().with_name("2b39dc1")
BOHR = 0.529177210903
NUMBERS = np.array([8, 1, 1])
POSITIONS = np.array([[0, 0, 0.12], [0, 0.76, -0.47], [0, -0.77, -0.48]])
HYDROGEN = "2\nname=hydrogen\nH 0 0 0\nH 0 0 0.74\n"
NO_MOLECULE = "2\nname=overlap\nH 0 0 0\nH 0 0 0\n"
MEASURES = ["l2_error", "nmae", "dipole_error_debye", "negative_share"]
STUDIES = ["direct", "training", "guarantee", "scaling", "energy", "momentum"]
# The density basis: the smallest exponent and the count of s, p, d, f and g shells.
SHELLS = {
    1: ([0.3225556, 0.84239084, 2.2], [6, 3, 1]),
    6: ([0.3374288] * 3 + [0.45959812, 0.626], [11, 8, 7, 3, 2]),
    7: ([0.4240626] * 3 + [0.62222918, 0.913], [11, 8, 7, 4, 2]),
    8: ([0.5400116] * 3 + [0.83528138, 1.292], [11, 8, 7, 4, 2]),
    9: ([0.71630279] * 3 + [1.11961148, 1.75], [11, 8, 7, 4, 2]),
}

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


def water_xyz(unit=1.0):
    rows = [f"{s} {x} {y} {z}\n" for s, (x, y, z) in zip("OHH", POSITIONS / unit, strict=True)]
    return "3\nname=water\n" + "".join(rows)


def lines(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def molecule_of(line):
    arrays = np.array(line["atomic_numbers"]), np.array(line["positions_angstrom"])
    return sofdft.Molecule(line["name"], *arrays)


def l2_error(density, line):
    basis = {
        z: gto.expand_etbs([(ell, n, smallest[ell], 2.5) for ell, n in enumerate(counts)])
        for z, (smallest, counts) in SHELLS.items()
    }
    atoms = list(zip(line["atomic_numbers"], line["positions_angstrom"], strict=True))
    change = density.coefficients - line["coefficients"]
    return np.sqrt(change @ gto.M(atom=atoms, basis=basis).intor("int1e_ovlp") @ change)


def run(module, words, *more, status=0):
    """Run a command in the test's folder, and give its standard output and error."""
    command = [sys.executable, "-m", module, *shlex.split(words), *map(str, more)]
    env = os.environ | {"PYTHONPATH": str(ROOT / "src"), "OMP_NUM_THREADS": "1"}
    result = subprocess.run(command, env=env, text=True, capture_output=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout, result.stderr


def table(words, *more, status=0):
    output = run("sofdft", words, *more, "--threads", 1, status=status)[0]
    return list(csv.DictReader(output.splitlines(), delimiter="\t"))


def plan(words, *more):
    return "".join(
        run("snakemake", words, *more, "-n", "--cores", 1, "--snakefile", ROOT / "Snakefile")
    )


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """A folder with a user's files, in which the test runs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copy(FROZEN / "own_parts.py", tmp_path)
    Path("water.xyz").write_text(water_xyz(BOHR))
    Path("mixed.xyz").write_text(HYDROGEN + NO_MOLECULE)


@pytest.fixture(scope="module")
def model():
    """The weights that were "default". The manual lets that name pass to better ones."""
    return sofdft.load_model("equivariant")


def test_reading_molecules():
    (water,) = sofdft.read_molecules("water.xyz", unit="bohr")
    assert (water.name, water.atomic_numbers.tolist()) == ("water", [8, 1, 1])
    assert water.positions_angstrom == pytest.approx(POSITIONS)
    Path("folder").mkdir()
    Path("folder/water.xyz").write_text(water_xyz(10))
    (water,) = sofdft.read_molecules(path=Path("folder"), unit="nm", skip_bad=False)
    assert water.positions_angstrom == pytest.approx(POSITIONS)
    with pytest.raises(sofdft.InputError, match=r"mixed\.xyz, record 2"):
        sofdft.read_molecules("mixed.xyz", "angstrom")
    with pytest.warns(Warning, match="record 2"):
        assert [m.name for m in sofdft.read_molecules("mixed.xyz", skip_bad=True)] == ["hydrogen"]
    assert issubclass(sofdft.InputError, sofdft.SofdftError)


@pytest.mark.parametrize("name", ["default", "strong"])
def test_the_names_of_the_bundled_models_give_what_they_did_but_better(name):
    before, truth = lines(FROZEN / f"{name}_predicted.jsonl")[0], lines(FROZEN / "labels.jsonl")[1]
    now = sofdft.load_model(name).predict(molecule_of(before))
    then = sofdft.Density(now.molecule, np.array(before["coefficients"]))
    assert l2_error(now, truth) < l2_error(then, truth)
    assert now.total_energy_hartree == pytest.approx(before.get("total_energy_hartree"), abs=0.02)
    assert now.error_estimate < now.error_bound


@pytest.mark.parametrize(
    ("then", "name"), [("default", "equivariant"), ("strong", "equivariant-strong")]
)
def test_the_released_weights_predict_what_they_did(then, name):
    """Under the names that keep them, since "default" and "strong" have passed to better ones."""
    before = lines(FROZEN / f"{then}_predicted.jsonl")
    now = sofdft.load_model(path=name, device="cpu").predict_many(map(molecule_of, before))
    for density, line in zip(now, before, strict=True):
        assert isinstance(density, sofdft.Density)
        assert density.molecule.name == line["name"]
        assert l2_error(density, line) < 1e-5
        for key in "electrons", "converged", "steps", "error_estimate", "error_bound", "unfamiliar":
            assert getattr(density, key) == pytest.approx(line[key], rel=1e-5), key
        assert density.total_energy_hartree == pytest.approx(line.get("total_energy_hartree"))


@pytest.mark.parametrize("kind", ["", "baseline_"])
def test_a_stored_model_predicts_what_it_did(kind):
    (line,) = lines(FROZEN / f"{kind}predicted.jsonl")
    density = sofdft.load_model(FROZEN / f"{kind}model.safetensors").predict(molecule_of(line))
    assert (density.converged, density.steps) == (line["converged"], line["steps"])
    assert l2_error(density, line) < 1e-5


def test_molecules_of_other_programs(model):
    mol = Chem.AddHs(Chem.MolFromSmiles("O"))
    conformer = Chem.Conformer(3)
    conformer.SetPositions(POSITIONS)
    mol.AddConformer(conformer)
    own = sofdft.Molecule(name="water", atomic_numbers=NUMBERS, positions_angstrom=POSITIONS)
    mole = gto.M(atom=list(zip("OHH", POSITIONS, strict=True)))
    expected = lines(FROZEN / "default_predicted.jsonl")[0]
    for molecule in own, ase.Atoms(NUMBERS, POSITIONS), mol, mole:
        assert l2_error(model.predict(molecule=molecule), expected) < 1e-5
    with pytest.raises(sofdft.InputError):
        model.predict(sofdft.Molecule("hydroxyl", NUMBERS[:2], POSITIONS[:2]))
    with pytest.warns(sofdft.DensityWarning):
        (density,) = model.predict_many(molecules=[ase.Atoms("H2", [[0, 0, 0], [0, 0, 0.74]])])
    assert density.unfamiliar


def test_what_a_density_gives(model):
    density = model.predict(sofdft.Molecule("water", NUMBERS, POSITIONS))
    assert density.dipole == pytest.approx([0, 0, -1.564], abs=0.03)
    assert density.charges() == pytest.approx([-0.3, 0.15, 0.15], abs=0.03)
    point = np.array([0.3, 0.2, 0.5])
    assert density.values(point) == pytest.approx(0.417946, rel=1e-5)
    assert density.values(points=point / BOHR, unit="bohr") == pytest.approx(0.417946, rel=1e-5)
    ahead, behind = density.values([point + s * 1e-4 * np.eye(3) for s in (1, -1)], "angstrom")
    slope = pytest.approx((ahead - behind) / 2e-4 * BOHR, rel=1e-4)
    assert density.gradients([point])[0] == slope
    assert density.gradients(points=point / BOHR, unit="bohr") == slope
    density.write_cube("fine.cube")
    density.write_cube(path=Path("coarse.cube"), spacing=0.4)
    (fine, atoms), (coarse, _) = map(read_cube_data, ["fine.cube", "coarse.cube"])
    assert atoms.positions == pytest.approx(POSITIONS, abs=1e-4)
    assert np.divide(fine.shape, coarse.shape) == pytest.approx(2, abs=0.15)


def test_starting_an_scf():
    mole = gto.M(atom=list(zip("OHH", POSITIONS, strict=True)), basis="def2-svp", verbose=0)
    mean_field = dft.RKS(mole, xc="PBE")
    mean_field.grids.level = 1
    guess = sofdft.initial_guess(mean_field)
    model = sofdft.load_model()
    assert sofdft.initial_guess(mean_field=mean_field, model=model) == pytest.approx(guess)
    assert mean_field.energy_tot(guess) == pytest.approx(mean_field.kernel(dm0=guess), abs=0.01)


def test_the_predict_command():
    words = "predict water.xyz -o out.h5 --cube out --spacing 0.5 --plot out --charges --unit bohr"
    (row,) = table(f"{words} --model equivariant-strong --device cpu")  # then "strong"
    line = lines(FROZEN / "strong_predicted.jsonl")[0]
    assert (row["name"], row["converged"], row["unfamiliar"]) == ("water", "yes", "no")
    for key in "electrons", "steps", "error_estimate", "error_bound", "total_energy_hartree":
        assert float(row[key]) == pytest.approx(line[key], rel=0.01), key
    assert (row["dipole_debye"], float(row["seconds"]) > 0) == ("1.549", True)
    assert list(map(float, row["charges"].split())) == pytest.approx([-0.3, 0.15, 0.15], abs=0.03)
    assert read_cube_data("out/water.cube")[1].get_chemical_formula() == "H2O"
    assert Path("out/water.png").read_bytes().startswith(b"\x89PNG")
    with h5py.File("out.h5") as file:
        assert file["coefficients"][:] == pytest.approx(line["coefficients"], abs=1e-6)


@pytest.mark.parametrize("name", ["default", "strong"])
def test_columns_keep_their_names_and_files_their_version(name):
    """Their order was never documented, and is no longer held."""
    (row,) = table(f"predict water.xyz -o out.jsonl --model {name} --charges --unit bohr")
    columns = "name formula electrons dipole_debye error_estimate error_bound unfamiliar converged"
    columns += " steps seconds" + " total_energy_hartree" * (name == "strong") + " charges"
    assert set(row) >= set(columns.split())
    (now,), before = lines("out.jsonl"), lines(FROZEN / f"{name}_predicted.jsonl")[0]
    assert set(now) >= set(before) and now["format_version"] == 1


def test_a_prediction_that_did_not_converge_is_written_with_status_1():
    Path("h2.xyz").write_text(HYDROGEN)
    table("predict h2.xyz -o out.jsonl --model", FROZEN / "baseline_model.safetensors", status=1)
    (now,), (before,) = lines("out.jsonl"), lines(FROZEN / "baseline_predicted.jsonl")
    assert set(now) >= set(before)
    assert (now["converged"], now["format_version"]) == (False, 1)


def test_nothing_usable_gives_status_2_and_leaves_the_output():
    Path("bad.xyz").write_text(NO_MOLECULE)
    Path("out.jsonl").write_text("kept")
    table("predict bad.xyz missing.xyz -o out.jsonl", status=2)
    assert Path("out.jsonl").read_text() == "kept"


def test_the_label_command_writes_what_it_did():
    Path("both.xyz").write_text(HYDROGEN + water_xyz())
    table("label both.xyz -o out.h5 --solver fast --memory 1G")
    with h5py.File("out.h5") as now, h5py.File(FROZEN / "labels.h5") as before:
        assert set(now) >= set(before) - {"failures"}
        assert (now.attrs["format"], now.attrs["format_version"]) == ("sofdft densities", 1)
        for key in "atoms", "atomic_numbers", "positions", "total_energy_hartree":
            assert now[key][:] == pytest.approx(before[key][:], abs=2e-4), key
    for row in table("compare out.h5", FROZEN / "labels.h5"):
        assert float(row["l2_error"]) < 5e-4


def test_the_reference_solver_and_a_record_that_fails():
    (row,) = table("label mixed.xyz -o out.jsonl --solver reference --unit angstrom", status=1)
    (now,), before = lines("out.jsonl"), lines(FROZEN / "labels.jsonl")[0]
    assert set(now) >= set(before)
    assert (row["name"], now["settings"]["solver"]) == ("hydrogen", "reference")
    assert now["total_energy_hartree"] == pytest.approx(before["total_energy_hartree"], abs=2e-4)


def test_the_compare_command():
    files = FROZEN / "default_predicted.jsonl", FROZEN / "labels.jsonl"
    water, means = table("compare --floor --memory 1G", *files, status=1)  # two have no label
    found = [float(water[prefix + key]) for prefix in ("", "floor_") for key in MEASURES]
    before = [0.01354, 0.01275, 0.2744, 0, 0.01763, 0.009976, 0.09035, 0]
    assert found == pytest.approx(before, rel=0.02, abs=1e-6)
    assert means["l2_error"] == water["l2_error"]


def test_the_train_command():
    rows = table(
        "train -o new.safetensors --steps 2 --validation 0.5", *[FROZEN / "labels.jsonl"] * 2
    )
    assert (rows[-1]["step"], float(rows[-1]["validation_distance"]) > 0) == ("2", True)
    with safe_open("new.safetensors", "np") as file:
        description = json.loads(file.metadata()["sofdft_model"])
    assert set(description) >= {"format_version", "density_basis", "method", "record"}
    density = sofdft.load_model("new.safetensors").predict(ase.Atoms(NUMBERS, POSITIONS))
    assert density.electrons == pytest.approx(10)


def test_own_parts_go_on_from_a_stored_checkpoint():
    shutil.copytree(FROZEN / "own_checkpoints", ".tuned.safetensors.checkpoints")
    words = "train -o tuned.safetensors --steps 6 --learning-rate 0.001 --validation 0 --seed 3"
    files = FROZEN / "labels.jsonl", "--from", FROZEN / "own_model.safetensors"
    table(f"{words} --device cpu", *files)
    assert Path("loss_calls.txt").read_text().split() == ["5", "6"]
    assert Path("visits.txt").read_text() == "12"
    density = sofdft.load_model("tuned.safetensors").predict(ase.Atoms(NUMBERS, POSITIONS))
    assert (density.converged, density.steps) == (True, 10)


def test_the_stored_provenance_has_its_documented_keys():
    provenance = json.loads((FROZEN / "provenance.json").read_text())
    keys = "tables commit hardware versions created config seeds labels models densities"
    assert set(provenance) >= set(keys.split())
    assert provenance["commit"].startswith("2b39dc1")


# The command sofdft.cli.steps.druglike was withdrawn, and its test with it.


def test_every_config_key_and_target():
    Path("published").mkdir()
    Path("published/split.yaml").touch()
    made = {
        "tables": "tables/test/table1.tex",
        "figures": "figures/figure6.pdf",
        "validation": "tables/validation/table1.md",
        "models": "models/with-momentum/model.safetensors",
        "model_cards": "models/calibrated/card.md",
        "labels": "labels/qm9/train/",
        "fit_check": "tables/fit_check.csv",
        "frozen_input": "tables/frozen_input.csv",
        "estimate": "estimate.md",
        **{f"study_{name}": f"tables/studies/{name}.csv" for name in STUDIES},
    }
    planned = plan(" ".join(made), "--configfile", FROZEN / "every_key.yaml")
    assert [path for path in made.values() if f"results/quick/{path}" not in planned] == []


@pytest.mark.parametrize(
    ("words", "made"),
    [
        ("", "quick/figures/figure1.pdf"),
        ("studies --config preset=test", "test/tables/studies/energy.csv"),
        ("estimate --config preset=laptop", "laptop/estimate.csv"),
        ("downloads --config preset=paper", "paper/molecules/qmugs/"),
        ("model_cards --config preset=bundled", "bundled/models/equivariant/card.md"),
        ("fit_check --config preset=handful", "handful/tables/fit_check.csv"),
        ("ship_labels --config preset=label-set 'labels={precomputed: new}'", "label-set/labels/"),
    ],
)
def test_every_preset(words, made):
    assert f"results/{made}" in plan(words)
