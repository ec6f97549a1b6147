"""The Slurm profile, against Debian's slurmctld, slurmd and sbatch."""

import json
import re
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

import pytest
import yaml

from running import errors_in, finish, jobs_in, litter_in, start, wait_for
from slurm import running_slurm
from support import ROOT

PROFILE = ROOT / "profiles/slurm"
# This Slurm keeps no accounts, and need not be spared frequent questions.
OURS = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "1"]
OURS += ["--seconds-between-status-checks", "1"]
ON_THE_LOGIN_NODE = {"download", "molecule_table", "label_table", "table1", "measures"}
ON_THE_LOGIN_NODE |= {"training_curves", *(f"figure{number}" for number in range(1, 7))}
HERE = {"cluster": {"partition": "here", "account": "chemistry"}}


@pytest.fixture
def slurm():
    with tempfile.TemporaryDirectory() as folder, running_slurm(Path(folder)) as running:
        yield running  # in a folder whose name is short enough for a socket's


def submit(slurm, folder, *arguments, **settings):
    arguments = *arguments, "--profile", PROFILE, *OURS
    return start(folder, *arguments, conda=True, env=slurm.env, **settings)


def test_short_jobs_share_one_submission_and_give_the_same_files(finished, slurm, tmp_path):
    folder = shutil.copytree(finished[0], tmp_path / "run")
    shards = sorted(folder.glob("results/test/samples/qm9/no-natrep/qm9/train/*"))
    before = [path.read_bytes() for path in shards]
    targets = [path.relative_to(folder) for path in shards]
    result = finish(submit(slurm, folder, *targets, "--force", **HERE))
    assert (result.returncode, jobs_in(result.stdout)) == (0, {"encode": 2}), result.stdout
    (group,) = slurm.jobs()
    assert (group["Account"], group["Partition"], group["NumCPUs"]) == ("chemistry", "here", "1")
    assert [path.read_bytes() for path in shards] == before


@pytest.mark.slow
def test_a_cancelled_training_saves_its_step_and_is_tried_again_with_more(
    finished, slurm, tmp_path
):
    folder = shutil.copytree(finished[0], tmp_path / "run")
    for path in folder.glob("results/test/samples/qm9/no-natrep/qm9/train/*"):
        path.unlink()
    model = Path("results/test/models/no-natrep")
    longer = {"no-natrep": {"training": {"steps": 150, "reports": 30, "validation_steps": 1}}}
    shutil.rmtree(folder / model)
    settings = HERE | {"methods": longer, "trainer": {"devices": 2, "cache": "disk"}}
    process = submit(slurm, folder, model / "record.json", **settings)
    wait_for(lambda: (folder / model / "curve.csv").exists() or process.poll() is not None)
    slurm("scancel", "--me")
    result = finish(process)
    assert result.returncode == 0, result.stdout[-5000:]

    group, cancelled, again = slurm.jobs()
    assert (jobs_in(result.stdout)["encode"], group["NumCPUs"]) == (2, "1")
    assert (cancelled["JobState"], again["JobState"]) == ("CANCELLED", "COMPLETED")
    assert (again["Account"], again["Partition"], again["NumCPUs"]) == ("chemistry", "here", "2")
    first, second = (int(job["MinMemoryNode"].rstrip("M")) for job in (cancelled, again))
    assert second == pytest.approx(2 * first, abs=2)
    # Ten minutes have not passed, so only the signal can have led to this checkpoint.
    log = (folder / "results/test/logs/train/no-natrep.log").read_text()
    assert 5 <= int(re.search(r"going on after step (\d+) of 150", log)[1]) < 150
    assert json.loads((folder / model / "record.json").read_text())["devices"] == 2
    assert len((folder / model / "curve.csv").read_text().splitlines()) == 31
    assert not litter_in(folder)


def test_the_test_preset_completes_through_the_profile(finished, slurm, tmp_path):
    result = finish(submit(slurm, tmp_path, **HERE))
    assert result.returncode == 0, result.stdout[-5000:]
    jobs = slurm.jobs()
    print(f"{jobs_in(result.stdout).total()} jobs, {len(jobs)} submissions")
    assert {job["JobState"] for job in jobs} == {"COMPLETED"}
    assert len(jobs) < jobs_in(result.stdout).total() / 2
    assert not any("download" in job["Comment"] for job in jobs)
    assert errors_in(tmp_path) == errors_in(finished[0])


@pytest.mark.slow
def test_every_request_of_the_paper_preset_is_accepted(slurm, tmp_path):
    """Rule by rule, from empty inputs and with no environment, to partitions that start nothing."""
    profile = yaml.safe_load((PROFILE / "config.yaml").read_text())
    del profile["software-deployment-method"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(profile | {"jobs": 5000}))
    settings = {
        "preset": "paper",
        "datasets": {"qmugs": {"train": 19_800, "validation": 2200, "test": 850}},
        "cluster": {"partition": "cpu", "gpu_partition": "gpu", "account": "chemistry"},
        "trainer": {"devices": 4},
    }
    targets = defaultdict(list)
    plan = finish(start(tmp_path, "--dry-run", **settings)).stdout
    for rule, outputs in re.findall(r"rule (\w+):\n(?: +input: .*\n)? +output: (.*)", plan):
        paths = [tmp_path / output for output in outputs.split(", ")]
        targets[rule].append(paths[0].relative_to(tmp_path))
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
    assert sum(map(len, targets.values())) == jobs_in(plan).total() - 1  # the default rule

    options = ["--profile", tmp_path, *OURS, "--cores", "32", "--immediate-submit", "--notemp"]
    for rule in targets.keys() - ON_THE_LOGIN_NODE:
        only = [*targets[rule], "--force", "--allowed-rules", rule]
        result = finish(start(tmp_path, *only, *options, env=slurm.env, **settings))
        assert jobs_in(result.stdout) == {rule: len(targets[rule])}, result.stdout[-3000:]
        submissions = len(re.findall(r"^rule |Group job ", result.stdout, re.MULTILINE))
        assert result.stdout.count("has been submitted") == submissions, result.stdout[-3000:]
    jobs = slurm.jobs()
    print(f"{jobs_in(plan).total()} jobs, {len(jobs)} submissions")
    for job in jobs:
        on_gpu = re.search("^rule_(train|calibrate)_|optimise", job["Comment"])
        assert (job["Partition"], "TresPerJob" in job) == ("gpu" if on_gpu else "cpu", bool(on_gpu))
