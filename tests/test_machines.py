"""Full disks, file systems without locks, and other processors."""

import fcntl
from functools import partial

import pytest

from sofdft.density.store import read_densities, write_densities
from sofdft.reference import dispersion
from sofdft.reference.run_store import read_runs, write_runs
from support import made, room_for


@pytest.fixture(params=["labels.h5", "labels.jsonl", "runs.h5"])
def stored(request, labels, ordinary, tmp_path):
    """A file, and functions that write and read it."""
    path = tmp_path / request.param
    if request.param == "runs.h5":
        write, read = partial(write_runs, path, ordinary * 5, {}), lambda: list(read_runs(path))
    else:
        write = partial(write_densities, path, labels * 80, {})
        read = lambda: read_densities(path).densities  # noqa: E731
    write()
    return path, write, read


def test_a_full_disk_is_named_at_any_byte_and_spares_the_old_file(stored):
    path, write, _ = stored
    before = path.read_bytes()
    for size in 100, 5000, len(before) // 3, len(before) * 9 // 10, len(before) - 1:
        with room_for(size), pytest.raises(OSError, match=f"File too large: '{path}'"):
            write()
        assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_reading_takes_no_lock(stored, monkeypatch):
    path, _, read = stored
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    with path.open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # so that any other lock would fail
        assert len(read()) in (10, 320)


def test_the_dispersion_of_linux_on_arm_is_the_same(monkeypatch):
    pytest.importorskip("dftd3"), pytest.importorskip("pyscf.dispersion")
    energy, forces = dispersion.dispersion(ion := made("BrCC(=O)[O-]"))
    monkeypatch.setattr(dispersion, "_has_dftd3", lambda: False)
    other = dispersion.dispersion(ion)
    assert other[0] == pytest.approx(energy, abs=1e-9) and energy < -1e-3
    assert other[1] == pytest.approx(forces, abs=1e-9)
