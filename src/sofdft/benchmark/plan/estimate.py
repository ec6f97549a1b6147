"""What a whole run will cost, stage by stage, before any of it is done."""

import json
import os
import re
import subprocess
from collections.abc import Iterator, Sequence
from tempfile import NamedTemporaryFile
from typing import Any

from sofdft.benchmark.config.merging import Settings
from sofdft.benchmark.config.settings import ROOT
from sofdft.benchmark.config.trials import pilots
from sofdft.benchmark.plan.costs import Cost, Costs
from sofdft.benchmark.plan.layout import Wildcards
from sofdft.errors import InputError

# Set in the environment of a dry run that is to need no data, and to change nothing.
PLAN_ONLY = "SOFDFT_PLAN_ONLY"
# The rules that take the time, by stage. Those for figures and tables are left out.
STAGES = {
    "molecules": (
        "extract",
        "split_qm9",
        "split_qmugs",
        "split_own",
        "druglike_geometries",
        "recipe_geometries",
        "starting_geometries",
        "explore",
    ),
    "labels": ("label", "import_labels"),
    "SCF runs": ("scf_runs", "shared_scf", "shared_runs", "import_runs"),
    "encoding": ("fit_dsad", "encode", "encode_runs", "encode_smoothed"),
    "pilot": ("pilot_outcomes",),  # and its training
    "training": ("train", "calibrate"),
    "optimisation": ("optimise", "time_alone", "predict"),
    "scoring": ("score", "score_dsad", "score_fit"),
}
SUMS = ("jobs", "core_hours", "gpu_hours", "disk_gb")
PEAKS = ("longest_job_hours", "most_memory_gb")


def planned_jobs(python: str, config: Settings) -> Iterator[tuple[str, Wildcards]]:
    """Yield rule and wildcards of each job of the default target, from Snakemake's dry run.

    Args:
        python: An interpreter that has Snakemake.
        config: The user's settings.
    """
    with NamedTemporaryFile("w", suffix=".json") as file:
        print(json.dumps(config), file=file, flush=True)
        command = [python, "-m", "snakemake", "--dry-run", "--forceall", "--cores", "1"]
        command += ["--snakefile", str(ROOT / "Snakefile"), "--configfile", file.name]
        environment = os.environ | {PLAN_ONLY: "1", "SNAKEMAKE_PROFILE": "none"}
        plan = subprocess.run(command, env=environment, text=True, capture_output=True)
    if plan.returncode:
        raise InputError(f"the run cannot be planned:\n{plan.stdout}{plan.stderr}")
    for rule, lines in re.findall(
        r"^ *(?:local)?rule (\w+):\n((?: +\w+: .*\n)*)", plan.stdout, re.M
    ):
        wildcards = "".join(re.findall(r"^ +wildcards: (.*)", lines, re.M))
        yield rule, dict(re.findall(r"(\w+)=([^,]*)", wildcards))


def by_stage(costs: Costs, jobs: Sequence[tuple[str, Wildcards]]) -> list[dict[str, Any]]:
    """Give a row of ``SUMS`` and ``PEAKS`` for each stage, and one for all."""
    stages: dict[str, list[Cost]] = {stage: [] for stage in STAGES}
    twins = {trial.name for trial in pilots(costs.layout.settings)}
    for rule, wildcards in jobs:
        for stage in (stage for stage, rules in STAGES.items() if rule in rules):
            piloted = wildcards.get("method") in twins
            stages["pilot" if piloted else stage].append(getattr(costs, rule)(wildcards))
    stages["total"] = [job for jobs in stages.values() for job in jobs]
    return [
        {
            "stage": stage,
            "jobs": len(jobs),
            "core_hours": sum(job.seconds * job.threads for job in jobs) / 3600,
            "gpu_hours": sum(job.seconds * job.gpus for job in jobs) / 3600,
            "disk_gb": sum(job.disk_mb for job in jobs) / 1000,
            "longest_job_hours": max(job.seconds for job in jobs) / 3600,
            "most_memory_gb": max(job.memory_mb for job in jobs) / 1000,
        }
        for stage, jobs in stages.items()
        if jobs
    ]
