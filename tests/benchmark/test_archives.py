import tarfile
from dataclasses import replace

import numpy as np
import pytest
from rdkit import Chem

from sofdft.benchmark.datasets import qm9, qmugs
from sofdft.benchmark.datasets.archives import read_members, write_members
from sofdft.benchmark.datasets.mock_hosts import write_qm9_archive, write_qmugs_archive
from sofdft.errors import InputError
from sofdft.molecule.molecule import Failure, Molecule


def test_qm9_stand_in_round_trips_in_the_official_layout(tmp_path, tiny_qm9):
    methane = tiny_qm9[0]
    positions = methane.positions_angstrom - methane.positions_angstrom[0] + 2.5e-6
    molecules = [replace(methane, positions_angstrom=positions), *tiny_qm9[1:]]
    write_qm9_archive(tmp_path / "a.tar.bz2", molecules)
    for found, molecule in zip(qm9.read_archive(tmp_path / "a.tar.bz2"), molecules, strict=True):
        assert (found.name, found.formula) == (molecule.name, molecule.formula)
        assert found.positions_angstrom.tolist() == molecule.positions_angstrom.tolist()
    with tarfile.open(tmp_path / "a.tar.bz2", "r:bz2") as archive:
        lines = archive.extractfile("dsgdb9nsd_000001.xyz").read().decode().splitlines()
    assert len(lines) == 2 + 5 + 3
    assert lines[2].split() == ["C", "2.5*^-6", "2.5*^-6", "2.5*^-6", "0.*^-6"]


def test_qmugs_stand_in_is_read_alike_by_rdkit(tmp_path, tiny_qm9):
    path = tmp_path / "a.tar.gz"
    write_qmugs_archive(path, tiny_qm9)
    found = list(qmugs.read_archive(path))
    assert [m.name for m in found[:2]] == ["CHEMBL1/conf_00", "CHEMBL2/conf_01"]
    for ours, source, (_, content) in zip(found, tiny_qm9, read_members(path), strict=True):
        theirs = Chem.MolFromMolBlock(content.decode(), sanitize=False).GetConformer()
        assert ours.formula == source.formula
        assert ours.positions_angstrom == pytest.approx(theirs.GetPositions())
        assert ours.positions_angstrom == pytest.approx(source.positions_angstrom, abs=1e-4)


@pytest.mark.parametrize("write", [write_qm9_archive, write_qmugs_archive])
def test_stand_ins_are_reproducible(tmp_path, tiny_qm9, write):
    write(tmp_path / "a.tar.gz", tiny_qm9)
    write(tmp_path / "b.tar.gz", tiny_qm9)
    assert (tmp_path / "a.tar.gz").read_bytes() == (tmp_path / "b.tar.gz").read_bytes()


def test_original_qm9_files_pass_with_the_uncharacterized_ones(tmp_path, shared):
    files = sorted((shared / "data/qm9/original").iterdir())
    write_members(tmp_path / "a.tar.bz2", [(file.name, file.read_text()) for file in files])
    molecules = {m.name: m for m in qm9.read_archive(tmp_path / "a.tar.bz2")}
    assert list(molecules) == [file.stem for file in files]
    assert all(isinstance(molecule, Molecule) for molecule in molecules.values())
    assert molecules["dsgdb9nsd_004611"].positions_angstrom[2, 2] == -4.0965e-6


def test_qmugs_filters_elements_and_odd_electron_counts_only(tmp_path):
    def member(number, smiles):
        drawing = Chem.MolToMolBlock(Chem.AddHs(Chem.MolFromSmiles(smiles)))
        return f"structures/CHEMBL{number}/conf_00.sdf", drawing

    members = [member(1, "CS"), member(2, "[NH4+]"), member(3, "[NH3+]CC[NH3+]")]
    write_members(tmp_path / "a.tar.gz", members)
    sulfur, odd, dication = qmugs.read_archive(tmp_path / "a.tar.gz")
    assert "member structures/CHEMBL1/conf_00.sdf, line 6: element S" in sulfur.reason
    assert (odd.name, "odd number" in odd.reason) == ("CHEMBL2/conf_00", True)
    assert dication.formula == "C2H10N2"


def test_qm9_geometries_are_not_filtered(tmp_path):
    apart = Molecule("dsgdb9nsd_000001", np.array([1, 1]), np.array([[0.0, 0, 0], [0, 0, 30]]))
    write_qm9_archive(tmp_path / "a.tar", [apart])
    assert next(qm9.read_archive(tmp_path / "a.tar")).positions_angstrom[1, 2] == 30


@pytest.mark.parametrize("source", [qm9, qmugs])
def test_members_that_point_outside_are_refused_and_never_written(tmp_path, monkeypatch, source):
    folder = tmp_path / "inner"
    names = ["../dsgdb9nsd_000001.xyz", f"{tmp_path}/structures/CHEMBL1/conf_00.sdf"]
    write_members(folder / "a.tar", [(name, "2\n\nH 0 0 0\nH 0 0 0.7\n") for name in names])
    monkeypatch.chdir(folder)
    assert [type(record) for record in source.read_archive(folder / "a.tar")] == [Failure] * 2
    assert sorted(tmp_path.rglob("*")) == [folder, folder / "a.tar"]


@pytest.mark.parametrize(
    ("suffix", "kept"),
    [("bz2", 0), ("bz2", 500), ("bz2", -2), ("gz", 500), ("gz", -2), ("tar", 600), ("tar", 1024)],
)
def test_truncated_archives(tmp_path, tiny_qm9, suffix, kept):
    path = tmp_path / f"a.{suffix}"
    write_qm9_archive(path, tiny_qm9)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="truncated or damaged"):
        list(qm9.read_archive(path))


def test_conformer_ids():
    assert qmugs.conformer_id("structures/CHEMBL1007/conf_01.sdf") == 3022
    assert qmugs.conformer_id("CHEMBL1007/conf_01") == 3022
    with pytest.raises(InputError, match="not a QMugs name"):
        qmugs.conformer_id("CHEMBL1007/conf_03")
