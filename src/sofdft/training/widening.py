"""Fitting what surroundings add to a calibrated model's errors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.measures import l2_error
from sofdft.model.error_model import L2
from sofdft.model.exposure import Widening, exposures, terms
from sofdft.model.model import Model
from sofdft.training.calibration import far_errors
from sofdft.training.regression import line_and_factor
from sofdft.training.samples import with_responses


class Response(NamedTuple):
    """One kind of surroundings, its ``exposure.terms``, and the errors of what it changed."""

    kind: str
    terms: Floats
    errors: Mapping[str, float]


def widen(model: Model, labels: Iterable[Density], parent: Model | None = None) -> None:
    """Let a model's bars count the kinds of surroundings that these held-out labels are in.

    Each must follow its molecule's label in a vacuum. A fine-tuned model keeps what its ``parent``
    knows of them, which rests on more labels.
    """
    if model.errors and model.errors.bars and "surroundings" in model.abilities:
        known = dict(parent.errors.widenings) if parent and parent.errors else {}
        model.errors = replace(model.errors, widenings=fit(responses(model, labels)) | known)


def responses(model: Model, labels: Iterable[Density]) -> Iterator[Response]:
    """Leave out what the model refuses, and labels in two kinds of surroundings at once."""
    for alone, placed in with_responses(label for label in labels if not label.flaw):
        molecule = alone.molecule
        places = [None, *(label.surroundings for label in placed)] if placed else []
        ours = (next(model.optimise([molecule], 1, place)) for place in places)
        if not isinstance(first := next(ours, None), Density):
            continue
        assert isinstance(alone, Density) and first.error_estimate
        for label, found in zip(placed, ours, strict=True):
            if not isinstance(found, Density):
                continue
            sizes = exposures(molecule, label.surroundings, found.solvation_energy_kcal)
            if len(sizes) == 1:
                ((kind, size),) = sizes.items()
                given = terms(size, first.error_estimate, molecule.atoms)
                yield Response(kind, given, _errors((first, found), (alone, label)))


def _errors(ours: Sequence[Density], labels: Sequence[Density]) -> dict[str, float]:
    """Compare two changes, each from the first density of a pair to the second."""
    shifts = [
        Density(after.molecule, after.coefficients - before.coefficients, basis=after.basis)
        for before, after in (ours, labels)
    ]
    excess = replace(shifts[0], coefficients=shifts[0].coefficients - shifts[1].coefficients)
    errors = {L2: l2_error(*shifts), **far_errors(excess)}
    energies = [density.total_energy_hartree for density in (*ours, *labels)]
    if None not in energies:
        errors["energy"] = abs(float(np.array(energies) @ [-1, 1, 1, -1]))
    return errors


def fit(found: Iterable[Response]) -> dict[tuple[str, str], Widening]:
    """Give the widenings, by kind and measure."""
    cases = defaultdict(list)
    for response in found:
        for measure, error in response.errors.items():
            cases[response.kind, measure].append([*response.terms, error])
    tables = {key: np.array(rows) for key, rows in cases.items()}
    return {
        key: Widening(*line_and_factor(table[:, :-1], table[:, -1], np.ones(len(table))))
        for key, table in tables.items()
    }
