"""What a job asks of a cluster. ``name`` is that of a method of ``Costs``."""

import math
from collections.abc import Callable
from typing import Any

from snakemake.exceptions import IncompleteCheckpointException

from sofdft.benchmark.plan.costs import Cost, Costs
from sofdft.benchmark.plan.layout import Layout, Wildcards

_SHORT_SECONDS = 180
_MOST_GROWTH = 4  # of memory and time, over a job's attempts
_MARGIN = 3  # on the estimated time


class JobResources:
    """Gives the values of a rule's directives.

    Args:
        group_size: The most jobs that share a submission.
        submits: Says whether this process sends jobs to a cluster.
        await_pilot: Raises Snakemake's signal to wait, until the pilot has passed.
    """

    def __init__(
        self,
        layout: Layout,
        group_size: int,
        submits: Callable[[], bool],
        await_pilot: Callable[[], None],
    ) -> None:
        self._await_pilot = await_pilot
        self._layout, self._costs = layout, Costs(layout.settings)
        self._cluster, self._group_size, self._submits = (
            layout.settings["cluster"],
            group_size,
            submits,
        )
        self._limit_minutes = int(60 * self._cluster["max_hours"])

    def _cost(self, name: str | None, w: Wildcards) -> Cost:
        return getattr(self._costs, name)(dict(w.items())) if name else Cost()

    def _is_short(self, name: str | None, w: Wildcards) -> bool:
        return self._cost(name, w).seconds < _SHORT_SECONDS

    def _await_counts(self) -> None:
        """Snakemake forms groups anew after each checkpoint, and crashes if it had any before."""
        for part in self._layout.parts:
            self._layout.size(*part.split("/"))

    def __call__(self, name: str | None = None, gpu: bool = False) -> dict[str, Any]:
        """Give a rule's resources. Each retry gets more."""

        def memory(w: Wildcards, attempt: int) -> int:
            return math.ceil(self._cost(name, w).memory_mb * min(attempt, _MOST_GROWTH))

        def minutes(w: Wildcards, attempt: int) -> int:
            wanted = (5 + _MARGIN * self._cost(name, w).seconds / 60) * min(attempt, _MOST_GROWTH)
            sharing = self._group_size if self._is_short(name, w) else 1  # their times add up
            return min(math.ceil(wanted), self._limit_minutes // sharing)

        resources, partition = (
            {"mem_mb": memory, "runtime": minutes, "turn": 1},
            self._cluster["partition"],
        )
        if gpu and self._layout.settings["device"] != "cpu":
            resources |= {"gpu": lambda w: self._cost(name, w).gpus, "nodes": 1}
            partition = self._cluster["gpu_partition"] or partition
        names = {"slurm_partition": partition, "slurm_account": self._cluster["account"]}
        return resources | {key: str(value) for key, value in names.items() if value}

    def threads(self, name: str) -> Callable[[Wildcards], int]:
        return lambda w: self._cost(name, w).threads

    def group(self, name: str) -> Callable[[Wildcards], str | None]:
        def if_short(w: Wildcards) -> str | None:
            try:
                self._await_pilot()
                self._await_counts()
            except IncompleteCheckpointException:
                return None
            return name if self._is_short(name, w) else None

        return if_short

    def until_grouped(self, name: str) -> Callable[[Wildcards], list[str]]:
        """Give no input, but hold a short job on a cluster back until its group can be formed."""

        def nothing(w: Wildcards) -> list[str]:
            if self._submits() and self._is_short(name, w):
                self._await_counts()
            return []

        return nothing

    def retries(self, name: str) -> int | None:
        """Give enough for a job that outlasts the queue's limit and goes on each time, or None."""
        turns = math.ceil(_MARGIN * self._costs.longest(name) / 60 / self._limit_minutes)
        return turns + 3 if turns > 1 else None
