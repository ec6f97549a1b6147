"""The settings of a training run, and the order of batches and learning rates that follows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import torch

from sofdft.errors import InputError
from sofdft.training.soap import Soap


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """An optimiser with a cosine decay to zero. The defaults are those of STRUCTURES25.

    Attributes:
        optimiser: "adamw" or "soap".
        steps: Weight updates. If they are given, the epochs only say how they are shared out.
        tuning_epochs: After the ``epochs``, these follow with a second decay from ``tuning_rate``.
        warmup_steps: The rate rises linearly over these.
        clip_norm: Bound on the norm of the weights' gradient, or None.
        mixed_precision: Take a step's matrix products in bfloat16, if the device can.
        half_weights: Round the matrices to float16 after the last step, and store them so.
        label_smoothing: The ε of ``smoothed``, with which the samples are to be built.
        repeats: How often each molecule occurs in an epoch.
        reports: How many rows the training curve gets.
        validation_steps: Bound on density optimisation for the curve's validation columns.
        validation_descents: The validation molecules that a supervised functional optimises.
    """

    optimiser: str = "adamw"
    steps: int | None = None
    epochs: float = 90
    tuning_epochs: float = 0
    tuning_rate: float = 1e-5
    batch_size: int = 128
    learning_rate: float = 7e-5
    betas: tuple[float, float] = (0.95, 0.99)
    weight_decay: float = 1e-10
    warmup_steps: int = 0
    clip_norm: float | None = None
    mixed_precision: bool = False
    half_weights: bool = False
    label_smoothing: float = 0.0
    repeats: int = 21
    reports: int = 90
    validation_steps: int = 200
    validation_descents: int = 2

    def for_molecules(self, molecules: int) -> "Schedule":
        """Fix the number of steps for a training set of this size."""
        visits = (self.epochs + self.tuning_epochs) * self.repeats * molecules
        return replace(self, steps=self.steps or math.ceil(visits / self.batch_size))

    def optimiser_for(
        self, weights: list[torch.nn.Parameter], mixed: bool = False
    ) -> torch.optim.Optimizer:
        """Set up the optimiser. Its rate is set at each step."""
        betas = self.betas[0], self.betas[1]
        if self.optimiser == "soap":
            return Soap(weights, betas, self.weight_decay, mixed)
        if self.optimiser != "adamw":
            raise InputError(f"optimiser {self.optimiser!r} is unknown: use adamw or soap")
        return torch.optim.AdamW(weights, betas=betas, weight_decay=self.weight_decay, fused=True)

    @property
    def length(self) -> int:
        """The number of steps, once it is fixed."""
        if self.steps is None:
            raise ValueError("call for_molecules first")
        return self.steps

    def rate(self, step: int) -> float:
        """Give the learning rate of a step, counted from zero."""
        main = self.length * (self.epochs / (self.epochs + self.tuning_epochs))
        if self.tuning_epochs and step >= main:
            return self.tuning_rate * _decay((step - main) / (self.length - main))
        warmup = min(1.0, (step + 1) / (self.warmup_steps + 1))
        return self.learning_rate * warmup * _decay(step / main)

    def reports_after(self, step: int) -> bool:
        """Say whether a step ends one of the evenly spaced rows. The last one does."""
        return (step + 1) * self.reports // self.length > step * self.reports // self.length

    def batches(self, molecules: int, seed: int, first: int = 0) -> Iterator[list[int]]:
        """Yield the molecule numbers of each step's batch, from shuffled epochs laid end to end.

        Args:
            first: The step to begin at.
        """
        numbers = np.arange(molecules, dtype=np.int32)
        passed, taken = divmod(first * self.batch_size, molecules * self.repeats)
        epochs = (
            np.random.default_rng([seed, epoch, 1]).permutation(numbers.repeat(self.repeats))
            for epoch in count(passed)
        )
        queue = next(epochs)[taken:]
        for _ in range(first, self.length):
            while len(queue) < self.batch_size:
                queue = np.concatenate([queue, next(epochs)])
            yield queue[: self.batch_size].tolist()
            queue = queue[self.batch_size :]


def _decay(progress: float) -> float:
    return (1 + math.cos(math.pi * progress)) / 2
