"""The rows of the per-molecule tables. ``docs/formats.md`` explains the columns."""

import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sofdft.benchmark.predictors.prediction import FORCE, Placed, Prediction, read_predictions
from sofdft.density.basis import EXTENDED
from sofdft.density.density import Density
from sofdft.density.details import Timing
from sofdft.density.matching import References
from sofdft.density.measures import MEASURES, POTENTIAL
from sofdft.density.store import DensitySet, read_densities, read_settings
from sofdft.errors import InputError, InputWarning
from sofdft.files import write_csv
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.floor import fit_errors
from sofdft.reference.label import SCF_ERRORS

Row = dict[str, Any]

_MOLECULE = ("name", "formula", "atoms", "heavy_atoms", "status")
_COST = ("scf_cycles", "scf_fallback", "seconds")
_DESCENT = ("steps", "seconds", "setup_seconds")
_ESTIMATE = ("error_estimate", "error_bound", "unfamiliar")
COLUMNS = (
    *("dataset", "method", *_MOLECULE, *MEASURES, POTENTIAL),
    *(f"l2_per_{symbol}" for symbol in EXTENDED.as_json()),
    *("electron_error", "energy_error_hartree", *_ESTIMATE, *_DESCENT, "reason"),
)
_ORIGIN = "dataset", "split", "solver", "precomputed"
LABEL_COLUMNS = (*_ORIGIN, *_MOLECULE, *_COST, "reason", "gap_hartree", "forces", "responses")
_STATUS = {True: "converged", False: "unconverged", None: "predicted"}


def score(predicted: Iterable[Prediction | Failure], labels: DensitySet) -> Iterator[Row]:
    """Yield a row for every molecule of the labels, paired with a prediction by its geometry."""
    results = list(predicted)
    predictions = References(one for one in results if isinstance(one, Prediction | Placed))
    reasons, failures = {one.name: one for one in results if isinstance(one, Failure)}, []
    for label in labels.in_vacuum:
        try:
            prediction = predictions.find(label.molecule)
        except InputError as error:
            missing = Failure.of(label.molecule, str(error).replace("reference", "prediction"))
            failures.append(reasons.get(label.molecule.name, missing))
            continue
        if isinstance(prediction, Placed):
            failures.append(Failure(label.molecule.name, prediction.reason))
            continue
        known, errors = prediction.properties, prediction.errors(label)
        errors.pop(FORCE, None)
        row = _molecule(label.molecule) | {"status": _STATUS[known.get("converged")]} | errors
        yield row | {key: known.get(key) for key in (*_ESTIMATE, *_DESCENT)}
    yield from map(_failure, failures + labels.failures)


def with_times(
    predicted: Iterable[Prediction | Failure], timed: list[Density]
) -> Iterator[Prediction | Failure]:
    """Give each prediction the times of its molecule among ``timed``, or none."""
    times = {one.molecule.digest: one.timing for one in timed}
    for one in predicted:
        if isinstance(one, Prediction):
            timing = times.get(one.molecule.digest, Timing())
            one = replace(one, properties=one.properties | vars(timing))
        yield one


def score_guess(dsad: Dsad, labels: DensitySet) -> Iterator[Row]:
    """Score the starting guess, taken as if it were a prediction."""
    guesses: list[Prediction | Failure] = []
    for molecule in (label.molecule for label in labels.in_vacuum):
        start = time.perf_counter()
        try:
            density = Density(molecule, dsad(molecule), basis=dsad.basis)
        except InputError as error:
            guesses.append(Failure.of(molecule, error))
        else:
            took = time.perf_counter() - start
            guesses.append(Prediction.of(density.having(steps=0, seconds=took, setup_seconds=took)))
    for row in score(guesses, labels):
        yield row if row["status"] == "failed" else row | {"status": "guess"}


def write_method(
    predictions: list[Path],
    timed: list[Path],
    labels: list[Path],
    dataset: str,
    method: str,
    table: Path,
) -> None:
    """With a ``timed`` sample, only its molecules have times."""
    predicted, known = read_predictions(*predictions), read_densities(*labels)
    if timed:
        predicted = with_times(predicted, read_densities(*timed).densities)
    rows = [{"dataset": dataset, "method": method, **row} for row in score(predicted, known)]
    write_csv(table, COLUMNS, rows)
    if lost := [row for row in rows if row["status"] == "failed"][: -len(known.failures) or None]:
        message = f"{method} has no result for {len(lost)} of {dataset}, as {lost[0]['reason']}"
        warnings.warn(message, InputWarning, stacklevel=2)


def write_guess(guess: Path, labels: list[Path], dataset: str, table: Path) -> None:
    rows = score_guess(Dsad.load(guess), read_densities(*labels))
    write_csv(table, COLUMNS, ({"dataset": dataset, "method": "dsad", **row} for row in rows))


def write_fit(labels: Path, molecules: int, mem_mb: int, dataset: str, table: Path) -> None:
    """Score the first labels' own fit, against the density of the orbitals."""
    rows = []
    for label in read_densities(labels).in_vacuum[:molecules]:
        try:
            errors = fit_errors(label.molecule, label.basis, mem_mb * 10**6)
            rows.append(_molecule(label.molecule) | errors)
        except SCF_ERRORS as error:
            rows.append(_failure(Failure.of(label.molecule, error)))
    write_csv(table, COLUMNS, ({"dataset": dataset, **row} for row in rows))


def write_labelling(labels: list[Path], dataset: str, split: str, table: Path) -> None:
    """List what each label cost, and why it failed or is not trained on."""
    rows: list[Row] = []
    for path in labels:
        shard, settings = read_densities(path), read_settings(path)
        origin = {"dataset": dataset, "split": split, "solver": settings["solver"]}
        origin["precomputed"] = "precomputed" in settings
        for label in shard.densities:
            if label.surroundings:  # it follows its molecule's label
                rows[-1]["responses"] += 1
                rows[-1]["seconds"] += label.seconds
                continue
            cost: Row = {key: label.properties.get(key) for key in (*_COST, "gap_hartree")}
            cost |= {"forces": label.forces is not None, "responses": 0, "reason": label.flaw}
            rows.append(origin | _molecule(label.molecule) | {"status": "labelled"} | cost)
        rows += (origin | _failure(failure) for failure in shard.failures)
    write_csv(table, LABEL_COLUMNS, rows)


def _molecule(molecule: Molecule) -> Row:
    return {key: getattr(molecule, key) for key in ("name", "formula", "atoms", "heavy_atoms")}


def _failure(failure: Failure) -> Row:
    return {"name": failure.name, "status": "failed", "reason": failure.reason}
