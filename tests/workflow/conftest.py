import fcntl
import os
import shutil
from pathlib import Path

import pytest

from running import finish, jobs_in, start


@pytest.fixture(scope="session")
def snakemake():
    """Run the workflow in a folder, with settings as a user's config file."""
    return lambda *arguments, **settings: finish(start(*arguments, **settings))


@pytest.fixture(scope="session")
def planned():
    """Give each rule's number of jobs, done or planned."""

    def count(result):
        assert result.returncode == 0, result.stdout
        return jobs_in(result.stdout)

    return count


@pytest.fixture(scope="session")
def finished(snakemake, planned, tmp_path_factory):
    """The ``test`` preset, run for real in the pinned conda environments: its folder and jobs.

    SOFDFT_TEST_RUN may name a folder in which the run is kept for the next time.
    """
    kept = os.environ.get("SOFDFT_TEST_RUN")
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = Path(kept) if kept else shared / "a run's folder"
    targets = "default downloads labels models tables figures"
    targets += " fit_check curvature frozen_input model_cards estimate studies"
    folder.mkdir(exist_ok=True)
    with (folder / "finished.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (log := folder / "finished.log").exists():
            planned(result := snakemake(folder, *targets.split(), conda=True))
            log.write_text(result.stdout)
    return folder, jobs_in(log.read_text())


@pytest.fixture(scope="module")
def folder(finished, tmp_path_factory):
    """A copy of that run, for one test file to change."""
    return shutil.copytree(finished[0], tmp_path_factory.mktemp("copy") / "a run's folder")
