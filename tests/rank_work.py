"""What the ranks of the tests do. A new process must be able to import it."""

import os
import signal
import sys
import threading
import time

import torch

from sofdft.machine import limit_threads
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.trainer import Trainer


def outcome(trainer):
    entries = getattr(trainer.sampler, "densities", {})
    return {
        "weights": trainer.model.functional.state_dict(),
        "curve": [row | {"seconds": 0} for row in trainer.curve],
        "entries": {k * trainer.rank.total + trainer.rank.number: x for k, x in entries.items()},
    }


def train_all(cases, dsad, folder, rank):
    """Train each case, then the first again, with a stop that only the last rank is told of."""
    limit_threads(1)
    found = {}
    for name, (recipe, samples, dtype) in cases.items():
        trainer = Trainer(recipe, dsad, samples, device=rank, dtype=dtype)
        trainer.fit(samples[:3])
        found[name] = outcome(trainer)

    recipe, samples, dtype = next(iter(cases.values()))
    found["stops"] = []
    for _ in range(2):
        trainer = Trainer(recipe, dsad, samples, device=rank, dtype=dtype)
        checkpoints = Checkpoints(folder / f"checkpoints of {rank.total}", rank)
        trainer.resume(checkpoints)

        def tick(trainer=trainer):
            if trainer.done == 7 and rank.number == rank.total - 1:
                os.kill(os.getpid(), signal.SIGTERM)

        try:
            trainer.fit(samples[:3], tick=tick, checkpoints=checkpoints)
        except SystemExit:
            found["stops"].append(trainer.done)
    found["resumed"] = outcome(trainer)
    torch.save(found, folder / f"{rank.number} of {rank.total}")


def fail(rank):
    if rank.number:
        sys.exit(2)
    signal.pause()


def fail_slowly(rank):
    """The other rank loses its connection, and ends before the one that failed."""
    if rank.number:
        threading.Thread(target=time.sleep, args=[60], daemon=False).start()
        sys.exit(2)
    rank.any(True)
