"""From samples to a model, on one device or several."""

from functools import partial
from pathlib import Path
from typing import Any

from sofdft import origin
from sofdft.benchmark.stages.gpus import claimed
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.functionals.dsad import Dsad
from sofdft.machine import limit_threads
from sofdft.model.model import Model
from sofdft.model.model_file import load_model, save_with_record
from sofdft.process import print_message
from sofdft.training import calibration
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.ranks import Rank, launch
from sofdft.training.sample_store import SampleStore
from sofdft.training.trainer import Row, Trainer
from sofdft.training.widening import widen


def train(
    recipe: dict[str, Any],
    guess: Path,
    training: list[Path],
    validation: list[Path],
    code: list[Path],
    model: Path,
    record: Path,
    curve: Path,
    seed: int = 0,
    device: str = "cpu",
    devices: int = 1,
    threads: int = 1,
    cache: str = "device",
    checkpoint_seconds: float = 600,
    rank: Rank | None = None,
) -> None:
    """Go on from the last checkpoint, unless settings, data or the user's ``code`` differ.

    Without a ``rank``, it starts one process for each device, and calls itself there.
    """
    if rank is None:
        files = guess, training, validation, code, model, record, curve
        how = seed, device, devices, threads, cache, checkpoint_seconds
        with claimed(device, devices) as first:
            return launch(partial(train, recipe, *files, *how), devices, first)
    limit_threads(max(threads // devices, 1))
    ions = Model(recipe, dsad := Dsad.load(guess)).scope.ions
    samples, commit = SampleStore.of(training, ions), origin.commit()
    if samples.left_out and rank.leads:
        print_message(f"left out: {samples.left_out} ion(s), since the model takes none")
    trainer = Trainer(recipe, dsad, samples, seed, rank, cache=cache)
    # No output of the rule, since Snakemake deletes those when a job fails.
    folder = model.parent / "checkpoints" / trainer.fingerprint(*map(origin.file_sha256, code))
    trainer.resume(checkpoints := Checkpoints(folder, rank, checkpoint_seconds / 60))

    def report(row: Row) -> None:
        if rank.leads:
            write_csv(curve, list(row), trainer.curve)
            print_message("  ".join(f"{key} {value:.6g}" for key, value in row.items()))

    trained = trainer.fit(SampleStore.of(validation, ions), report, checkpoints=checkpoints)
    if rank.leads:
        trained.record |= {"failed_labels": samples.failed_labels, "commit": commit}
        write_csv(curve, list(trainer.curve[-1]), trainer.curve)
        save_with_record(trained, model, record)
        # The workflow deletes the folder once it knows of the model. Until then it may be killed,
        # and would take the model for incomplete.
        (folder / "finished").touch()
    return None


def calibrate(
    trained: Path,
    training: list[Path],
    validation: list[Path],
    responses: list[Path],
    model: Path,
    record: Path,
    device: str,
) -> None:
    """Add an error estimate to a trained model. ``responses`` are validation labels."""
    with claimed(device) as free_device:
        loaded = load_model(trained, free_device)
        loaded.functional.to(loaded.device)
        seen, unseen = (SampleStore.of(part, loaded.scope.ions) for part in (training, validation))
        calibration.calibrate(loaded, seen, unseen, [path.parent for path in unseen.paths])
        widen(loaded, (label for path in responses for label in read_densities(path).densities))
    save_with_record(loaded, model, record)


def take_pretrained(source: Path, model: Path, record: Path) -> None:
    save_with_record(load_model(source), model, record)
