import os
import shutil
import subprocess
import sys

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
