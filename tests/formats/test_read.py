import bz2
import gzip
import lzma
import os
import subprocess
import sys
import tracemalloc

import pytest

from sofdft import InputWarning
from sofdft.errors import InputError
from sofdft.formats.read import read_molecules, read_records

HYDROGEN = b"2\n\nH 0 0 0\nH 0 0 0.74\n"
COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}


@pytest.mark.parametrize("suffix", COMPRESSORS)
def test_compressed_files(read, suffix):
    content = COMPRESSORS[suffix](HYDROGEN)
    [molecule] = read(content, f"h2.xyz.{suffix}")
    assert (molecule.name, molecule.positions_angstrom[1, 2]) == ("h2", 0.74)
    [failure] = read(content[:-9], f"h2.xyz.{suffix}")
    assert f"h2.xyz.{suffix}: the file is truncated" in failure.reason


def test_records_before_a_truncation_are_kept(read):
    *molecules, failure = read(gzip.compress(HYDROGEN * 1000)[:-4], "h2.xyz.gz")
    assert {molecule.formula for molecule in molecules} == {"H2"}
    assert (1000 - len(molecules)) * len(HYDROGEN) < 8300  # the decompressor's last block
    assert f"after record {len(molecules)}: the file is truncated" in failure.reason


@pytest.mark.parametrize("name", ["geometry", "geometry.txt", "geometry.sdf", "geometry.xyz.gz"])
def test_content_outranks_the_suffix(read, name):
    assert read(HYDROGEN, name)[0].formula == "H2"


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.xyz", "the file is empty"),
        (b"\n\n", "a.sdf", "no molecule found"),
        (b"<html>Not found</html>", "a.xyz", "no molecule found"),
        (b"PK\x03\x04\x00\x00", "a.xyz", "not a text file"),
        (b"%chk=water", "a.gjf", "not an XYZ, SDF, MOL, mol2, PDB, mmCIF or SMILES file"),
        (b"HEADER    NO ATOMS", "a.pdb", "no molecule found"),
        (b"# nothing", "a.mol2", "no molecule found"),
        (b"data_a\n_entry.id a", "a.cif", "no molecule found"),
        (b"smiles name", "a.smi", "no molecule found"),
    ],
)
def test_files_without_molecules(read, content, name, cause):
    [failure] = read(content, name)
    assert f"{name}: {cause}" in failure.reason


def test_missing_files_and_empty_folders(tmp_path):
    missing, empty = read_records([tmp_path / "a.xyz", tmp_path])
    assert "a.xyz: cannot be read: no such file" in missing.reason
    assert empty.reason.startswith(f"{tmp_path}: the folder holds no XYZ, SDF, MOL, mol2, PDB")


def test_folders_are_read_in_order_without_other_files(tmp_path):
    for name in ["c.XYZ", "b/2.xyz", "b/1.xyz", "a.xyz", "._a.xyz", ".git/d.xyz", "notes.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(HYDROGEN)
    (tmp_path / "b/loop").symlink_to(tmp_path)
    with pytest.warns(InputWarning, match=r"skipped 1 file\(s\) .*: notes.txt$"):
        assert [m.name for m in read_molecules(str(tmp_path))] == ["a", "b/1", "b/2", "c"]


def test_read_molecules_raises_or_skips(tmp_path):
    path = tmp_path / "a.xyz"
    path.write_bytes(HYDROGEN.replace(b"H", b"Li") + HYDROGEN)
    with pytest.raises(InputError, match="record 1, line 3: element Li"):
        read_molecules(path)
    with pytest.warns(InputWarning, match="element Li"):
        assert [m.name for m in read_molecules(path, skip_bad=True)] == ["a#2"]
    with pytest.raises(InputError, match="unknown unit 'pm'"):
        read_molecules(path, unit="pm")


def test_reading_imports_nothing_slow():
    code = "import sys, sofdft.formats.read; print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    modules = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert not {"scipy", "torch", "pyscf", "http.client", "rdkit", "gemmi"} & set(modules.split())


@pytest.mark.parametrize(
    ("start", "place"), [(b"", "a.xyz.gz: it starts with"), (b"2\n", "record 1, line 2:")]
)
def test_an_enormous_line_is_refused_in_bounded_memory(read, start, place):
    megabyte = gzip.compress(b"x" * 10**6)
    content = gzip.compress(start) + 300 * megabyte + gzip.compress(b"\n" + HYDROGEN)
    tracemalloc.start()
    failure, *rest = read(content, "a.xyz.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f"{place} a line of over 10,000,000 characters" in failure.reason
    assert [molecule.formula for molecule in rest] == ["H2"] * bool(start)
    assert peak < 50e6
