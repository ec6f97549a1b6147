"""The training loop."""

import copy
import signal
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
from torch import Tensor

from sofdft import components
from sofdft.density.records import library_versions
from sofdft.errors import CalculationError, InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.devices import device_name, torch_device
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.statistics import RowStatistics
from sofdft.model.model import Model
from sofdft.process import print_message
from sofdft.training.cached_vectors import Storage
from sofdft.training.checkpoints import Checkpoints, State, fingerprint
from sofdft.training.data_summary import DataSummary
from sofdft.training.evaluation import Evaluation
from sofdft.training.losses import LOSSES, Loss
from sofdft.training.precision import Precision, denormals_flushed, round_to_half
from sofdft.training.prefetch import Prefetched
from sofdft.training.ranks import Objective, Rank
from sofdft.training.samplers import SAMPLERS, Sampler
from sofdft.training.samples import Sample
from sofdft.training.schedule import Schedule
from sofdft.training.validation import validate

Row = dict[str, float]
_MEANS = ("learning_rate", "loss", "zero_loss_share", "sample_distance")


class Trainer:
    """Trains a new model by a method's config entry.

    A step's batch and random numbers follow from the seed and the step's number alone. So on a CPU
    the same seed, samples and thread count give the same weights, however often the run stops.

    Args:
        device: Its name, or this process's rank, if several train together.
        start: A model of the same network, whose weights take the place of random ones.
        cache: Where the sampler keeps its vectors: "device", "host" or "disk".

    Attributes:
        done: The steps taken so far.
        curve: The rows of the training curve so far.
    """

    def __init__(
        self,
        method: Mapping[str, Any],
        dsad: Dsad,
        samples: Sequence[Sample],
        seed: int = 0,
        device: str | Rank = "cpu",
        start: Model | None = None,
        cache: str = "device",
        dtype: torch.dtype = torch.float32,
    ) -> None:
        self.rank = device if isinstance(device, Rank) else Rank(torch_device(device))
        if not samples:
            raise InputError("there is no molecule to train on")
        if len(samples) < self.rank.total:
            raise InputError(
                f"{len(samples)} molecule(s) are too few for {self.rank.total} devices"
            )
        self.samples, self.seed, self._dtype = samples, seed, dtype
        self._samples_of_rank = Prefetched(samples[self.rank.share])
        self._summary = DataSummary.of(dsad.basis, samples)
        self.schedule = Schedule(**method["training"]).for_molecules(len(samples))
        self.loss: Loss = components.build(method["loss"], Loss, LOSSES)
        self.sampler: Sampler = components.build(method["sampler"], Sampler, SAMPLERS)
        self.sampler.attach(self._samples_of_rank)
        storage = Storage(cache, self.rank.device, dtype)
        self.sampler.reserve(self._summary.functions[self.rank.share], storage)
        self.model = self._first_model(method, dsad, start)
        self.weights = [p for p in self.model.functional.parameters() if p.requires_grad]
        mixed = self.schedule.mixed_precision and self.model.functional.takes_bfloat16
        self._precision = Precision(self.rank.device, mixed)
        self.optimiser = self.schedule.optimiser_for(self.weights, self._precision.mixed)
        self._objective = Objective(self.model.functional, self.rank)
        self.done, self._seconds, self._processor_seconds = 0, 0.0, 0.0
        self.curve: list[Row] = []
        self._window = torch.zeros(1 + len(_MEANS), dtype=torch.float64)  # steps, and their sums

    def _first_model(self, method: Mapping[str, Any], dsad: Dsad, start: Model | None) -> Model:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.seed)
            model = Model(method, dsad)
        if self._summary.ions and "ions" not in model.abilities:
            raise InputError(
                f"{self._summary.ions} of the molecules are ions: the model takes none"
            )
        model.require(*self.loss.teaches)
        model.functional.calibrate(torch.from_numpy(self._summary.slot_mean))
        if terms := model.functional.learned_terms:
            rows = (sample.labelled(terms) for sample in self.samples)
            model.functional.calibrate_rows(RowStatistics.fit(dsad.basis, rows))
        elif "energy" in model.abilities:
            if self._summary.per_atom is None:
                raise InputError("a strong surrogate needs labels with total_energy_hartree")
            model.functional.calibrate_energies(torch.from_numpy(self._summary.per_atom))
        if start:
            model.functional.load_state_dict(start.functional.state_dict())
            model.record["started_from"] = start.record
        model.device = self.rank.device
        model.functional.to(model.device, self._dtype)
        return model

    def fingerprint(self, *more: object) -> str:
        """Name this run by its settings, data and origin, and by whatever ``more`` decides it."""
        model, data = self.model, self._summary.record["data_sha256"]
        origin, guess = model.record.get("started_from"), model.dsad.table.tolist()
        return fingerprint(model.method, self.seed, data, guess, origin, *more)

    def fit(
        self,
        validation: Sequence[Sample] = (),
        report: Callable[[Row], object] = lambda row: None,
        tick: Callable[[], object] = lambda: None,
        checkpoints: Checkpoints | None = None,
    ) -> Model:
        """Take the steps that are left, with a ``tick`` each. ``report`` gets the curve's rows.

        With ``checkpoints``, SIGTERM ends the process after one has been written.
        """
        start = time.perf_counter() - self._seconds
        processor_start = time.process_time() - self._processor_seconds
        guard = checkpoints.catching_sigterm() if checkpoints else nullcontext()
        with guard, torch.random.fork_rng(devices=[]):
            batches = self.schedule.batches(len(self.samples), self.seed, self.done)
            for keys in self._samples_of_rank.along(batches, self.rank.keys_in):
                self.step(keys, self.schedule.rate(self.done))
                tick()
                if self.schedule.reports_after(self.done - 1):
                    report(self._close_row(validation, time.perf_counter() - start))
                self._seconds = time.perf_counter() - start
                self._processor_seconds = time.process_time() - processor_start
                if checkpoints:
                    self._save_if_due(checkpoints)
        self.write_record()
        return self.model

    def write_record(self) -> None:
        """Note in the model what it was trained on, and at what cost."""
        self.model.record |= self._summary.record | {
            "weights": sum(weight.numel() for weight in self.weights),
            "steps": self.schedule.steps,
            "seed": self.seed,
            "seconds": self._seconds,
            "processor_seconds": self._processor_seconds * self.rank.total,
            "hardware": device_name(self.rank.device),
            **({"mixed_precision": self._precision.mixed} if self.schedule.mixed_precision else {}),
            "devices": self.rank.total,
            "threads": torch.get_num_threads() * self.rank.total,
            "versions": library_versions("torch", "numpy", "pyscf"),
        }

    @denormals_flushed()
    def step(self, keys: Sequence[int], rate: float) -> None:
        """Update the weights on one batch, of which this rank takes its own molecules.

        The numbers are those of the paper's seven steps.
        """
        rng = np.random.default_rng([self.seed, self.done])
        self.rank.seed(int(rng.integers(2**62)))  # for a functional with dropout
        rank_keys, functions = self.rank.keys_in(keys), float(self._summary.functions[keys].mean())
        evaluations: list[tuple[list[int], Evaluation]] = []
        sums = self.weights[0].new_zeros(3)

        def losses() -> Tensor:
            parts = [self.weights[0].new_zeros(0)]
            for alike in self._by_forces(rank_keys):
                evaluation = self._evaluate(alike, functions, rng)  # 1, 2, 3 and 5
                evaluations.append((alike, evaluation))
                with self._precision.network():  # a loss may evaluate it again
                    parts.append(values := self.loss(evaluation))
                distances = evaluation.batch.norm(evaluation.x - evaluation.target)
                sums.add_(
                    torch.stack([values.sum(), (values == 0).sum(), distances.sum()]).detach()
                )
            return torch.cat(parts)

        self._objective(losses, len(keys))
        means = self.rank.add_up(sums.double()).cpu() / len(keys)
        if not means[0].isfinite():
            raise CalculationError("training diverged: lower learning_rate or set clip_norm")
        self._update(rate)  # 4
        for alike, evaluation in evaluations:  # 6 and 7
            self.sampler.advance(alike, evaluation.batch, evaluation.stepped.detach(), rng)
        self._window += torch.cat([means.new_tensor([1, rate]), means])
        self.done += 1
        if self.schedule.half_weights and self.done == self.schedule.length:
            round_to_half(self.weights)

    def _by_forces(self, keys: list[int]) -> list[list[int]]:
        """Set molecules whose forces are learned apart, since they cost more than twice as much."""
        learns = "forces" in self.model.abilities
        parts: tuple[list[int], list[int]] = [], []
        for key in keys:
            parts[learns and self._samples_of_rank[key].forces is not None].append(key)
        return [part for part in parts if part]

    def _evaluate(
        self, keys: list[int], mean_functions: float, rng: np.random.Generator
    ) -> Evaluation:
        samples = [self._samples_of_rank[key] for key in keys]
        batch = Batch([sample.system for sample in samples], self._dtype, self.rank.device)
        target = batch.join([sample.target for sample in samples])
        x = self.sampler.draw(keys, batch, target, rng)
        if not (functional := self.model.functional).training:
            functional.train()
        forces = [sample.forces for sample in samples]
        if "forces" in self.model.abilities and any(known is not None for known in forces):
            batch.movable()
        with self._precision.network():
            # A supervised functional's labels leave out the terms that are computed.
            energy = Energy(functional) if functional.learned_terms else self.model.energy
            surface = energy.surface(batch)
            x = self.sampler.settle(surface, batch, self.model.procedure, x)
            energies, gradient = evaluate(surface, batch, x, differentiable=True)
        labelled, terms = [sample.energy for sample in samples], functional.learned_terms
        return Evaluation(
            *(batch, surface, x, target, energies, gradient),
            stepped=self.sampler.step_from(keys, batch, self.model.procedure, x, gradient),
            functional=functional,
            truth=self.sampler.truth(batch, terms) if terms else None,
            overlaps=[sample.overlap for sample in samples],
            mean_functions=mean_functions,
            total_energies=torch.tensor(labelled, dtype=torch.float64, device=batch.device),
            responses=[sample.responses for sample in samples],
            procedure=self.model.procedure,
            forces=forces,
        )

    def _update(self, rate: float) -> None:
        if self.schedule.clip_norm is not None:
            torch.nn.utils.clip_grad_norm_(self.weights, self.schedule.clip_norm, foreach=True)
        for group in self.optimiser.param_groups:
            group["lr"] = rate
        with self._precision.optimiser():
            self.optimiser.step()

    def _close_row(self, validation: Sequence[Sample], seconds: float) -> Row:
        means = (self._window[1:] / self._window[0]).tolist()
        row = {"step": self.done, "seconds": seconds, **dict(zip(_MEANS, means, strict=True))}
        row["visits"] = self.done * self.schedule.batch_size / len(self.samples)
        if (ages := self.sampler.ages()) is not None:
            total, entries = self.rank.add_up(torch.tensor([ages.sum(), len(ages)])).tolist()
            row["cache_age"] = total / max(entries, 1)
        row |= validate(self.model, validation, self.schedule, self.rank) if validation else {}
        self._window.zero_()
        self.curve.append(row)
        return row

    def _save_if_due(self, checkpoints: Checkpoints) -> None:
        finished = self.done == self.schedule.length
        if self.rank.any(checkpoints.due or checkpoints.stopping) or finished:
            checkpoints.save(self.done, self.state_dict())
            if self.rank.any(checkpoints.stopping):
                sys.exit(128 + signal.SIGTERM)

    def state_dict(self) -> State:
        """Give this rank's state. That of the random numbers is the seed and ``done``."""
        return {
            "done": self.done,
            "seconds": self._seconds,
            "processor_seconds": self._processor_seconds,
            "curve": self.curve,
            "window": self._window,
            "functional": self.model.functional.state_dict(),
            "optimiser": self.optimiser.state_dict(),
            "loss": self.loss.state_dict(),
            "sampler": self.sampler.state_dict(),
        }

    def resume(self, checkpoints: Checkpoints) -> None:
        """Go on from the latest checkpoint, if there is one."""
        if state := checkpoints.load():
            self.done, self._seconds, self.curve = state["done"], state["seconds"], state["curve"]
            self._processor_seconds = state.get("processor_seconds") or self._seconds
            self._window.copy_(state["window"])
            self.model.functional.load_state_dict(state["functional"])
            self.optimiser.load_state_dict(copy.deepcopy(state["optimiser"]))
            self.loss.load_state_dict(state["loss"])
            self.sampler.load_state_dict(state["sampler"])
            if self.rank.leads:
                print_message(f"going on after step {self.done:,} of {self.schedule.length:,}")
