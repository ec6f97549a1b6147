"""Requests and the cost estimate, against what Snakemake plans and what jobs take."""

import re

import pandas as pd
import pytest

from sofdft.benchmark.plan.estimate import STAGES
from support import ROOT

# With the sizes of QMugs given, no job waits behind a checkpoint.
PAPER = {
    "preset": "paper",
    "datasets": {"qmugs": {"train": 19_800, "validation": 2200, "test": 850}},
}
PAPER["cluster"] = {"partition": "long", "gpu_partition": "gpu", "account": "007", "max_hours": 12}
SAME_COST = {
    "encode": ["encode_runs"],
    "score": ["score_dsad"],
    "split": ["split_qm9", "split_qmugs"],
}


@pytest.fixture(scope="module")
def paper(snakemake, planned, tmp_path_factory):
    """The dry run's jobs by rule, each job's resources by its first output, and the estimate."""
    folder = tmp_path_factory.mktemp("paper")
    planned(snakemake(folder, "estimate", **PAPER))
    jobs = planned(result := snakemake(folder, "--dry-run", "--cores", "64", **PAPER))
    blocks = re.findall(
        r"output: (?:results/paper/)?([^,\n]+)(.*?)resources: (.*?)\n", result.stdout, re.S
    )
    requests = {
        output: dict(
            re.findall(r"(\w+)=([^,]+)", resources) + re.findall(r"(threads): (\d+)", between)
        )
        for output, between, resources in blocks
    }
    estimate = folder / "results/paper/estimate.csv"
    return jobs, requests, pd.read_csv(estimate, index_col="stage"), estimate.with_suffix(".md")


def test_the_paper_has_under_3000_jobs_and_the_estimate_counts_them_all(paper):
    jobs, _, estimate, _ = paper
    assert jobs.total() < 3000
    for stage, rules in STAGES.items():
        named = [own for rule in rules for own in (rule, *SAME_COST.get(rule, []))]
        assert estimate.jobs[stage] == sum(jobs[rule] for rule in named), stage
    assert estimate.gpu_hours.gt(0).sum() == 3  # training, optimisation and the total


def test_the_manual_shows_that_estimate(paper):
    def table(path):
        return re.findall(r"^\|.*", path.read_text(), re.M)

    assert table(ROOT / "benchmarks/paper_estimate.md") == table(paper[3])


def test_requests_follow_the_molecules_and_keep_to_the_queue(paper):
    requests = paper[1]
    small, large = (
        requests[f"labels/{s}.h5"] for s in ("qm9/test/000000-001000", "qmugs/test/000000-000010")
    )
    assert (small["mem_mb"], small["threads"]) == ("4000", "8")
    assert int(large["mem_mb"]) > 6880  # the peak of 100 heavy atoms in benchmarks/fock_build.csv
    submitted = {output: own for output, own in requests.items() if "runtime" in own}
    assert all(
        re.match(r"resources/downloads|tables/|figures/", own)
        for own in requests.keys() - submitted
    )
    for output, own in submitted.items():
        on_gpu = bool(re.match(r"densities/|models/.*/(calibrated|model)\.", output))
        assert (own["slurm_partition"], "gpu" in own) == ("gpu" if on_gpu else "long", on_gpu)
        assert (own["slurm_account"], int(own["runtime"]) <= 12 * 60) == ("007", True)


def test_how_training_runs_trains_nothing_again(snakemake, planned, folder):
    trainer = {"devices": 2, "cache": "disk", "checkpoint_minutes": 1}
    changes = {"trainer": trainer, "cluster": {"partition": "other"}}
    assert set(planned(snakemake(folder, "-n", conda=True, **changes))) == {"provenance", "default"}
