"""Requests and the cost estimate, against what Snakemake plans and what jobs take."""

import re
from itertools import pairwise, product

import networkx as nx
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
        assert estimate.jobs.get(stage, 0) == sum(jobs[rule] for rule in rules), stage
    assert jobs.total() - estimate.jobs["total"] < 40  # tables, figures and the like
    assert estimate.gpu_hours.gt(0).sum() == 3  # training, optimisation and the total


def rows_of(path):
    return re.findall(r"^\|.*", path.read_text(), re.M)


def test_the_manual_shows_that_estimate(paper):
    assert rows_of(ROOT / "benchmarks/paper_estimate.md") == rows_of(paper[3])


def test_full_shares_its_scfs_and_fits_the_queue_by_the_estimate_that_the_manual_shows(
    snakemake, planned, tmp_path
):
    planned(snakemake(tmp_path, "estimate", preset="full"))
    written = tmp_path / "results/full/estimate.md"
    assert rows_of(ROOT / "benchmarks/full_estimate.md") == rows_of(written)
    estimate = pd.read_csv(written.with_suffix(".csv"), index_col="stage")
    assert estimate.jobs["labels"] == 850 // 10  # QMugs's test split alone needs no runs
    assert estimate.longest_job_hours.drop(["training", "total"]).max() < 24  # training resumes
    for cost in estimate.core_hours, estimate.gpu_hours:
        assert 0 < cost["pilot"] < 0.05 * cost["total"]


def test_requests_follow_the_molecules_and_keep_to_the_queue(paper):
    requests = paper[1]
    small, large = (
        requests[f"labels/{s}.h5"] for s in ("qm9/test/000000-001000", "qmugs/test/000000-000010")
    )
    assert (small["mem_mb"], small["threads"]) == ("4000", "8")
    assert int(large["mem_mb"]) > 6880  # the peak of 100 heavy atoms in benchmarks/fock_build.csv
    submitted = {output: request for output, request in requests.items() if "runtime" in request}
    assert all(
        re.match(r"resources/downloads|tables/|figures/", output)
        for output in requests.keys() - submitted
    )
    for output, request in submitted.items():
        on_gpu = bool(re.match(r"densities/|models/.*/(calibrated|model)\.", output))
        assert (request["slurm_partition"], "gpu" in request) == (
            "gpu" if on_gpu else "long",
            on_gpu,
        )
        assert (request["slurm_account"], int(request["runtime"]) <= 12 * 60) == ("007", True)


def test_the_estimate_needs_no_data_and_is_shown(snakemake, planned, tmp_path):
    absent = {"source": "structures25", "folder": "not/here"}
    planned(result := snakemake(tmp_path, "estimate", datasets={"qm9": absent}))
    assert "Estimated cost of preset test" in result.stdout
    assert pd.read_csv(tmp_path / "results/test/estimate.csv", index_col="stage").jobs["labels"]


def test_how_training_runs_trains_nothing_again(snakemake, planned, folder):
    trainer = {"devices": 2, "cache": "disk", "checkpoint_minutes": 1}
    changes = {"trainer": trainer, "cluster": {"partition": "other"}}
    assert set(planned(snakemake(folder, "-n", conda=True, **changes))) == {"provenance", "default"}


def test_the_manuals_rule_graph_is_the_workflows(snakemake, tmp_path):
    printed = snakemake(tmp_path, "--rulegraph", "mermaid-js", **PAPER).stdout
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", printed))
    real = nx.DiGraph((names[a], names[b]) for a, b in re.findall(r"(id\d+) --> (id\d+)", printed))
    real.remove_node("default")
    page = (ROOT / "docs/architecture.md").read_text()
    drawn = nx.DiGraph()
    for line in re.search(r"flowchart TB\n(.*?)```", page, re.DOTALL)[1].splitlines():
        groups = [re.findall(r"\w+", group) for group in line.split("-->")]
        drawn.add_nodes_from(groups[0])
        drawn.add_edges_from(edge for pair in pairwise(groups) for edge in product(*pair))
    assert nx.utils.graphs_equal(drawn, nx.transitive_reduction(real))
