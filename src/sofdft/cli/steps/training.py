"""From samples to a model, on one device or several."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from sofdft import origin
from sofdft.cli import console, steps
from sofdft.files import write_csv
from sofdft.functionals.dsad import Dsad
from sofdft.machine import limit_threads
from sofdft.optimize.model_file import save_with_record
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.sample_store import SampleStore
from sofdft.training.team import Team, launch
from sofdft.training.trainer import Row, Trainer

app = steps.application()


@dataclass(frozen=True)
class _Job:
    """What each rank does."""

    method: dict[str, Any]
    guess: Path
    outputs: tuple[Path, Path, Path]
    training: list[Path]
    validation: list[Path]
    code: list[Path]
    seed: int
    cache: str
    minutes: float
    threads: int

    @console.speaking()
    def __call__(self, team: Team) -> None:
        limit_threads(self.threads)
        torch.set_flush_denormal(True)
        (model, record, curve), commit = self.outputs, origin.commit()
        samples, guess = SampleStore.of(self.training), Dsad.load(self.guess)
        trainer = Trainer(self.method, guess, samples, self.seed, team, cache=self.cache)
        run = trainer.fingerprint(*map(origin.file_sha256, self.code))
        # No output of the rule, since Snakemake deletes those when a job fails.
        checkpoints = Checkpoints(model.parent / "checkpoints" / run, team, self.minutes)
        trainer.resume(checkpoints)

        def report(row: Row) -> None:
            if team.leads:
                write_csv(curve, list(row), trainer.curve)
                console.tell("  ".join(f"{key} {value:.6g}" for key, value in row.items()))

        if team.leads and trainer.done:
            console.tell(f"going on after step {trainer.done:,} of {trainer.schedule.length:,}")
        trained = trainer.fit(SampleStore.of(self.validation), report, checkpoints=checkpoints)
        if team.leads:
            trained.record |= {"failed_labels": samples.failed_labels, "commit": commit}
            write_csv(curve, list(trainer.curve[0]), trainer.curve)
            save_with_record(trained, model, record)
            # The workflow deletes the folder once it knows of the model. Until then it may be
            # killed, and would take the model for incomplete.
            (checkpoints.folder / "finished").touch()


@app.command()
def train(
    method: str,
    guess: Path,
    outputs: tuple[Path, Path, Path],
    training: steps.Paths,
    validation: steps.OptionalPaths = None,
    code: steps.OptionalPaths = None,
    seed: int = 0,
    device: str = "cpu",
    devices: int = 1,
    cache: str = "device",
    checkpoint_seconds: float = 600,
) -> None:
    """Train by a config entry, given as JSON, and write the model, its record and its curve.

    The run goes on from its last checkpoint, unless settings, data or the user's ``code`` differ.
    """
    files = guess, outputs, training, validation or [], code or []
    threads = max(torch.get_num_threads() // devices, 1)
    job = _Job(json.loads(method), *files, seed, cache, checkpoint_seconds / 60, threads)
    launch(job, devices, device)


if __name__ == "__main__":
    console.run(app)
