"""Fitting the counterpoise term to the superposition errors of small dimers."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats
from sofdft.errors import CalculationError
from sofdft.files import write_csv, write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import KCAL_PER_MOL, SYMBOLS
from sofdft.perception.neighbours import COVALENT
from sofdft.process import print_message
from sofdft.reference.counterpoise import Borrowing
from sofdft.reference.superposition import superposition_errors

FOLDS = 5
_START = 2e-4, 1.0, 1.8, 1.8  # a row of the table
_PULLS = 0.2, 0.2, 2.0, 2.0  # kcal/mol for a factor of e from all elements' value
Dimer = dict[str, Any]


def write_errors(catalogue: Path, errors: Path) -> None:
    """Write a line for each dimer, whose two molecules follow each other in the catalogue."""
    molecules, lines = list(read_catalogue(catalogue)), []
    for parts in zip(molecules[::2], molecules[1::2], strict=True):
        try:
            found = list(superposition_errors(parts))
        except CalculationError as error:
            print_message(f"left out {parts[0].name}: {error}")
            continue
        line = {
            "name": parts[0].name,
            "atomic_numbers": [part.atomic_numbers.tolist() for part in parts],
            "positions_angstrom": [part.positions_angstrom.round(4).tolist() for part in parts],
            "errors_hartree": [round(error, 7) for error in found],
        }
        lines.append(json.dumps(line, separators=(",", ":")) + "\n")
    write_text(errors, "".join(lines))


class _Pairs:
    """Every atom of each molecule of some dimers, with every atom of its partner."""

    def __init__(self, dimers: Sequence[Dimer]) -> None:
        sides = [(dimer, own, 1 - own) for dimer in dimers for own in (0, 1)]
        lengths = [cdist(*(d["positions_angstrom"][i] for i in parts)) for d, *parts in sides]
        numbers = [
            np.meshgrid(*(d["atomic_numbers"][i] for i in parts), indexing="ij")
            for d, *parts in sides
        ]
        self.takers, self.givers = np.hstack([np.reshape(both, (2, -1)) for both in numbers])
        self.lengths = np.concatenate([table.ravel() for table in lengths])
        self.side = np.repeat(np.arange(len(sides)), [table.size for table in lengths])
        self.errors = KCAL_PER_MOL * np.ravel([dimer["errors_hartree"] for dimer in dimers])

    def misfits(self, borrowing: Borrowing) -> Floats:
        """Shape (2 × dimers,), kcal/mol."""
        gains = borrowing(self.takers, self.givers, self.lengths)[0]
        return KCAL_PER_MOL * np.bincount(self.side, gains) - self.errors


def fit(dimers: Sequence[Dimer]) -> Borrowing:
    """Take least squares, with each element drawn towards the others."""
    elements = np.unique((pairs := _Pairs(dimers)).takers)

    def borrowing(logs: Floats) -> Borrowing:
        (steepness, need, radius), table = logs[:3], np.zeros((len(COVALENT), 4))
        table[elements] = _START * np.exp(logs[3:].reshape(-1, 4) + np.r_[need, 0, radius, radius])
        return Borrowing(4 * float(np.exp(steepness)), table)

    def residuals(logs: Floats) -> Floats:
        return np.r_[pairs.misfits(borrowing(logs)), pulls * logs]

    pulls = np.r_[[0.01] * 3, np.tile(_PULLS, len(elements))]
    return borrowing(least_squares(residuals, 0 * pulls, ftol=1e-4).x)


def write_fit(errors: list[Path], parameters: Path, each: Path) -> None:
    """Write the term, and each dimer's error beside what a fit without it gives, in kcal/mol."""
    dimers = [json.loads(line) for path in errors for line in path.read_bytes().splitlines()]
    rows = []
    for fold in range(min(FOLDS, len(dimers))):
        unseen = dimers[fold::FOLDS]
        others = fit([one for place, one in enumerate(dimers) if place % FOLDS != fold])
        misfits = _Pairs(unseen).misfits(others).reshape(-1, 2).sum(axis=1)
        for dimer, misfit in zip(unseen, misfits, strict=True):
            error = KCAL_PER_MOL * sum(dimer["errors_hartree"])
            common = {z for part in dimer["atomic_numbers"] for z in part} <= {1, 6, 7, 8}
            rows.append({"name": dimer["name"], "hcno": common, "error": error, "left": misfit})
    write_csv(each, list(rows[0]), rows)
    final = fit(dimers)
    table = {
        SYMBOLS[z]: [float(f"{value:.4g}") for value in row]
        for z, row in enumerate(final.table)
        if row.any()
    }
    write_text(parameters, json.dumps({"steepness": round(final.steepness, 3), "elements": table}))
