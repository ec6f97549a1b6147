"""The executor's own check of its jobs, on scripted answers of Slurm."""

import asyncio
from contextlib import nullcontext
from unittest.mock import MagicMock

import pytest
import snakemake_executor_plugin_slurm as plugin

from sofdft.benchmark.plan import slurm_states


@pytest.mark.parametrize(
    ("states", "given_up_at"),
    [
        (["RUNNING", *["PREEMPTED"] * 4], 4),
        (["PREEMPTED", None, None, None], 3),  # squeue forgets it
        (["NODE_FAIL"] * 4, 3),
        (["RUNNING", "CANCELLED by 1000"], 1),
        (["PREEMPTED", "PENDING", "RUNNING", "RUNNING", "PREEMPTED", "PENDING"], None),
    ],
)
def test_a_job_is_given_up_if_slurm_does_not_requeue_it(monkeypatch, states, given_up_at):
    async def answer(*_):
        return {"7": states[check]} if states[check] else {}, 0.1

    async def still_active():
        return [one async for one in plugin.Executor.check_active_jobs(executor, [job])]

    job, executor = MagicMock(external_jobid="7"), MagicMock(status_rate_limiter=nullcontext())
    executor.workflow.executor_settings = plugin.ExecutorSettings(requeue=True)
    executor.configure_mock(run_uuid="run", next_seconds_between_status_checks=1)
    executor.configure_mock(_status_query_min_seconds=None, _status_query_max_seconds=0)
    monkeypatch.setattr(plugin, "query_job_status", answer)
    monkeypatch.setattr(plugin, "get_min_job_age", lambda: 300)
    monkeypatch.setattr(plugin, "is_query_tool_available", lambda _: False)
    monkeypatch.setattr(slurm_states, "monotonic", lambda: 250 * check)
    slurm_states.notice_ended_jobs()
    for check in range(len(states)):
        assert asyncio.run(still_active()) == [job] * (check != given_up_at)
        assert executor.report_job_error.called == (check == given_up_at)
