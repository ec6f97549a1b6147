"""The commands among pipes, spreadsheets and signals."""

import csv
import io
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace

import pytest
import typer

from sofdft import InputError, load_model
from sofdft.cli import console
from sofdft.cli.compare import compare
from sofdft.cli.label import label
from sofdft.cli.predict import predict
from sofdft.cli.train import train
from sofdft.density import measures
from sofdft.density.store import read_densities, write_densities
from sofdft.files import write_csv
from sofdft.formats.catalogue import write_xyz
from sofdft.model import model
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import write_labels
from support import COMMAND, ENV, H2, ROOT, SELENIDE, WATER, moved

LABELS = ROOT / "tests/release/2b39dc1/labels.h5"
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1"]
HARMLESS = ['"open', 'a "b" c', "(+)-camphor", "-1.5e-03", "2=3"]


@contextmanager
def unread():
    """Give a pipe whose reader has gone."""
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        yield pipe


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or original(*given))
    return calls


def test_any_name_is_one_field_and_no_formula(capsys, tmp_path):
    names, shown = FORMULAS + HARMLESS, [f"'{name}" for name in FORMULAS] + HARMLESS
    for name in *names, "a\tb":
        console.row(name, "-0.3 0.3")
    table = csv.reader(io.StringIO(capsys.readouterr().out), delimiter="\t")
    assert list(table) == [[name, "-0.3 0.3"] for name in (*shown, r"a\tb")]
    write_csv(path := tmp_path / "a.csv", ["name", "x"], ({"name": n, "x": -1.5} for n in names))
    assert list(csv.reader(path.read_text().splitlines()))[1:] == [[n, "-1.5"] for n in shown]


@pytest.mark.parametrize("files", [False, True])
def test_predict_stops_with_its_reader_unless_files_are_wanted(tmp_path, monkeypatch, files):
    write_xyz(xyz := tmp_path / "in.xyz", [WATER] * 3)
    monkeypatch.setattr(type(load_model().functional), "batch_atoms", 1)
    calls = counted(monkeypatch, model.Model, "set_up")
    with unread() as pipe, redirect_stdout(pipe):
        predict([xyz], cube=tmp_path if files else None, spacing=1, averages=True, threads=1)
    assert len(calls) == (3 if files else 1)
    heads = [path.read_text()[:200] for path in tmp_path.glob("*.cube")]
    assert sum("Voxel averages that sum to 10.000 of 10" in head for head in heads) == 3 * files


def test_compare_stops_with_its_reader(monkeypatch):
    calls = counted(monkeypatch, measures, "all_errors")
    with unread() as pipe, redirect_stdout(pipe):
        compare(LABELS, LABELS, threads=1)
    assert len(calls) == 1


def test_compare_goes_on_after_running_out_of_memory(monkeypatch, capsys):
    def cramped(density, _):
        if density.molecule.formula == "H2":
            raise MemoryError
        return {"l2_error": 0.0}

    monkeypatch.setattr(measures, "all_errors", cramped)
    with pytest.raises(typer.Exit):
        compare(LABELS, LABELS, threads=1)
    table, messages = capsys.readouterr()
    assert ("water\tH2O" in table, "hydrogen (H2): out of memory" in messages) == (True, True)


def test_the_output_is_written_though_nothing_reads_the_messages(tmp_path):
    write_xyz(xyz := tmp_path / "in.xyz", [H2])
    xyz.write_text(SELENIDE + xyz.read_text())
    command = [*COMMAND, "label", xyz, "-o", output := tmp_path / "out.h5", "--threads", "1"]
    with unread() as pipe:
        assert subprocess.run(command, env=ENV, stdout=pipe, stderr=pipe).returncode == 1
    assert [one.molecule.name for one in read_densities(output).densities] == ["hydrogen"]


def writer(path, then):
    """Start a process that has begun a file, and then runs some code."""
    code = (
        "import pathlib, sys; from sofdft import files, process\n"
        "with process.reporting_errors(), files.atomic_path(pathlib.Path(sys.argv[1])) as draft:\n"
        f"    draft.touch(); print(flush=True); {then}"
    )
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    hang_up = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    process = subprocess.Popen([sys.executable, "-c", code, path], env=ENV, **pipes, **hang_up)
    process.stdout.readline()
    return process


def test_the_drafts_of_dead_writers_go_and_those_of_living_ones_stay(tmp_path):
    with writer(tmp_path / "living", "input()") as living:
        for stop, drafts in (signal.SIGHUP, 1), (signal.SIGKILL, 2):
            with writer(tmp_path / "dead", "input()") as dead:
                dead.send_signal(stop)
                dead.wait()
            assert len(list(tmp_path.iterdir())) == drafts
        write_csv(tmp_path / "next", [], [])
        living.communicate(b"\n")
    assert {path.name for path in tmp_path.iterdir()} == {"living", "next"}


def test_running_out_of_memory_ends_a_command_without_a_traceback(tmp_path):
    with writer(tmp_path / "out", "bytearray(2**60)") as process:
        assert process.communicate()[1] == b"error: out of memory (MemoryError())\n"
    assert process.returncode == 2


def test_a_lower_memory_limit_keeps_what_is_labelled(tmp_path):
    write_xyz(xyz := tmp_path / "in.xyz", [H2, moved(H2, shift=1)])
    with pytest.raises(ZeroDivisionError):
        write_labels(
            [H2], output := tmp_path / "out.h5", FastSolver(), 10**9, lambda r: [*r, 1 / 0]
        )
    with pytest.raises(typer.Exit):
        label([xyz], output=output, memory="100M", threads=1)
    stored = read_densities(output)
    (density,), (failure,) = stored.densities, stored.failures
    assert density.total_energy_hartree == pytest.approx(-1.165, abs=2e-3)
    assert "raise --memory" in failure.reason


@pytest.mark.parametrize("suffix", [".h5", ".jsonl"])
def test_train_refuses_predictions(tmp_path, capsys, suffix):
    predicted = load_model("strong").stream([replace(WATER, name="guessed")])
    write_densities(path := tmp_path / f"predicted{suffix}", predicted, {})
    with pytest.raises(InputError, match="no label could be used"):
        train([path], tmp_path / "new.safetensors", steps=1, threads=1)
    assert f"{path}: guessed (H2O): it is a prediction" in capsys.readouterr().err
