"""The training loop."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from sofdft import components
from sofdft.density.records import library_versions
from sofdft.errors import CalculationError, InputError
from sofdft.functionals.batch import Batch, torch_device
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.functional import evaluate
from sofdft.functionals.statistics import RowStatistics
from sofdft.machine import processor
from sofdft.optimize.model import Model
from sofdft.training.losses import LOSSES, Loss, Probe
from sofdft.training.samplers import SAMPLERS, Sampler
from sofdft.training.samples import Sample, data_hash, slot_mean
from sofdft.training.schedule import Schedule
from sofdft.training.validation import validate

Row = dict[str, float]


class Trainer:
    """Trains a new model by a method's config entry, in float32.

    On a CPU, the same seed, samples and thread count give the same weights.

    Args:
        start: A model of the same network, whose weights take the place of random ones.
    """

    def __init__(
        self,
        method: Mapping[str, Any],
        dsad: Dsad,
        samples: Sequence[Sample],
        seed: int = 0,
        device: str = "cpu",
        start: Model | None = None,
    ) -> None:
        if not samples:
            raise InputError("there is no molecule to train on")
        self.samples, self.seed, self.rng = samples, seed, np.random.default_rng(seed)
        self.schedule = Schedule(**method["training"]).for_molecules(len(samples))
        self.loss: Loss = components.build(method["loss"], Loss, LOSSES)
        self.sampler: Sampler = components.build(method["sampler"], Sampler, SAMPLERS)
        self.sampler.attach(samples)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.model = Model(method, dsad)
        self.model.device = torch_device(device)
        self.model.functional.calibrate(torch.from_numpy(slot_mean(samples)))
        if terms := self.model.functional.learned_terms:
            statistics = RowStatistics.fit(sample.labelled(terms) for sample in samples)
            self.model.functional.calibrate_rows(statistics)
        if start:
            self.model.functional.load_state_dict(start.functional.state_dict())
            self.model.record["started_from"] = start.record
        self.model.functional.to(self.model.device)
        self.weights = [p for p in self.model.functional.parameters() if p.requires_grad]
        self.optimiser = self.schedule.optimiser_for(self.weights)

    def fit(
        self,
        validation: Sequence[Sample] = (),
        report: Callable[[Row], object] = lambda row: None,
        tick: Callable[[], object] = lambda: None,
    ) -> Model:
        """Take all steps, with a ``tick`` each. ``report`` gets the training curve's rows."""
        start, window = time.perf_counter(), []
        for step, keys in enumerate(self.schedule.batches(len(self.samples), self.rng)):
            window.append(self.step(keys, self.schedule.rate(step)))
            tick()
            if self.schedule.reports_after(step):
                row = {key: float(np.mean([own[key] for own in window])) for key in window[0]}
                row |= validate(self.model, validation, self.schedule) if validation else {}
                report({"step": step + 1, "seconds": time.perf_counter() - start, **row})
                window = []
        device, label_seconds = self.model.device, sum(sample.seconds for sample in self.samples)
        self.model.record |= {
            "molecules": len(self.samples),
            "data_sha256": data_hash(self.samples),
            "scf_rows": sum(len(sample.rows.x) for sample in self.samples if sample.rows),
            "label_seconds": label_seconds if np.isfinite(label_seconds) else None,
            "weights": sum(weight.numel() for weight in self.weights),
            "steps": self.schedule.steps,
            "seed": self.seed,
            "seconds": time.perf_counter() - start,
            "hardware": torch.cuda.get_device_name(device)
            if device.type == "cuda"
            else processor(),
            "threads": torch.get_num_threads(),
            "versions": library_versions("torch", "numpy", "pyscf"),
        }
        return self.model

    def step(self, keys: Sequence[int], rate: float) -> Row:
        """Update the weights on one batch. The numbers are those of the paper's seven steps."""
        samples = [self.samples[key] for key in keys]
        batch = Batch([sample.system for sample in samples], torch.float32, self.model.device)
        target = batch.join([sample.target for sample in samples])  # 1
        x = self.sampler.draw(keys, batch, target, self.rng)  # 2
        functional = self.model.functional.train()
        surface, terms = functional.surface(batch), functional.learned_terms
        energies, gradient = evaluate(surface, batch, x, differentiable=True)  # 3
        stepped = self.model.procedure.step(x, gradient)  # 5, with the gradient of step 3
        truth = self.sampler.truth(batch, terms) if terms else None
        overlaps = [sample.overlap for sample in samples]
        probe = Probe(
            batch, surface, x, target, energies, gradient, stepped, functional, truth, overlaps
        )
        losses = self.loss(probe)
        self._update(losses.mean(), rate)  # 4
        self.sampler.advance(keys, batch, stepped.detach(), self.rng)  # 6 and 7
        return {
            "learning_rate": rate,
            "loss": losses.mean().item(),
            "zero_loss_share": (losses == 0).float().mean().item(),
            "sample_distance": batch.norm(x - target).mean().item(),
        }

    def _update(self, loss: Tensor, rate: float) -> None:
        if not loss.isfinite():
            raise CalculationError("training diverged: lower learning_rate or set clip_norm")
        self.optimiser.zero_grad()
        loss.backward(inputs=self.weights)
        if self.schedule.clip_norm is not None:
            torch.nn.utils.clip_grad_norm_(self.weights, self.schedule.clip_norm, foreach=True)
        for group in self.optimiser.param_groups:
            group["lr"] = rate
        self.optimiser.step()
