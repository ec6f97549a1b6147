"""Whether a baseline fits its own training molecules, and where optimising them leads."""

import copy
from functools import partial
from pathlib import Path
from typing import Any

import torch

from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.network import Network
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.training.sample_store import SampleStore
from sofdft.training.samples import Sample
from sofdft.training.validation import row_errors

COLUMNS = (
    *("method", "name", "formula"),
    *("reference_energy_error", "energy_error", "reference_gradient_error", "gradient_error"),
    *("l2_before", "l2_after", "steps", "converged"),
)


@torch.no_grad()
def fit_check(model: Model, sample: Sample) -> dict[str, Any]:
    """Give one molecule's row. The ``reference_`` errors are those without the network."""
    model.functional.double().eval()
    molecule = sample.system.molecule
    row: dict[str, Any] = {"name": molecule.name, "formula": molecule.formula}
    row |= row_errors(model, sample)
    if isinstance((bare := copy.deepcopy(model)).functional, Network):
        bare.functional.readout_weights.zero_()
        row |= {f"reference_{key}": value for key, value in row_errors(bare, sample).items()}

    coordinates = model.coordinates(molecule)
    system = model.set_up(coordinates)
    start = model.procedure.first(model.energy, Batch([system])).numpy()
    (optimum,) = model.procedure.run(model.energy, [system])
    label, *ends = (
        Density(molecule, coordinates.decode(x), basis=model.basis)
        for x in (sample.target, start, optimum.x)
    )
    row["l2_before"], row["l2_after"] = (l2_error(density, label) for density in ends)
    return row | {"steps": optimum.steps, "converged": optimum.converged}


def write(method: str, model: Path, samples: Path, molecules: int, table: Path) -> None:
    rows = map(partial(fit_check, load_model(model)), SampleStore.of([samples])[:molecules])
    write_csv(table, COLUMNS, ({"method": method, **row} for row in rows))
