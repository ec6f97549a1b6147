"""What the ranks of the tests do. A new process must be able to import it."""

import os
import signal
import sys

import torch

from sofdft.machine import limit_threads
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.trainer import Trainer


def outcome(trainer):
    entries = getattr(trainer.sampler, "entries", {})
    return {
        "weights": trainer.model.functional.state_dict(),
        "curve": [row | {"seconds": 0} for row in trainer.curve],
        "entries": {k * trainer.team.size + trainer.team.rank: x for k, x in entries.items()},
    }


def train_all(cases, dsad, folder, team):
    """Train each case, then the first again, with a stop that only the last rank is told of."""
    limit_threads(1)
    found = {}
    for name, (recipe, samples, dtype) in cases.items():
        trainer = Trainer(recipe, dsad, samples, device=team, dtype=dtype)
        trainer.fit(samples[:3])
        found[name] = outcome(trainer)

    recipe, samples, dtype = next(iter(cases.values()))
    found["stops"] = []
    for _ in range(2):
        trainer = Trainer(recipe, dsad, samples, device=team, dtype=dtype)
        checkpoints = Checkpoints(folder / f"checkpoints of {team.size}", team)
        trainer.resume(checkpoints)

        def tick(trainer=trainer):
            if trainer.done == 7 and team.rank == team.size - 1:
                os.kill(os.getpid(), signal.SIGTERM)

        try:
            trainer.fit(samples[:3], tick=tick, checkpoints=checkpoints)
        except SystemExit:
            found["stops"].append(trainer.done)
    found["resumed"] = outcome(trainer)
    torch.save(found, folder / f"{team.rank} of {team.size}")


def fail(team):
    if team.rank:
        sys.exit(2)
    signal.pause()
