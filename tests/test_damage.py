"""A file with a changed byte gives the content that was written, or an error that names it."""

import json
import shutil
from dataclasses import asdict

import h5py
import numpy as np
import pytest

from sofdft import InputError, load_model
from sofdft.density.store import read_densities, write_densities
from sofdft.model.header import read_header
from sofdft.model.model_file import save_model
from sofdft.molecule.molecule import Failure
from sofdft.reference.run_store import read_runs, write_runs
from support import ROOT

RELEASED = ROOT / "tests/release/2b39dc1"


def densities_in(path):
    return asdict(read_densities(path))


def runs_in(path):
    return [asdict(run) for run in read_runs(path)]


def model_in(path):
    model = load_model(path)
    weights = {key: value.numpy() for key, value in model.functional.state_dict().items()}
    errors = model.errors and vars(model.errors)
    return json.dumps([model.method, model.record]), model.dsad.table, errors, weights


def write_new_densities(path):
    records = [*read_densities(RELEASED / "labels.h5").densities, Failure("x", "no good")]
    write_densities(path, records, {"functional": "PBE"})


FILES = {
    "densities.h5": (write_new_densities, densities_in),
    "runs.h5": (lambda path: write_runs(path, read_runs(RELEASED / "runs.h5"), {}), runs_in),
    "new.safetensors": (
        lambda path: save_model(load_model(RELEASED / "model.safetensors"), path),
        model_in,
    ),
    "default.safetensors": (lambda path: shutil.copy(read_header(None).path, path), model_in),
    "strong.safetensors": (lambda path: shutil.copy(read_header("strong").path, path), model_in),
}


@pytest.mark.parametrize("name", FILES)
def test_one_changed_byte_is_noticed_or_harmless(tmp_path, name):
    (write, read), path, rng = FILES[name], tmp_path / name, np.random.default_rng(0)
    write(path)
    whole, expected = path.read_bytes(), read(path)
    checksum = whole.rindex(b"sha256") if path.suffix == ".h5" else whole.index(b"sha256")
    anywhere, head = rng.integers(len(whole), size=200), rng.integers(2000, size=50)
    for place in *anywhere, *head, *range(checksum - 2, checksum + 14):
        content = bytearray(whole)
        content[place] ^= rng.integers(1, 256) if place % 2 else 1
        path.write_bytes(content)
        try:
            found = read(path)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            np.testing.assert_equal(found, expected, err_msg=f"byte {place}")


@pytest.mark.parametrize("damage", ["renamed", "renamed and its end zeroed"])
def test_a_changed_name_is_noticed(tmp_path, damage):
    write_new_densities(path := tmp_path / "a.h5")
    content = path.read_bytes().replace(b"water", b"wafer")
    path.write_bytes(content if damage == "renamed" else content[:-100] + bytes(100))
    with pytest.raises(InputError, match=r"a\.h5: .*checksum"):
        read_densities(path)


def test_a_file_that_was_edited_through_hdf5_still_opens(tmp_path):
    write_new_densities(path := tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        file["name"][1] = "ice"
    assert read_densities(path).densities[1].molecule.name == "ice"
