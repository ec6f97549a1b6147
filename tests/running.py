"""Starting the workflow as a user does, and reading what it made."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
import yaml

import quick_conda
from support import ROOT

CONDA_PREFIX = ROOT / ".snakemake/conda"


@cache
def _build_environments():
    """Two runs that build one environment at once break it, so the test processes take turns."""
    CONDA_PREFIX.mkdir(parents=True, exist_ok=True)
    targets = "default", "results/test/molecules/ions/train.xyz.gz"  # the second draws geometries
    config = "preset=test", "datasets={ions: {source: recipes, train: 1, validation: 1, test: 1}}"
    command = [sys.executable, "-m", "snakemake", *targets, "--config", *config]
    command += ["--snakefile", ROOT / "Snakefile", "--cores", "1", "--conda-create-envs-only"]
    command += ["--use-conda", "--conda-prefix", CONDA_PREFIX]
    with (CONDA_PREFIX.parent / "conda.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with tempfile.TemporaryDirectory() as folder:
            result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def start(folder, *arguments, conda=False, before=(), env=None, script=False, **settings):
    """Start it in a folder and a process group of its own, with settings as a config file.

    With ``script`` it is started by ./run.
    """
    (folder / "my.yaml").write_text(yaml.safe_dump({"preset": "test"} | settings))
    command = [*before, sys.executable, "-m", "snakemake", *arguments]
    command += ["--snakefile", ROOT / "Snakefile", "--configfile", "my.yaml"]
    if script:
        command = [
            ROOT / "run",
            *arguments,
            "--directory",
            folder,
            "--configfile",
            folder / "my.yaml",
        ]
    command += ["--cores", "2"] * ("--cores" not in arguments)
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | (env or {})
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    if conda or script:
        if not shutil.which("conda"):
            pytest.skip("needs conda, which ./run-tests provides")
        _build_environments()
        command += ["--use-conda", "--conda-prefix", CONDA_PREFIX]
        env["PATH"] = f"{quick_conda.programs()}{os.pathsep}{env['PATH']}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=folder, env=env, text=True, process_group=0, **pipes)


def finish(process):
    output = process.communicate()[0]
    return subprocess.CompletedProcess(process.args, process.returncode, output)


def jobs_in(log):
    """Give each rule's number of jobs, done or planned."""
    return Counter(re.findall(r"^ *(?:local)?(?:rule|checkpoint) (\w+):$", log, re.MULTILINE))


def wait_for(condition, seconds=300):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return found


def errors_in(folder):
    """Every method's errors on every molecule, digit for digit, and Table 1's means."""
    tables = folder / "results/test/tables/test"
    molecules, table = (
        pd.read_csv(tables / f"{n}.csv", dtype=str) for n in ("molecules", "table1")
    )
    kept = molecules.drop(columns=["seconds", "setup_seconds"])
    return kept.to_csv(), table.l2_error.tolist()


def litter_in(folder):
    """Drafts, journals and checkpoints."""
    return [*folder.glob("results/**/.*"), *folder.glob("results/*/models/*/checkpoints")]
