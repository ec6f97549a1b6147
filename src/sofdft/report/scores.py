"""The rows of the per-molecule tables. ``docs/formats.md`` explains the columns."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.measures import BY_ELEMENT, MEASURES, all_errors
from sofdft.density.records import Settings
from sofdft.density.store import DensitySet
from sofdft.errors import InputError
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Failure, Molecule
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
    *BY_ELEMENT.values(),
    *_ESTIMATE,
    "energy_error_hartree",
)
LABEL_COLUMNS = ("dataset", "split", "solver", "precomputed", *_MOLECULE, *_COST, "reason")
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
            "setup_seconds": density.setup_seconds,
            **{key: density.properties.get(key) for key in _ESTIMATE},
            "energy_error_hartree": None if ours is None or theirs is None else ours - theirs,
        }
    yield from map(_failure, predicted.failures + labels.failures)


def score_guess(dsad: Dsad, labels: DensitySet) -> Iterator[Row]:
    """Yield the rows of the starting guess, taken as if it were a prediction."""
    guesses = DensitySet([], [], labels.settings)
    for molecule in (label.molecule for label in labels.densities):
        start = time.perf_counter()
        try:
            guess = dsad(molecule)
        except InputError as error:
            guesses.failures.append(Failure.of(molecule, error))
        else:
            seconds = time.perf_counter() - start
            guesses.densities.append(
                Density(molecule, guess, steps=0, seconds=seconds, setup_seconds=seconds)
            )
    return score(guesses, labels)


def score_fit(labels: Sequence[Density], memory_bytes: int) -> Iterator[Row]:
    """Yield the rows of the labels' own fit, against the density of the orbitals."""
    for molecule in (label.molecule for label in labels):
        try:
            yield _molecule(molecule) | fit_errors(molecule, memory_bytes)
        except SCF_ERRORS as error:
            yield _failure(Failure.of(molecule, error))


def describe_labels(labels: DensitySet, settings: Settings) -> Iterator[Row]:
    """Yield a row for every molecule of a shard."""
    origin = {"solver": settings["solver"], "precomputed": "precomputed" in settings}
    for label in labels.densities:
        cost = {key: getattr(label, key) for key in _COST}
        yield origin | _molecule(label.molecule) | {"status": "labelled"} | cost
    yield from (origin | _failure(failure) for failure in labels.failures)


def _molecule(molecule: Molecule) -> Row:
    return {key: getattr(molecule, key) for key in ("name", "formula", "atoms", "heavy_atoms")}


def _failure(failure: Failure) -> Row:
    return {"name": failure.name, "status": "failed", "reason": failure.reason}
