"""The rows of the per-molecule tables. ``docs/formats.md`` explains the columns."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sofdft.density.basis import EXTENDED, STANDARD
from sofdft.density.density import Density
from sofdft.density.details import Descent, Timing
from sofdft.density.matching import References
from sofdft.density.measures import MEASURES, POTENTIAL, all_errors
from sofdft.density.store import DensitySet, read_densities, read_settings
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.floor import fit_errors
from sofdft.reference.label import SCF_ERRORS

Row = dict[str, Any]

_MOLECULE = ("name", "formula", "atoms", "heavy_atoms", "status")
_COST = ("scf_cycles", "scf_fallback", "seconds")
_ESTIMATE = ("error_estimate", "error_bound", "unfamiliar")
COLUMNS = (
    "dataset",
    "method",
    *_MOLECULE,
    "l2_error",
    "electron_error",
    "steps",
    "seconds",
    "reason",
    "setup_seconds",
    *MEASURES[1:],
    *(f"l2_per_{symbol}" for symbol in STANDARD.as_json()),
    *_ESTIMATE,
    "energy_error_hartree",
    POTENTIAL,
    *(f"l2_per_{symbol}" for symbol in EXTENDED.as_json() if symbol not in STANDARD.as_json()),
)
_ORIGIN = "dataset", "split", "solver", "precomputed"
LABEL_COLUMNS = (*_ORIGIN, *_MOLECULE, *_COST, "reason", "gap_hartree", "forces", "responses")
_STATUS = {True: "converged", False: "unconverged", None: "guess"}


def score(predicted: DensitySet, labels: DensitySet) -> Iterator[Row]:
    """Yield a row for every molecule, also for those that have no label or no prediction."""
    references = References(labels.densities)
    for density in predicted.densities:
        label = references.find(density.molecule)
        ours, theirs = density.total_energy_hartree, label.total_energy_hartree
        yield _molecule(density.molecule) | {
            "status": _STATUS[density.converged],
            **all_errors(density, label),
            "electron_error": density.electrons - density.molecule.electrons,
            "steps": density.steps,
            "seconds": density.seconds,
            "setup_seconds": density.timing.setup_seconds,
            **{key: density.properties.get(key) for key in _ESTIMATE},
            "energy_error_hartree": None if ours is None or theirs is None else ours - theirs,
        }
    yield from map(_failure, predicted.failures + labels.failures)


def with_times(densities: list[Density], timed: list[Density]) -> Iterator[Density]:
    """Give each density the times of its molecule among ``timed``, or none."""
    times = {one.molecule.digest: one.timing for one in timed}
    for density in densities:
        yield replace(density, timing=times.get(density.molecule.digest, Timing()))


def score_guess(dsad: Dsad, labels: DensitySet) -> Iterator[Row]:
    """Score the starting guess, taken as if it were a prediction."""
    guesses = DensitySet([], [], {})
    for molecule in (label.molecule for label in labels.in_vacuum):
        start = time.perf_counter()
        try:
            density = Density(molecule, dsad(molecule), descent=Descent(steps=0), basis=dsad.basis)
        except InputError as error:
            guesses.failures.append(Failure.of(molecule, error))
        else:
            seconds = time.perf_counter() - start
            guesses.densities.append(replace(density, timing=Timing(seconds, seconds)))
    return score(guesses, labels)


def write_method(
    densities: list[Path],
    timed: list[Path],
    labels: list[Path],
    dataset: str,
    method: str,
    table: Path,
) -> None:
    """With a ``timed`` sample, only its molecules have times."""
    predicted = read_densities(*densities)
    if timed:
        predicted.densities[:] = with_times(predicted.densities, read_densities(*timed).densities)
    rows = score(predicted, read_densities(*labels))
    write_csv(table, COLUMNS, ({"dataset": dataset, "method": method, **row} for row in rows))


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
            own: Row = {key: label.properties.get(key) for key in (*_COST, "gap_hartree")}
            own |= {"forces": label.forces is not None, "responses": 0, "reason": label.flaw}
            rows.append(origin | _molecule(label.molecule) | {"status": "labelled"} | own)
        rows += (origin | _failure(failure) for failure in shard.failures)
    write_csv(table, LABEL_COLUMNS, rows)


def _molecule(molecule: Molecule) -> Row:
    return {key: getattr(molecule, key) for key in ("name", "formula", "atoms", "heavy_atoms")}


def _failure(failure: Failure) -> Row:
    return {"name": failure.name, "status": "failed", "reason": failure.reason}
