"""Samplers: at which densities the loss is taken."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Ints
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import Procedure
from sofdft.functionals.terms.term import Surface
from sofdft.training.cached_vectors import CachedVectors, Storage
from sofdft.training.checkpoints import State, Stateful
from sofdft.training.evaluation import Truth
from sofdft.training.samples import Rows, Sample


class Sampler(Stateful, ABC):
    """Chooses one density per molecule of a batch.

    ``keys`` numbers the batch's molecules within the training set, or on several devices within
    this one's share of it; a key may occur twice. Tensors have shape (functions,). All randomness
    is to come from ``rng``, which is the same on all devices.
    """

    @abstractmethod
    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        """Give the densities at which to evaluate the functional."""

    def settle(self, surface: Surface, batch: Batch, procedure: Procedure, x: Tensor) -> Tensor:
        """Move the drawn densities, once the surface is known."""
        return x

    def step_from(
        self, keys: Sequence[int], batch: Batch, procedure: Procedure, x: Tensor, gradient: Tensor
    ) -> Tensor:
        """Give where the procedure leads from the drawn densities, taken as the start of a path."""
        return procedure.step(x, gradient)

    def advance(
        self, keys: Sequence[int], batch: Batch, stepped: Tensor, rng: np.random.Generator
    ) -> None:
        """Take note of where one step of the procedure led from the drawn densities."""

    def attach(self, samples: Sequence[Sample]) -> None:
        """Take note, before training, of the molecules that the keys number."""

    def reserve(self, functions: Ints, storage: Storage) -> None:
        """Make room, before training, for a vector per molecule. Sizes have shape (molecules,)."""

    def ages(self) -> Ints | None:
        """Give the steps that each density in its memory has taken, if it keeps any: (entries,)."""
        return None

    def truth(self, batch: Batch, terms: Mapping[str, float]) -> Truth | None:
        """Give a weighted sum of physical terms at the densities last drawn, if it is known."""
        return None


def streams(batch: Batch, rng: np.random.Generator) -> list[np.random.Generator]:
    """Give each molecule random numbers of its own, whichever others share its batch."""
    return _streams_of(batch, int(rng.integers(2**62)))


def _streams_of(batch: Batch, seed: int) -> list[np.random.Generator]:
    seen, found = Counter[bytes](), []
    for system in batch.systems:
        digest = system.molecule.digest[:8]
        found.append(np.random.default_rng([seed, int.from_bytes(digest), seen[digest]]))
        seen[digest] += 1
    return found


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
        return self.around(target, batch, streams(batch, rng))

    def around(
        self, target: Tensor, batch: Batch, generators: Sequence[np.random.Generator]
    ) -> Tensor:
        """Draw with one generator per molecule."""
        sizes = (len(system.guess) for system in batch.systems)
        noise = [rng.standard_normal(size) for rng, size in zip(generators, sizes, strict=True)]
        direction = batch.project(batch.join(noise))
        radius = batch.join(
            [rng.normal(self.radius_mean, self.radius_std, 1) for rng in generators]
        )
        return target + batch.spread(radius / batch.norm(direction)) * direction


@dataclass(frozen=True)
class Descended(Sampler):
    """Where so many steps lead from the ground state: close to the functional's own minimum.

    It serves where the energy is convex by its form, so that only the minimum's place is learned.
    """

    steps: int = 2

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        return target

    def settle(self, surface: Surface, batch: Batch, procedure: Procedure, x: Tensor) -> Tensor:
        for _ in range(self.steps):
            x = procedure.step(x, evaluate(surface, batch, x)[1])
        return x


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

    def reserve(self, functions: Ints, storage: Storage) -> None:
        self.densities = CachedVectors(functions, storage)
        self._ages = np.zeros(len(functions), dtype=np.int64)

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        seed = rng.integers(2**62)  # at every step, so that the later numbers do not depend on it
        if any(key not in self.densities for key in keys):
            generators = _streams_of(batch, int(seed))
            at_guess = batch.join([one.random(1) for one in generators]) < self.guess_share
            near_target = self._near.around(target, batch, generators)
            starts = torch.where(batch.spread(at_guess), batch.guess, near_target)
            for key, start in zip(keys, batch.split(starts), strict=True):
                self.densities.setdefault(key, start)
        return torch.cat([self.densities[key] for key in keys]).to(batch.device)

    def advance(
        self, keys: Sequence[int], batch: Batch, stepped: Tensor, rng: np.random.Generator
    ) -> None:
        parts = batch.split(stepped.detach().to(self.densities.block.device))
        visits = zip(parts, streams(batch, rng), strict=True)
        for key, (x, stream) in dict(zip(keys, visits, strict=True)).items():
            if stream.random() < self.reset_probability:
                del self.densities[key]
                self._ages[key] = 0
            else:
                self.densities[key] = x
                self._ages[key] += 1

    def ages(self) -> Ints:
        return self._ages[self.densities.present]

    def state_dict(self) -> State:
        present, ages = map(torch.from_numpy, (self.densities.present, self._ages))
        return {"block": self.densities.block, "present": present, "ages": ages}

    def load_state_dict(self, state: State) -> None:
        state = {"ages": torch.tensor(0)} | state  # a stored checkpoint may lack them
        for name, tensor in self.state_dict().items():
            tensor.copy_(state[name])


class MomentumCache(Cache):
    """The cache for a procedure with a velocity, which each entry keeps beside its density."""

    def reserve(self, functions: Ints, storage: Storage) -> None:
        super().reserve(functions, storage)
        self.velocities = CachedVectors(functions, storage)

    def step_from(
        self, keys: Sequence[int], batch: Batch, procedure: Procedure, x: Tensor, gradient: Tensor
    ) -> Tensor:
        rests = batch.split(torch.zeros_like(x))
        parts = [self.velocities.get(k, rest).to(x) for k, rest in zip(keys, rests, strict=True)]
        stepped, velocity = procedure.step_with_velocity(x, gradient, torch.cat(parts))
        self.velocities.update(zip(keys, batch.split(velocity.detach()), strict=True))
        return stepped

    def advance(
        self, keys: Sequence[int], batch: Batch, stepped: Tensor, rng: np.random.Generator
    ) -> None:
        super().advance(keys, batch, stepped, rng)
        self.velocities.present &= self.densities.present

    def state_dict(self) -> State:
        moving = torch.from_numpy(self.velocities.present)
        return super().state_dict() | {"velocities": self.velocities.block, "moving": moving}


class ScfRows(Sampler):
    """The labelled densities of each molecule's SCF run. All get a turn before one gets another.

    Args:
        run: "perturbed" or "ordinary". The workflow reads it, to make the samples.
    """

    def __init__(self, run: str = "perturbed") -> None:
        self.run = run
        self._drawn: list[tuple[Rows, int]] = []

    def attach(self, samples: Sequence[Sample]) -> None:
        self._samples = samples
        self._visits = np.zeros(len(samples), dtype=np.int64)
        self._shuffles = np.zeros(len(samples), dtype=np.int64)  # the seed of each one's round

    def draw(
        self, keys: Sequence[int], batch: Batch, target: Tensor, rng: np.random.Generator
    ) -> Tensor:
        self._drawn = []
        for key, stream in zip(keys, streams(batch, rng), strict=True):
            rows = self._samples[key].scf_rows()
            turn = self._visits[key] % len(rows.x)
            if not turn:
                self._shuffles[key] = stream.integers(2**62)
            order = np.random.default_rng(self._shuffles[key]).permutation(len(rows.x))
            self._visits[key] += 1
            self._drawn.append((rows, int(order[turn])))
        return batch.join([rows.x[row] for rows, row in self._drawn])

    def state_dict(self) -> State:
        return {
            "visits": torch.from_numpy(self._visits),
            "shuffles": torch.from_numpy(self._shuffles),
        }

    def load_state_dict(self, state: State) -> None:
        self._visits[:], self._shuffles[:] = state["visits"], state["shuffles"]

    def truth(self, batch: Batch, terms: Mapping[str, float]) -> Truth:
        labels = [rows.labels(terms, row) for rows, row in self._drawn]
        energies = batch.join([np.array([energy for energy, _ in labels])])
        gradient = batch.join([gradient for _, gradient in labels])
        return Truth(energies.nan_to_num(), gradient.nan_to_num(), energies.isfinite())


SAMPLERS: dict[str, type] = {
    "cache": Cache,
    "momentum_cache": MomentumCache,
    "static": Static,
    "descended": Descended,
    "scf_rows": ScfRows,
}
