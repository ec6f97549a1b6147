"""A model and GFN2-xTB against the same labels, in the measures that both have."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from sofdft.density.density import DEBYE, Density
from sofdft.density.measures import POTENTIAL, all_errors, potential_error
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.molecules.molecule import Failure

_MEASURES = "l2_error", POTENTIAL, "dipole_error_debye"
COLUMNS = ("dataset", "method", "name", "heavy_atoms", "label", *_MEASURES, "reason")


def score(
    label: Density, model: Model, xtb: Mapping[str, Any]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each method's errors, or the reason why it has none. Neither sees surroundings."""
    (predicted,) = model.optimise([molecule := label.molecule])
    if isinstance(predicted, Failure):
        yield "model", {"reason": predicted.reason}
    else:
        errors = all_errors(predicted, label)
        yield "model", {key: errors[key] for key in _MEASURES}
    if "reason" in xtb:
        yield "GFN2-xTB", dict(xtb)
        return
    potential = potential_error(
        lambda points: 1 / cdist(points, molecule.positions_bohr) @ xtb["charges"], label
    )
    dipole = np.linalg.norm(DEBYE * np.array(xtb["dipole"]) - label.dipole)
    yield "GFN2-xTB", {POTENTIAL: potential, "dipole_error_debye": float(dipole)}


def write(model: Path, charges: Path, labels: list[Path], dataset: str, table: Path) -> None:
    loaded, xtb, known = load_model(model), json.loads(charges.read_text()), read_densities(*labels)
    rows = [{"dataset": dataset, "label": "failed", **vars(one)} for one in known.failures]
    for label in known.densities:
        name, heavy_atoms = label.molecule.name, label.molecule.heavy_atoms
        kind = "gapless" if label.doubts else "response" if label.surroundings else "vacuum"
        about = {"dataset": dataset, "name": name, "heavy_atoms": heavy_atoms, "label": kind}
        rows += (about | {"method": key} | own for key, own in score(label, loaded, xtb[name]))
    write_csv(table, COLUMNS, rows)
