"""Samplers: at which densities the loss is taken."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from sofdft.functionals.batch import Batch


class Sampler(ABC):
    """Chooses one density per molecule of a batch.

    ``keys`` numbers the batch's molecules within the training set; a key may occur twice.
    Tensors have shape (functions,). All randomness is to come from ``rng``.
    """

    @abstractmethod
    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        """Give the densities at which to evaluate the functional."""

    def advance(  # noqa: B027 (a sampler without memory need not define it)
        self, keys: Sequence[int], batch: Batch, stepped: Tensor, rng: np.random.Generator
    ) -> None:
        """Take note of where one step of the procedure led from the drawn densities."""


class Cache(Sampler):
    """Train-time density optimisation: each molecule goes on from where it last stood.

    Args:
        reset_probability: q, the chance that an entry is dropped after its step.
        radius_mean: A new entry is p* + r·u, with u a random direction that keeps the electron
            count, and r normally distributed with this mean.
        radius_std: The standard deviation of r.
        guess_share: The share of new entries that start at dSAD instead. The paper has none.
    """

    def __init__(
        self,
        reset_probability: float = 0.01,
        radius_mean: float = 0.05,
        radius_std: float = 0.05,
        guess_share: float = 0.0,
    ) -> None:
        self.reset_probability, self.guess_share = reset_probability, guess_share
        self.radius_mean, self.radius_std = radius_mean, radius_std
        self.entries: dict[int, Tensor] = {}

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        if any(key not in self.entries for key in keys):
            starts = batch.split(self._starts(batch, target, rng))
            for key, start in zip(keys, starts, strict=True):
                self.entries.setdefault(key, start)
        return torch.cat([self.entries[key] for key in keys])

    def advance(
        self, keys: Sequence[int], batch: Batch, stepped: Tensor, rng: np.random.Generator
    ) -> None:
        for key, x in dict(zip(keys, batch.split(stepped.detach()), strict=True)).items():
            if rng.random() < self.reset_probability:
                del self.entries[key]
            else:
                self.entries[key] = x.clone()  # a view would keep the whole batch alive

    def _starts(self, batch: Batch, target: Tensor, rng: np.random.Generator) -> Tensor:
        direction = batch.project(batch.join([rng.standard_normal(len(target))]))
        radius = batch.join([rng.normal(self.radius_mean, self.radius_std, len(batch))])
        near_target = target + batch.spread(radius / batch.norm(direction)) * direction
        at_guess = batch.join([rng.random(len(batch))]) < self.guess_share
        return torch.where(batch.spread(at_guess), batch.guess, near_target)


SAMPLERS: dict[str, type] = {"cache": Cache}
