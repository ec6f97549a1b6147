"""Figure 3's data: contraction factors of the true gradient, in natrep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.files import write_csv
from sofdft.functionals.coordinates import NaturalCoordinates
from sofdft.reference.run_store import finished_runs
from sofdft.reference.scf_run import ScfRun

COLUMNS = ("name", "row", "noise", "distance", "step_size", "factor")


def contraction(run: ScfRun, step_size: float) -> Iterator[dict[str, Any]]:
    """Yield ‖x − λPg − x*‖ / ‖x − x*‖ for each perturbed row of a run."""
    coordinates = NaturalCoordinates(run.molecule, run.basis)
    w = coordinates.encode_gradient(run.basis.integrals(run.molecule.atomic_numbers))
    offsets = coordinates.encode(run.coefficients - run.coefficients[-1])
    gradients = coordinates.encode_gradient(run.total_gradients())
    for row in np.flatnonzero(run.noise):
        projected = gradients[row] - w * (w @ gradients[row]) / (w @ w)
        distance = np.linalg.norm(offsets[row])
        factor = np.linalg.norm(offsets[row] - step_size * projected) / distance
        values = run.molecule.name, row, run.noise[row], distance, step_size, factor
        yield dict(zip(COLUMNS, values, strict=True))


def write(runs: list[Path], step_size: float, table: Path) -> None:
    rows = (row for run in finished_runs(*runs) for row in contraction(run, step_size))
    write_csv(table, COLUMNS, rows)
