import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import write_xyz
from support import CHIRAL, COMMAND, ENV, H2, HF, SELENIDE, WATER, sofdft


@pytest.fixture
def xyz(tmp_path):
    write_xyz(path := tmp_path / "in.xyz", [replace(H2, name="a/b\t[red]"), WATER])
    return path


def rows(result):
    return [line.split("\t") for line in result.stdout.splitlines()]


def test_label_then_compare(xyz, tmp_path):
    fast, exact = tmp_path / "fast.jsonl", tmp_path / "new/exact.h5"
    result = sofdft("label", xyz, "-o", fast, "--threads", 1)
    assert result.returncode == 0
    assert [row[:2] for row in rows(result)[1:]] == [[r"a/b\t[red]", "H2"], ["water", "H2O"]]
    first, second = map(json.loads, fast.read_text().splitlines())
    assert (first["format_version"], first["name"]) == (1, "a/b\t[red]")
    assert second["positions_angstrom"] == WATER.positions_angstrom.tolist()
    assert second["total_energy_hartree"] == pytest.approx(-76.334, abs=2e-3)
    assert {"functional", "orbital_basis", "solver", "grid_level"} < set(first["settings"])
    assert {"sofdft", "pyscf", "libxc"} < set(first["settings"]["versions"])

    assert sofdft("label", xyz, "-o", exact, "--solver", "reference").returncode == 0
    result = sofdft("compare", fast, exact)
    assert result.returncode == 0
    *errors, mean = (float(row[2]) for row in rows(result)[1:])
    assert all(0 < error < 5e-4 for error in errors)
    assert mean == pytest.approx(sum(errors) / 2, rel=1e-2)


def test_a_bad_record_is_named_and_the_rest_are_written(xyz, tmp_path):
    xyz.write_text(SELENIDE + xyz.read_text())
    result = sofdft("label", xyz, tmp_path / "missing.sdf", "-o", tmp_path / "out.h5")
    assert result.returncode == 1
    assert "in.xyz, record 1" in result.stderr
    assert "missing.sdf" in result.stderr
    stored = read_densities(tmp_path / "out.h5")
    assert (len(stored.densities), len(stored.failures)) == (2, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--memory", "100M"], "raise --memory"),
        (["--memory", "lots"], "like 4G"),
        (["--unit", "bohr"], "--unit"),
        (["--unit", "furlong"], "unknown unit"),
        (["-o", "out.txt"], ".h5 or .jsonl"),
        (["-o", "in.xyz/out.h5"], "in.xyz"),
    ],
)
def test_with_nothing_usable_the_old_output_stays(xyz, tmp_path, options, message):
    (tmp_path / "out.h5").write_text("earlier work")
    result = sofdft("label", xyz, "-o", "out.h5", *options, cwd=tmp_path)
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert (tmp_path / "out.h5").read_text() == "earlier work"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_ion_in_surroundings_gets_forces_and_is_told_from_its_vacuum(tmp_path):
    (tmp_path / "in.xyz").write_text("1\n\nCl 0 0 0\n")
    (tmp_path / "q.csv").write_text("x,y,z,q\n0,0,10,0.5\n")
    command = "label", "in.xyz", "--charge", "-1", "--forces"
    outside = "--field", "-0.002", "0", "0", "--point-charges", "q.csv"
    assert sofdft(*command, *outside, "-o", "a.jsonl", cwd=tmp_path).returncode == 0
    line = json.loads((tmp_path / "a.jsonl").read_text())
    assert (line["charge"], line["format_version"]) == (-1, 2)
    pull = 0.5 / (10 / 0.529177) ** 2
    assert line["forces_hartree_per_bohr"][0] == pytest.approx([0.002, 0, pull], abs=3e-5)
    assert sofdft(*command, "-o", "b.h5", cwd=tmp_path).returncode == 0
    assert "another field" in sofdft("compare", "a.jsonl", "b.h5", cwd=tmp_path).stderr
    assert "cannot hold forces" in sofdft(*command, "-o", "c.sdf", cwd=tmp_path).stderr


def test_compare_names_what_it_cannot_pair(labels, tmp_path):
    for name, chosen in {"all": labels, "some": labels[1::-1], "last": labels[3:]}.items():
        write_densities(tmp_path / f"{name}.h5", chosen, {})
    some = sofdft("compare", tmp_path / "all.h5", tmp_path / "some.h5")
    assert some.returncode == 1
    assert [(row[0], float(row[2])) for row in rows(some)[1:3]] == [(WATER.name, 0), (HF.name, 0)]
    assert CHIRAL.name in some.stderr
    assert sofdft("compare", tmp_path / "last.h5", tmp_path / "some.h5").returncode == 2


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_goes_on_and_leaves_no_litter(tmp_path, stop):
    write_xyz(xyz := tmp_path / "in.xyz", [H2, CHIRAL])
    (scratch := tmp_path / "scratch").mkdir()
    arguments = ["label", xyz, "-o", output := tmp_path / "out.h5", "--threads", "1"]
    env = ENV | {"TMPDIR": str(scratch)}
    with subprocess.Popen([*COMMAND, *arguments], env=env, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.readline()
        process.send_signal(stop)
    assert process.returncode != 0
    assert not output.exists()
    assert not list(scratch.iterdir())
    finished = json.loads((tmp_path / ".out.h5.journal").read_text())

    assert sofdft(*arguments).returncode == 0
    assert read_densities(output).densities[0].seconds == finished["seconds"]
    assert set(tmp_path.iterdir()) == {xyz, scratch, output}


@pytest.mark.parametrize(
    "order", ["import pyscf, torch; limit(1)", "limit(1); import pyscf, torch"]
)
def test_one_thread_means_one_whatever_the_environment_says(order):
    code = (
        f"from sofdft.machine import limit_threads as limit; import threadpoolctl; {order}; "
        "print(torch.get_num_threads(), pyscf.lib.num_threads(),"
        "*(pool['num_threads'] for pool in threadpoolctl.threadpool_info()))"
    )
    env = ENV | dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "2")
    assert set(subprocess.check_output([sys.executable, "-c", code], env=env).split()) == {b"1"}
