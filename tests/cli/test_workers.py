"""Several cores give what one does, in the same order."""

import os
import subprocess
import time
import warnings

import psutil
import pytest

from sofdft import InputWarning, SofdftError
from sofdft.cli import workers
from sofdft.cli.predict import predict
from sofdft.density.store import read_densities
from sofdft.formats.catalogue import write_xyz
from support import COMMAND, ENV, SELENIDE, sofdft


def doubled(number):
    time.sleep(0.02 * (number % 3))
    warnings.warn(f"saw {number}", InputWarning, stacklevel=1)
    return 2 * number, os.getpid()


def test_results_and_warnings_keep_their_order_and_large_items_stay_here():
    with pytest.warns(InputWarning) as caught:
        found = list(workers.in_order(doubled, range(12), 2, lambda number: number == 7))
    assert [value for value, _ in found] == list(range(0, 24, 2))
    said = [str(one.message) for one in caught if one.category is InputWarning]
    assert said == [f"saw {number}" for number in range(12)]
    assert [process == os.getpid() for _, process in found] == [n == 7 for n in range(12)]
    assert len({process for _, process in found}) == 3


def test_a_worker_that_dies_is_named():
    with pytest.raises(SofdftError, match="fewer --threads"):
        list(workers.in_order(os._exit, [1, 1], 2))


@pytest.fixture(scope="module")
def many(embedded_qm9, tmp_path_factory):
    write_xyz(path := tmp_path_factory.mktemp("many") / "in.xyz", embedded_qm9[:40])
    path.write_text(2 * (path.read_text() + SELENIDE))
    return path


def test_two_cores_write_what_one_does(many, tmp_path):
    paths = [tmp_path / f"{threads}.h5" for threads in (1, 2)]
    done = [sofdft("predict", many, "-o", path, "--threads", path.stem) for path in paths]
    assert done[0].stderr.replace("1.h5", "2.h5") == done[1].stderr and "2 failed" in done[0].stderr
    one, two = (read_densities(path).densities for path in paths)
    assert len(one) == 80
    for first, second in zip(one, two, strict=True):
        assert first.molecule.digest == second.molecule.digest
        assert first.coefficients == pytest.approx(second.coefficients, abs=1e-7)


def test_workers_can_be_started_anew_as_on_a_mac(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_START", "spawn")
    try:
        predict(smiles=["O a", "N b"], cube=tmp_path, spacing=1, threads=2)
    finally:
        workers.limit_threads(1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.cube", "b.cube"]


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_no_worker_outlives_the_command(many, tmp_path, stop):
    command = [*COMMAND, "relax", many, "-o", tmp_path / "out.xyz", "--threads", "2"]
    with subprocess.Popen(command, env=ENV, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        children = psutil.Process(run.pid).children()
        getattr(run, stop)()
        assert run.stdout.read().count(b"\n") < 10  # it ends when no process holds the pipe
    assert len(children) == 2 and (tmp_path / ".out.xyz.journal").exists()
