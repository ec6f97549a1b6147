"""No command destroys what took time to make, and a stopped one goes on."""

import subprocess
import time

import numpy as np
import pytest
import typer

from sofdft import InputError, load_model
from sofdft.cli.label import label
from sofdft.cli.predict import predict
from sofdft.cli.relax import relax
from sofdft.cli.train import train
from sofdft.density import resp
from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import write_xyz
from sofdft.model import relaxation
from support import CHIRAL, COMMAND, ENV, H2, HF, WATER

pytestmark = pytest.mark.filterwarnings("ignore::sofdft.DensityWarning")


@pytest.fixture
def relaxations(monkeypatch):
    """The names of the molecules that were relaxed."""
    names, original = [], relaxation.relax
    monkeypatch.setattr(
        relaxation, "relax", lambda one, *rest: names.append(one.name) or original(one, *rest)
    )
    return names


@pytest.mark.parametrize("suffix", [".xyz", ".sdf"])
def test_a_killed_relaxation_goes_on_to_the_same_file(tmp_path, relaxations, suffix):
    smiles = ["O", "CO", "CC=O", "NC=O", "CCO", "CC(=O)O"]
    whole, killed = (tmp_path / f"{name}{suffix}" for name in ("whole", "killed"))
    words = [word for one in smiles for word in ("--smiles", one)]
    command = [*COMMAND, "relax", *words, "--threads", "1", "-o", killed]
    with subprocess.Popen(command, env=ENV, stdout=subprocess.PIPE) as run:
        shown = [run.stdout.readline() for _ in range(3)]
        time.sleep(np.random.default_rng(len(suffix)).uniform(0, 0.2))
        run.kill()
        shown += run.stdout.readlines()
    assert not killed.exists()
    relax(smiles=smiles, output=killed, threads=1)
    assert len(relaxations) <= len(smiles) - (len(shown) - 1)
    relax(smiles=smiles, output=whole, threads=1)
    assert killed.read_text() == whole.read_text()
    assert set(tmp_path.iterdir()) == {whole, killed}


def test_a_geometry_may_come_twice(tmp_path):
    write_xyz(given := tmp_path / "in.xyz", [WATER, WATER])
    relax([given], output=(output := tmp_path / "out.xyz"), threads=1)
    lines = output.read_text().splitlines()
    assert len(lines) == 10 and lines[:5] == lines[5:]


@pytest.mark.parametrize("suffix", [".xyz", ".sdf", ".mol2"])
def test_an_unfinished_geometry_is_marked_in_its_file(tmp_path, suffix):
    write_xyz(given := tmp_path / "in.xyz", [CHIRAL])
    with pytest.raises(typer.Exit):
        relax([given], output=(output := tmp_path / f"out{suffix}"), steps=1, threads=1)
    assert "NOT RELAXED" in output.read_text()


def test_what_the_file_cannot_hold_is_not_relaxed(tmp_path, monkeypatch, relaxations):
    monkeypatch.setattr(resp, "MAX_ATOMS", 3)
    write_xyz(given := tmp_path / "in.xyz", [CHIRAL, WATER])
    with pytest.raises(typer.Exit):
        relax([given], output=tmp_path / "out.mol2", threads=1)
    assert relaxations == ["water"]


@pytest.mark.parametrize("name", ["in.sdf", "new.sdf", "deeper/new.mol2"])
@pytest.mark.parametrize("command", [predict, relax, label])
def test_an_output_may_not_lie_among_the_inputs(tmp_path, command, name):
    (tmp_path / "in.sdf").write_text("the user's")
    with pytest.raises(InputError, match="lies among them"):
        command([tmp_path], output=tmp_path / name, threads=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the user's"]


@pytest.mark.parametrize("suffix", [".h5", ".jsonl"])
def test_labels_are_not_overwritten(tmp_path, labels, suffix):
    write_densities(path := tmp_path / f"labels{suffix}", labels[:1], {})
    write_xyz(given := tmp_path / "in.xyz", [H2])
    before = path.read_bytes()
    with pytest.raises(InputError, match="holds Kohn-Sham labels"):
        predict([given], output=path, threads=1)
    label([given], output=path, threads=1)
    assert path.with_stem("labels.old").read_bytes() == before
    assert [one.molecule.name for one in read_densities(path).densities] == ["hydrogen"]
    for _ in range(2):
        predict([given], output=path.with_stem("predicted"), threads=1)


def test_a_ruinous_fine_tuning_keeps_the_starting_weights_and_says_so(tmp_path, labels, capsys):
    write_densities(path := tmp_path / "labels.h5", labels, {})
    tuned, options = tmp_path / "tuned.safetensors", {"steps": 10, "validation": 0.3, "threads": 1}
    with pytest.raises(typer.Exit) as stop:
        train([path], tuned, start="default", learning_rate=0.1, **options)
    assert stop.value.exit_code == 1 and "than the starting weights" in capsys.readouterr().err
    base, model = load_model(), load_model(tuned)
    assert model.predict(HF).dipole == pytest.approx(base.predict(HF).dipole, abs=1e-5)
    assert model.predict(H2).unfamiliar and not model.predict(WATER).unfamiliar
