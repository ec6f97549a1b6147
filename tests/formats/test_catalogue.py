from dataclasses import replace

import ase.io
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sofdft.errors import InputError
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.formats.read import read_molecules
from sofdft.molecule.molecule import Molecule

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("suffix", ["xyz", "xyz.gz", "xyz.bz2", "xyz.xz"])
def test_files_are_reproducible_and_ase_reads_them(tmp_path, tiny_qm9, suffix):
    first, second = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    write_xyz(first, iter(tiny_qm9))
    write_xyz(second, read_catalogue(first))
    assert first.read_bytes() == second.read_bytes()
    for atoms, molecule in zip(ase.io.read(first, ":"), tiny_qm9, strict=True):
        assert atoms.info["name"] == molecule.name
        assert atoms.numbers.tolist() == molecule.atomic_numbers.tolist()
        assert atoms.positions.tolist() == molecule.positions_angstrom.tolist()


def test_numbers_are_not_padded(tmp_path):
    positions = np.array([[-1e-12, 10.0, 0.0], [0.0, 10.0, 0.74]])
    write_xyz(tmp_path / "a.xyz", [Molecule("H₂", np.array([1, 1]), positions)])
    assert (tmp_path / "a.xyz").read_text("utf-8") == '2\nname="H₂"\nH 0 10 0\nH 0 10 0.74\n'


@seeded
@given(st.text(st.characters() | st.sampled_from('"\\\n= \udc80'), min_size=1), st.floats(-99, 99))
def test_names_and_positions_round_trip(tmp_path, tiny_qm9, name, shift):
    positions = tiny_qm9[0].positions_angstrom + shift
    path = tmp_path / "a.xyz"
    write_xyz(path, [replace(tiny_qm9[0], name=name, positions_angstrom=positions)])
    for [molecule] in (read_catalogue(path), read_molecules(path)):
        assert molecule.name == name
        assert np.abs(molecule.positions_angstrom - positions).max() < 1e-10


@pytest.mark.parametrize(("start", "stop"), [(0, None), (5, None), (3, 7), (11, 12), (0, 0)])
def test_slices(tmp_path, tiny_qm9, start, stop):
    write_xyz(tmp_path / "a.xyz", tiny_qm9)
    found = read_catalogue(tmp_path / "a.xyz", start, stop)
    assert [m.name for m in found] == [m.name for m in tiny_qm9[start:stop]]


def test_short_truncated_and_missing_catalogues(tmp_path, tiny_qm9):
    path = tmp_path / "a.xyz"
    with pytest.raises(InputError, match="no such file"):
        list(read_catalogue(path))
    write_xyz(path, tiny_qm9)
    with pytest.raises(InputError, match="holds 12 molecules, but 13 are needed"):
        list(read_catalogue(path, 10, 13))
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(InputError, match="record 12: truncated"):
        list(read_catalogue(path))


def test_a_failed_write_leaves_nothing(tmp_path, tiny_qm9):
    def molecules():
        yield tiny_qm9[0]
        raise InputError("stop")

    with pytest.raises(InputError):
        write_xyz(tmp_path / "a.xyz.gz", molecules())
    assert not list(tmp_path.iterdir())
