"""The settings of a training run, and the order of batches and learning rates that follows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """AdamW with a cosine decay to zero. The defaults are those of STRUCTURES25.

    Attributes:
        warmup_steps: The rate rises linearly over these.
        clip_norm: Bound on the norm of the weights' gradient, or None.
        repeats: How often each molecule occurs in an epoch.
        reports: How many rows the training curve gets.
        validation_steps: Bound on density optimisation for the curve's validation distance.
    """

    steps: int
    batch_size: int = 128
    learning_rate: float = 7e-5
    betas: tuple[float, float] = (0.95, 0.99)
    weight_decay: float = 1e-10
    warmup_steps: int = 0
    clip_norm: float | None = None
    repeats: int = 21
    reports: int = 90
    validation_steps: int = 200

    def rate(self, step: int) -> float:
        """Give the learning rate of a step, counted from zero."""
        warmup = min(1.0, (step + 1) / (self.warmup_steps + 1))
        return self.learning_rate * warmup * (1 + math.cos(math.pi * step / self.steps)) / 2

    def reports_after(self, step: int) -> bool:
        """Say whether a step ends one of the evenly spaced rows. The last one does."""
        return (step + 1) * self.reports // self.steps > step * self.reports // self.steps

    def batches(self, molecules: int, rng: np.random.Generator) -> Iterator[list[int]]:
        """Yield the molecule numbers of each step's batch, from shuffled epochs laid end to end."""
        queue = np.empty(0, dtype=np.int64)
        for _ in range(self.steps):
            while len(queue) < self.batch_size:
                epoch = rng.permutation(np.repeat(np.arange(molecules), self.repeats))
                queue = np.concatenate([queue, epoch])
            yield queue[: self.batch_size].tolist()
            queue = queue[self.batch_size :]
