"""Samplers: at which densities the loss is taken."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.training.losses import Truth
from sofdft.training.rows import Rows
from sofdft.training.samples import Sample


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

    def attach(self, samples: Sequence[Sample]) -> None:  # noqa: B027
        """Take note, before training, of the molecules that the keys number."""

    def truth(self, batch: Batch, terms: Mapping[str, float]) -> Truth | None:
        """Give a weighted sum of physical terms at the densities last drawn, if it is known."""
        return None


@dataclass(frozen=True)
class Static(Sampler):
    """Fresh densities p* + r·u at each visit, with u a random direction at fixed electron count.

    Attributes:
        radius_mean: The mean of r, which is normally distributed.
        radius_std: Its standard deviation.
    """

    radius_mean: float = 0.05
    radius_std: float = 0.05

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        direction = batch.project(batch.join([rng.standard_normal(len(target))]))
        radius = batch.join([rng.normal(self.radius_mean, self.radius_std, len(batch))])
        return target + batch.spread(radius / batch.norm(direction)) * direction


class Cache(Sampler):
    """Train-time density optimisation: each molecule goes on from where it last stood.

    Args:
        reset_probability: q, the chance that an entry is dropped after its step.
        radius_mean: A new entry is drawn as by ``Static``, with this and the next.
        radius_std: See there.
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
        self._near = Static(radius_mean, radius_std)
        self.entries: dict[int, Tensor] = {}

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        if any(key not in self.entries for key in keys):
            starts = batch.split(self._starts(keys, batch, target, rng))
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

    def _starts(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        near_target = self._near.draw(keys, batch, target, rng)
        at_guess = batch.join([rng.random(len(batch))]) < self.guess_share
        return torch.where(batch.spread(at_guess), batch.guess, near_target)


class ScfRows(Sampler):
    """The labelled densities of each molecule's SCF run. All get a turn before one gets another.

    Args:
        run: "perturbed" or "ordinary". The workflow reads it, to make the samples.
    """

    def __init__(self, run: str = "perturbed") -> None:
        self.run = run
        self._rows: list[Rows] = []
        self._waiting: dict[int, list[int]] = defaultdict(list)
        self._drawn: list[tuple[Rows, int]] = []

    def attach(self, samples: Sequence[Sample]) -> None:
        self._rows = [sample.scf_rows() for sample in samples]

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        self._drawn = []
        for key in keys:
            rows, waiting = self._rows[key], self._waiting[key]
            if not waiting:
                waiting += rng.permutation(len(rows.x)).tolist()
            self._drawn.append((rows, waiting.pop()))
        return batch.join([rows.x[row] for rows, row in self._drawn])

    def truth(self, batch: Batch, terms: Mapping[str, float]) -> Truth:
        labels = [rows.labels(terms, row) for rows, row in self._drawn]
        energies = batch.join([np.array([energy for energy, _ in labels])])
        gradient = batch.join([gradient for _, gradient in labels])
        return Truth(energies.nan_to_num(), gradient.nan_to_num(), energies.isfinite())


SAMPLERS: dict[str, type] = {"cache": Cache, "static": Static, "scf_rows": ScfRows}
