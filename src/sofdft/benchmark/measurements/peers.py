"""Models and their peers against the same labels, in a chemist's measures."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats
from sofdft.benchmark.predictors.prediction import DIPOLE, FORCE, Prediction, read_predictions
from sofdft.density.density import Density
from sofdft.density.details import ERROR_BARS
from sofdft.density.matching import References
from sofdft.density.measures import POTENTIAL
from sofdft.density.potential import Potential
from sofdft.density.shells import shell_points
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Failure

Row = dict[str, Any]
_BOUNDS = [bound for _, bound in ERROR_BARS.values()]
COLUMNS = (
    *("dataset", "method", "name", "heavy_atoms", "label", "rms_force_hartree_per_bohr"),
    *("l2_error", POTENTIAL, DIPOLE, "energy_error_hartree", FORCE, "polarisability_error"),
    *(*_BOUNDS, "unfamiliar", "converged", "steps", "reason"),
)


def score_model(model: Model, labels: Sequence[Density]) -> list[Row]:
    """Score one molecule's labels. A model that sees no surroundings is not told of them."""
    rows, found = list[Row](), []
    for label in labels:
        outside = label.surroundings if "surroundings" in model.abilities else None
        forces = "forces" in model.abilities and label.forces is not None
        (ours,) = model.optimise([label.molecule], 1, outside, forces)
        if isinstance(ours, Failure):
            return [{"reason": ours.reason}] * len(labels)
        found.append(ours)
        rows.append(_errors(Prediction.of(ours), label))
    if "surroundings" in model.abilities:
        rows[0]["polarisability_error"] = _polarisability_error(found, labels)
    return rows


def _errors(prediction: Prediction, label: Density) -> Row:
    known = prediction.errors(label, on_grid=False) | prediction.properties
    return {key: known[key] for key in COLUMNS if key in known}


def _polarisability_error(found: Sequence[Density], labels: Sequence[Density]) -> float | None:
    """Give ‖Δα‖/‖α‖, if the first label is followed by three in orthogonal, equal fields."""
    fields = [label.surroundings and label.surroundings.field.any() for label in labels]
    if sum(map(bool, fields)) != 3:
        return None
    ours, theirs = (
        np.array(
            [
                one.dipole - series[0].dipole
                for one, used in zip(series, fields, strict=True)
                if used
            ]
        )
        for series in (found, labels)
    )
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))


def best_charges(label: Density) -> Floats:
    """Fit the label's potential freely on the points that judge it: shape (atoms,), in e."""
    points = shell_points(label.molecule, per_square_angstrom=1.0)
    matrix, atoms = 1 / cdist(points, label.molecule.positions_bohr), label.molecule.atoms
    even, moves = np.full(atoms, label.molecule.charge / atoms), np.eye(atoms) - 1 / atoms
    rest = Potential(*label.content)(points) - matrix @ even
    return even + moves @ np.linalg.lstsq(matrix @ moves, rest, rcond=1e-10)[0]


def _rows(
    labels: list[Path], dataset: str, method: str, score: Callable[[list[Density]], list[Row]]
) -> Iterator[Row]:
    known, whose = read_densities(*labels), {"dataset": dataset, "method": method}
    yield from (whose | {"label": "failed", **vars(one)} for one in known.failures)
    for _, run in groupby(known.densities, lambda label: label.molecule.digest):
        siblings = list(run)
        for label, row in zip(siblings, score(siblings), strict=True):
            kind = "solvent" if label.solvent else "response" if label.surroundings else "vacuum"
            kind = "flawed" if label.flaw else kind
            about = {"name": label.molecule.name, "heavy_atoms": label.molecule.heavy_atoms}
            if label.forces is not None:
                row = row | {"rms_force_hartree_per_bohr": np.sqrt(np.mean(label.forces**2))}
            yield whose | about | {"label": kind} | row


def write_model(model: Path, labels: list[Path], dataset: str, title: str, table: Path) -> None:
    loaded = load_model(model)
    write_csv(
        table,
        COLUMNS,
        _rows(labels, dataset, title, lambda siblings: score_model(loaded, siblings)),
    )


def write_peers(xtb: Path, labels: list[Path], dataset: str, table: Path) -> None:
    results = list(read_predictions(xtb))
    found = References(one for one in results if isinstance(one, Prediction))
    reasons = {one.name: {"reason": one.reason} for one in results if isinstance(one, Failure)}

    def of_xtb(label: Density) -> Row:  # which is not told of surroundings
        return reasons.get(label.molecule.name) or _errors(found.find(label.molecule), label)

    def of_charges(label: Density) -> Row:
        return _errors(Prediction(label.molecule, arrays={"charges": best_charges(label)}), label)

    scores: dict[str, Callable[[list[Density]], list[Row]]] = {
        "GFN2-xTB": lambda labels: list(map(of_xtb, labels)),
        "best atomic charges": lambda labels: list(map(of_charges, labels)),
    }
    write_csv(
        table, COLUMNS, (row for pair in scores.items() for row in _rows(labels, dataset, *pair))
    )
