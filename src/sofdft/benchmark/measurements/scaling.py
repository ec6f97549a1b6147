"""Time and memory over size, on water droplets, each in a process of its own."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import torch

from sofdft.benchmark.datasets.compact import droplet
from sofdft.benchmark.measurements.isolated import measure, peak_bytes
from sofdft.errors import CalculationError
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.machine import processor
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import admit, label

COLUMNS = ("atoms", "seconds", "memory_mb", "hardware")
Method = Mapping[str, Any] | None  # a config entry, or None for Kohn-Sham


def write(
    method: Method,
    atoms: Sequence[int],
    steps: int,
    most_seconds: float,
    most_memory_mb: int,
    table: Path,
) -> None:
    """Write a row per size, as far as the last two rows promise to stay within both limits."""
    rows: list[dict[str, Any]] = []
    for molecule in map(droplet, sorted(atoms)):
        limits = {"seconds": most_seconds}
        if method:
            limits["memory_mb"] = most_memory_mb
        elif isinstance(admit(molecule, FastSolver(), most_memory_mb * 10**6), Failure):
            break  # the solver keeps to its memory by itself
        if any(_next(rows, key, molecule.atoms) > most for key, most in limits.items()):
            break
        row = measure(_cost, method, molecule, steps, most_memory_mb)[0]
        rows.append({"atoms": molecule.atoms, **row, "hardware": processor()})
    write_csv(table, COLUMNS, rows)


def _next(rows: Sequence[Mapping[str, float]], key: str, atoms: int) -> float:
    if len(rows) < 2:
        return 0
    before, last = rows[-2:]
    power = math.log(last[key] / before[key]) / math.log(last["atoms"] / before["atoms"])
    return last[key] * (atoms / last["atoms"]) ** min(max(power, 1), 3)


def _cost(method: Method, molecule: Molecule, steps: int, memory_mb: int) -> dict[str, float]:
    """The memory is what the molecule adds to that of a process that has done one water."""
    model = Model(method, load_model("equivariant").dsad) if method else None
    for one in droplet(3), molecule:
        before, start = peak_bytes(), time.perf_counter()
        if model:
            _optimise(model, one, steps)
        elif isinstance(result := label(one, FastSolver(), memory_mb * 10**6), Failure):
            raise CalculationError(result.reason)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "memory_mb": max((peak_bytes() - before) / 1e6, 1)}


@torch.no_grad()
def _optimise(model: Model, molecule: Molecule, steps: int) -> None:
    """Do the work of so many steps. It does not depend on the weights, nor on where they lead."""
    coordinates = model.coordinates(molecule)
    batch = Batch([model.set_up(coordinates)])
    model.functional.double().eval()
    surface = model.energy.surface(batch)
    for _ in range(steps):
        evaluate(surface, batch, batch.guess)
    coordinates.decode(batch.guess.numpy())
