# What a job asks of a cluster. The sizes come from sofdft.planning.

import math
from functools import partial

from snakemake.exceptions import IncompleteCheckpointException

from sofdft.planning import estimate as estimates
from sofdft.planning.costs import Cost, Costs
from sofdft.planning.sizes import expected_count
from sofdft.planning.unit_costs import UnitCosts

CLUSTER = SETTINGS["cluster"]
UNIT_COSTS = ROOT / CLUSTER["unit_costs"]
EXPECTED = Layout(WITH_TRIALS, ROOT, partial(expected_count, SETTINGS, Path(OUT)))
COSTS = Costs(EXPECTED, UnitCosts(UNIT_COSTS))
# Only the process that submits jobs retries them, so only that one needs to know them all.
PLANNED = estimates.jobs(COSTS) if workflow.is_main_process else {}
LIMIT_MINUTES = int(60 * CLUSTER["max_hours"])
SHORT_SECONDS = 180
MOST_GROWTH = 4  # of memory and time, over a job's attempts
MARGIN = 3  # on the estimated time


def cost(name, wildcards):
    return getattr(COSTS, name)(dict(wildcards.items())) if name else Cost()


def is_short(name, wildcards):
    return cost(name, wildcards).seconds < SHORT_SECONDS


def threads_for(name):
    return lambda wildcards: cost(name, wildcards).threads


def await_counts():
    """Snakemake forms its groups anew after each checkpoint, and crashes if it had any before."""
    for part in ALL_PARTS:
        LAYOUT.size(*part.split("/"))


def group_if_short(name):
    def group(wildcards):
        try:
            await_counts()
        except IncompleteCheckpointException:
            return None
        return name if is_short(name, wildcards) else None

    return group


def before_grouping(name):
    """No input, but it holds a short job on a cluster back until its group can be formed."""

    def nothing(wildcards):
        if (
            workflow.is_main_process
            and workflow.non_local_exec
            and is_short(name, wildcards)
        ):
            await_counts()
        return []

    return nothing


def request(name=None, gpu=False):
    """A rule's resources, by the method of Costs with that name. Each retry gets more."""

    def memory(wildcards, attempt):
        return math.ceil(cost(name, wildcards).memory_mb * min(attempt, MOST_GROWTH))

    def minutes(wildcards, attempt):
        limit, wanted = LIMIT_MINUTES, 5 + MARGIN * cost(name, wildcards).seconds / 60
        if is_short(name, wildcards):  # the times of a group add up
            limit //= max(workflow.group_settings.group_components.values(), default=1)
        return min(math.ceil(wanted * min(attempt, MOST_GROWTH)), limit)

    resources = {"mem_mb": memory, "runtime": minutes, "turn": 1}
    partition = CLUSTER["partition"]
    if gpu and ON_GPU:
        resources |= {"gpu": lambda wildcards: cost(name, wildcards).gpus, "nodes": 1}
        partition = CLUSTER["gpu_partition"] or partition
    names = {"slurm_partition": partition, "slurm_account": CLUSTER["account"]}
    return resources | {key: str(value) for key, value in names.items() if value}


def retries_to_finish(name):
    """Enough for a job that outlasts the queue's limit and goes on each time, or else the usual."""
    longest = max((job.seconds for job in PLANNED.get(name, [])), default=0)
    turns = math.ceil(MARGIN * longest / 60 / LIMIT_MINUTES)
    return turns + 3 if turns > 1 else None
