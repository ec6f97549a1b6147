"""Training on a user's own labels, with the recipe of an existing model."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sofdft.density.density import Density
from sofdft.errors import CalculationError, InputError
from sofdft.model.model import Model
from sofdft.process import print_message
from sofdft.training.best_weights import BestWeights
from sofdft.training.calibration import LEAST_FOR_CALIBRATION, calibrate, familiarity
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.losses import LOSSES
from sofdft.training.samples import Sample
from sofdft.training.trainer import Row, Trainer
from sofdft.training.validation import validate

_MOST_VALIDATION, _MOST_JUDGES = 400, 20
_TUNING_RATE = 0.05  # of the rate that the model was trained with
_EPOCHS, _STEPS = 100, (300, 32_000)


def hold_out(
    labels: Sequence[Density], share: float, seed: int
) -> tuple[list[Density], list[Density]]:
    """Split labels at random into training and validation. Training keeps every element."""
    wanted = min(round(share * len(labels)), _MOST_VALIDATION)
    training: list[Density] = []
    validation: list[Density] = []
    seen: set[int] = set()
    for index in np.random.default_rng(seed).permutation(len(labels)):
        elements = set(labels[index].molecule.atomic_numbers.tolist())
        spare = elements <= seen and len(validation) < wanted
        (validation if spare else training).append(labels[index])
        seen |= elements
    return training, validation


def recipe(
    model: Model, molecules: int, tuning: bool, steps: int | None, learning_rate: float | None
) -> dict[str, Any]:
    """Give a model's config entry, with a schedule for so many training molecules."""
    if model.functional.learned_terms:
        raise InputError("a baseline learns from SCF runs, so only the workflow can train it")
    schedule = model.method["training"]
    batch_size = min(schedule["batch_size"], molecules)
    steps = steps or int(np.clip(_EPOCHS * molecules // batch_size, *_STEPS))
    changes = {
        "steps": steps,
        "batch_size": batch_size,
        "learning_rate": learning_rate
        or schedule["learning_rate"] * (_TUNING_RATE if tuning else 1),
        "warmup_steps": min(100, steps // 10),
        "tuning_epochs": 0,
        "reports": min(10, steps),
    }
    loss = model.method["loss"]
    if without := set(model.method.get("without", ())):
        teaching = (term for term in loss.get("terms", ()) if term["name"] in LOSSES)
        dropped = [term for term in teaching if without & LOSSES[term["name"]].teaches]
        loss = loss | {"terms": [term for term in loss["terms"] if term not in dropped]}
    return model.method | {"loss": loss, "training": schedule | changes}


def train_and_keep_best(
    trainer: Trainer,
    validation: Sequence[Sample],
    report: Callable[[Row], object],
    tick: Callable[[], object],
    checkpoints: Checkpoints,
) -> Model:
    """Give the model at its best step, ``record["best_step"]``, with what estimate it can have.

    Without held-out labels, some of the others judge.
    """
    judges, model = validation or trainer.samples[:_MOST_JUDGES], trainer.model
    best = BestWeights(model, checkpoints.folder)
    first = {"step": 0, **validate(model, judges, trainer.schedule)}
    best.offer(first)
    report(first)
    trainer.resume(checkpoints)
    for row in trainer.curve:
        best.recall(row)
        report(row)
    for _ in range(trainer.done):
        tick()

    def judged(row: Row) -> None:
        best.offer(row)
        report(row)

    try:
        trainer.fit(judges, judged, tick, checkpoints)
    except CalculationError as error:
        if "started_from" not in model.record:
            raise
        print_message(f"warning: {error}")
        trainer.write_record()
    best.restore()
    ended = trainer.done == trainer.schedule.length and best.is_near(trainer.curve[-1])
    model.record |= {"best_step": best.step, "diverged": not ended}
    if "descriptors" in model.abilities and len(validation) >= LEAST_FOR_CALIBRATION:
        calibrate(model, trainer.samples, validation)
    elif "descriptors" in model.abilities:
        model.errors = familiarity(model, trainer.samples, validation)
    return model
