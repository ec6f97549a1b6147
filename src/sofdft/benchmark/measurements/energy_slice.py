"""Figure 6's data: a functional on the plane through the ground state and two SCF iterates."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import torch

from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import evaluate
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.reference.run_store import finished_runs
from sofdft.reference.scf_run import ScfRun

COLUMNS = ("name", "formula", "angle_degrees", "u", "v", "energy", "gradient_norm")


def energy_slice(model: Model, run: ScfRun, radius: float, points: int) -> Iterator[dict[str, Any]]:
    """Yield a square of ``points``² densities, out to ``radius`` in the model's coordinates.

    The axis u points to the last iterate before the ground state, and v is what is left of the
    direction to the one before that. Both keep the electron count.
    """
    if len(run.noise) < 3:
        raise InputError(f"the SCF of {run.molecule.name} has no two iterates before its last")
    coordinates = model.coordinates(run.molecule)
    model.functional.double().eval()
    system = model.set_up(coordinates)
    centre, *iterates = map(system.neutral, coordinates.encode(run.coefficients[[-1, -2, -3]]))
    axes, triangle = np.linalg.qr((iterates - centre).T)
    signs = np.sign(triangle.diagonal())
    axes, (along, across) = axes * signs, triangle[:, 1] * signs

    batch = Batch([system])
    with torch.no_grad():
        surface = model.energy.surface(batch)
        lowest = surface(batch.join([centre])).item()
    described = run.molecule.name, run.molecule.formula, np.degrees(np.arctan2(across, along))
    for u, v in product(np.linspace(-radius, radius, points).round(12), repeat=2):
        energy, gradient = evaluate(surface, batch, batch.join([centre + axes @ (u, v)]))
        values = *described, u, v, energy.item() - lowest, gradient.norm().item()
        yield dict(zip(COLUMNS, values, strict=True))


def write(model: Path, runs: Path, radius: float, points: int, table: Path) -> None:
    rows = energy_slice(load_model(model), finished_runs(runs)[0], radius, points)
    write_csv(table, COLUMNS, rows)
