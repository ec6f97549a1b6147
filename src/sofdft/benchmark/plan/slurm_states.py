"""Letting Snakemake's Slurm executor see that a job has ended.

It waits for ever on a job that was pre-empted or lost its node and that Slurm does not requeue, and
on one that sacct calls "CANCELLED by 1000". It has no setting for either.
"""

import sys
from time import monotonic
from typing import Any

_MAY_BE_REQUEUED = "PREEMPTED", "NODE_FAIL"
_PATIENCE_SECONDS = 600  # so that a job that Slurm is still requeueing never runs twice


def notice_ended_jobs() -> None:
    """Have the executor, if there is one, take such jobs for failed and try them again."""
    plugin, since = sys.modules.get("snakemake_executor_plugin_slurm"), dict[str, float]()
    if not (query := getattr(plugin, "query_job_status", None)):
        return

    async def settled(*arguments: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await query(*arguments)
        if states is None:
            return states, seconds
        for job, state in states.items():
            states[job] = state.partition(" ")[0]
            if state in _MAY_BE_REQUEUED:
                since.setdefault(job, monotonic())
            else:
                since.pop(job, None)
        # By then squeue has forgotten them.
        ended = (job for job, first in since.items() if monotonic() - first > _PATIENCE_SECONDS)
        return states | dict.fromkeys(ended, "FAILED"), seconds

    vars(plugin)["query_job_status"] = settled
