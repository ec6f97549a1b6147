import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest
import yaml

from support import ROOT


@pytest.fixture(scope="session")
def snakemake():
    """Run the workflow in a folder, with settings as a user's config file."""

    def run(folder, *arguments, conda=False, **settings):
        (folder / "my.yaml").write_text(yaml.safe_dump({"preset": "test"} | settings))
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2"]
        command += ["--snakefile", ROOT / "Snakefile", "--configfile", "my.yaml"]
        if conda:
            if not shutil.which("conda"):
                pytest.skip("needs conda, which ./run-tests provides")
            command += ["--use-conda", "--conda-prefix", ROOT / ".snakemake/conda"]
        env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        return subprocess.run(
            command,
            cwd=folder,
            env=env,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    return run


@pytest.fixture(scope="session")
def planned():
    """Give each rule's number of jobs, done or planned."""

    def count(result):
        assert result.returncode == 0, result.stdout
        return Counter(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):$", result.stdout, re.M))

    return count


@pytest.fixture(scope="session")
def finished(snakemake, planned, tmp_path_factory):
    """The ``test`` preset, run for real in the pinned conda environments: its folder and jobs."""
    targets = "default downloads labels models tables figures"
    targets += " fit_check frozen_input model_cards"
    folder = tmp_path_factory.mktemp("a run's folder")
    return folder, planned(snakemake(folder, *targets.split(), conda=True))


@pytest.fixture(scope="module")
def folder(finished, tmp_path_factory):
    """A copy of that run, for one test file to change."""
    return shutil.copytree(finished[0], tmp_path_factory.mktemp("copy") / "a run's folder")
