"""Kills, a full disk and truncated files: the same command then gives the same table."""

import os
import re
import shutil
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from running import errors_in, finish, jobs_in, litter_in, start, wait_for

EVERY_STEP = {"trainer": {"checkpoint_minutes": 0}}
# A rule from each stage, and the most seconds after the start of its job that the kill comes.
MOMENTS = {"download": 1.5, "split_qm9": 1.5, "label": 5, "scf_runs": 6, "encode": 3}
MOMENTS |= {"train": 1, "calibrate": 5, "optimise": 6, "score": 3, "table1": 1.5}


def kill(process):
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert process.returncode == -signal.SIGKILL


def truncate(path):
    """Keep its time, so that nothing but its content gives it away."""
    before = path.stat()
    os.truncate(path, before.st_size * 2 // 3)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def checkpoints_in(folder):
    return {path.parent for path in folder.glob("results/test/models/*/checkpoints/*/*[2-9].r*")}


def resumed_in(folder):
    logs = "".join(path.read_text() for path in folder.glob("results/test/logs/train/*"))
    return re.findall(r"going on after step (\d+) of 60", logs)


def test_a_truncated_shard_is_named_and_rebuilt_also_through_a_kill(finished, folder, planned):
    shard = "results/test/samples/qm9/no-natrep/qm9/train/000006-000008.safetensors"
    truncate(folder / shard)
    shutil.rmtree(folder / "results/test/models/no-natrep")
    said = finish(start(folder, "models", "tables", conda=True)).stdout
    assert f"{shard}: truncated" in said and "Run the same command again" in said
    assert (folder / f"{shard}.damaged").exists()
    process = start(folder, "models", "tables", conda=True, **EVERY_STEP)
    wait_for(lambda: checkpoints_in(folder) or process.poll())
    kill(process)
    (folder / "results/test/models/.draft-0123abcd.half written").touch()

    result = finish(start(folder, "models", "tables", script=True, **EVERY_STEP))
    assert (planned(result)["train"], planned(result)["encode"]) == (1, 0)
    assert "The last run was killed" in result.stdout
    assert resumed_in(folder)
    assert errors_in(folder) == errors_in(finished[0])
    assert not litter_in(folder)


@pytest.mark.parametrize("last_run", ["alive", "cluster", "elsewhere", "dead"])
def test_a_lock_stays_if_jobs_of_its_run_may_live(tmp_path, last_run):
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").write_text("results/test/figures/figure4.csv\n")
    (ended := subprocess.Popen(["true"])).wait()
    host = socket.gethostname() + "-other" * (last_run == "elsewhere")
    note = tmp_path / f".running/{host}.{os.getpid() if last_run == 'alive' else ended.pid}"
    note.parent.mkdir()
    note.write_text("cluster" * (last_run == "cluster"))
    result = finish(start(tmp_path, "figure4", script=True))
    assert ("Directory cannot be locked" in result.stdout) == (last_run != "dead"), result.stdout
    assert ("cancel them" in result.stdout) == (last_run == "cluster")
    assert list(note.parent.iterdir()) == [note] * (last_run != "dead")


@pytest.mark.slow
def test_ten_kills_across_all_stages_change_no_error(finished, tmp_path, planned):
    rng = np.random.default_rng(7)
    waiting = {rule: rng.uniform(0.2, 1) * most for rule, most in MOMENTS.items()}
    while waiting:
        process, lines, old = (
            start(tmp_path, script=True, **EVERY_STEP),
            [],
            checkpoints_in(tmp_path),
        )
        reader = threading.Thread(target=lines.extend, args=(process.stdout,))
        reader.start()

        def due(process=process, lines=lines, old=old):
            assert process.poll() is None, "".join(lines)
            started = set(jobs_in("".join(lines))) - {"train"}
            return waiting.keys() & (started | {"train" for _ in checkpoints_in(tmp_path) - old})

        rule = min(wait_for(due, 900))
        end = time.monotonic() + (delay := waiting.pop(rule))
        while time.monotonic() < end and not due():  # or another stage would slip through unkilled
            time.sleep(0.02)
        kill(process)
        reader.join()
        print(f"killed ≤{delay:.1f} s into {rule}, with {jobs_in(''.join(lines)).total()} started")
    planned(finish(start(tmp_path, script=True)))
    print("training went on after steps", *resumed_in(tmp_path))
    assert resumed_in(tmp_path)
    assert errors_in(tmp_path) == errors_in(finished[0])
    assert not litter_in(tmp_path)


@pytest.mark.slow
def test_a_disk_that_is_full_again_and_again_changes_no_error(finished, tmp_path):
    """The results lie on a small file system that only these processes see, and that grows."""
    (results := tmp_path / "results").mkdir()
    mount = 'mount -t tmpfs -o size=200k none "$1" && echo mounted && read'
    command = ["unshare", "--map-root-user", "--mount", "bash", "-c", mount, "-", results]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs user namespaces, to mount a small file system")
        inside = ["nsenter", f"--target={holder.pid}", "--user", "--mount", f"--wdns={tmp_path}"]
        seen = Path(f"/proc/{holder.pid}/root{tmp_path}")
        kilobytes, failed = 200, set()
        while (result := finish(start(tmp_path, conda=True, before=inside))).returncode:
            assert re.search(r"has only \d MB free|No space left", result.stdout), result.stdout
            failed |= (rules := set(re.findall(r"Error in rule (\w+)", result.stdout)))
            print(f"full at {kilobytes} kB, in", *rules)
            kilobytes = int(kilobytes * 1.6)
            assert kilobytes < 10**6
            resize = ["mount", "-t", "tmpfs", "--options-mode=ignore", "-o"]
            subprocess.run([*inside, *resize, f"remount,size={kilobytes}k", results], check=True)
        assert len(failed) >= 3
        assert errors_in(seen) == errors_in(finished[0])
        assert not litter_in(seen)


@pytest.mark.slow
def test_truncated_labels_runs_and_densities_are_named_and_rebuilt(finished, tmp_path, planned):
    folder = shutil.copytree(finished[0], tmp_path / "run")
    shards = ["labels/qm9/train/000006-000008", "runs/perturbed/qm9/train/000000-000003"]
    shards = [f"results/test/{s}.h5" for s in (*shards, "densities/bundled/qm9/test/000000-000002")]
    for shard in shards:
        truncate(folder / shard)
    said, readers = "", ["--forcerun", "fit_dsad", "contraction_factors", "score", "--keep-going"]
    while (result := finish(start(folder, "default", "labels", *readers, conda=True))).returncode:
        assert "Run the same command again" in result.stdout, result.stdout
        said += result.stdout
    assert all(f"{shard}: truncated" in said for shard in shards)
    jobs = jobs_in(said + result.stdout)
    assert (jobs["label"], jobs["scf_runs"]) == (1, 1)
    assert errors_in(folder) == errors_in(finished[0])
