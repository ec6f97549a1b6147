"""The shape of a baseline's total energy at the labels of molecules that it was not trained on."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
import torch

from sofdft.arrays import Floats
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.system import System
from sofdft.model.model_file import load_model
from sofdft.training.sample_store import SampleStore

COLUMNS = (
    *("method", "name", "training_molecules", "training_steps", "gradient_norm"),
    *("directions", "negative", "soft", "lowest", "highest"),
)
SOFT = 1.0  # hartree bohr³. Along such a direction, the L2 error exceeds the gradient's.
_STEP, _BATCH = 1e-6, 16


@torch.no_grad()
def curvatures(energy: Energy, system: System, x: Floats) -> tuple[float, Floats]:
    """Give ‖Pg‖ at x, and the Hessian's eigenvalues at fixed electron count: (functions − 1,)."""
    directions = scipy.linalg.null_space(system.charge_direction[None]).T
    points, gradients = np.vstack([x, x + _STEP * directions]), list[torch.Tensor]()
    for some in np.array_split(points, -(len(points) // -_BATCH)):
        batch = Batch([system] * len(some))
        gradient = evaluate(energy.surface(batch), batch, batch.join(list(some)))[1]
        gradients += batch.split(gradient)
    there, *beside = torch.stack(gradients).numpy()
    hessian = (np.array(beside) - there) @ directions.T / _STEP
    return float(np.linalg.norm(there)), np.linalg.eigvalsh(hessian + hessian.T) / 2


def write(method: str, model: Path, samples: list[Path], molecules: int, table: Path) -> None:
    loaded, rows = load_model(model), list[dict[str, Any]]()
    loaded.functional.double().eval()
    about = {f"training_{key}": loaded.record[key] for key in ("molecules", "steps")}
    for sample in SampleStore.of(samples)[:molecules]:
        system = loaded.set_up(loaded.coordinates(molecule := sample.system.molecule))
        norm, values = curvatures(loaded.energy, system, sample.target)
        rows.append(
            {"method": method, "name": molecule.name, **about, "gradient_norm": norm}
            | {"directions": len(values), "negative": sum(values < 0), "soft": sum(values < SOFT)}
            | {"lowest": values[0], "highest": values[-1]}
        )
    write_csv(table, COLUMNS, rows)
