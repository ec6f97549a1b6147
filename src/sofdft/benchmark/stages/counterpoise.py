"""Fitting the counterpoise term to the basis set's errors in small dimers and flexible chains."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats
from sofdft.files import write_csv, write_text
from sofdft.molecule.molecule import KCAL_PER_MOL, SYMBOLS, Molecule
from sofdft.perception.neighbours import COVALENT
from sofdft.reference.counterpoise import Borrowing, Contacts

FOLDS = 5
_START = 2e-4, 1.0, 1.8, 1.8  # a row of the table
_PULLS = 0.2, 0.2, 2.0, 2.0  # kcal/mol for a factor of e from all elements' value
_CHAIN_WEIGHT = 1.5  # on a misfit; there are fewer of them, and they are smaller
Case = dict[str, Any]  # a line of ``basis_errors``


class _Dimers:
    """Every atom of each molecule of some dimers, with every atom of its partner."""

    def __init__(self, dimers: Sequence[Case]) -> None:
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


class _Chains:
    """The contacts within each geometry of some chains. Only a chain's differences count."""

    def __init__(self, chains: Sequence[Case]) -> None:
        contacts = [
            Contacts(Molecule("", np.array(numbers), np.array(positions)))
            for c in chains
            for numbers, positions in zip(c["atomic_numbers"], c["positions_angstrom"], strict=True)
        ]
        weights = np.concatenate([one.weights for one in contacts])
        self.weights, counted = weights[weights > 0], weights > 0
        self.ends = np.concatenate([one.numbers for one in contacts])[counted].T
        self.lengths = np.concatenate([one.lengths for one in contacts])[counted]
        self.geometry = np.repeat(range(len(contacts)), [len(c.weights) for c in contacts])[counted]
        # What a geometry borrows is what the small basis does not lack there.
        self.errors = _centred(-KCAL_PER_MOL * np.array([c["errors_hartree"] for c in chains]))

    def misfits(self, borrowing: Borrowing) -> Floats:
        """Shape (chains, geometries), kcal/mol."""
        one, other = self.ends
        gains = borrowing(one, other, self.lengths)[0] + borrowing(other, one, self.lengths)[0]
        sums = np.bincount(self.geometry, gains * self.weights, self.errors.size).astype(float)
        return _centred(KCAL_PER_MOL * sums.reshape(self.errors.shape)) - self.errors


def _centred(energies: Floats) -> Floats:
    return energies - energies.mean(axis=1, keepdims=True)


def fit(dimers: Sequence[Case], chains: Sequence[Case]) -> Borrowing:
    """Take least squares, with each element drawn towards the others."""
    between, within = _Dimers(dimers), _Chains(chains)
    elements = np.union1d(between.takers, within.ends)

    def borrowing(logs: Floats) -> Borrowing:
        (steepness, need, radius), table = logs[:3], np.zeros((len(COVALENT), 4))
        table[elements] = _START * np.exp(logs[3:].reshape(-1, 4) + np.r_[need, 0, radius, radius])
        return Borrowing(4 * float(np.exp(steepness)), table)

    def residuals(logs: Floats) -> Floats:
        term = borrowing(logs)
        folded = _CHAIN_WEIGHT * within.misfits(term).ravel()
        return np.r_[between.misfits(term), folded, pulls * logs]

    pulls = np.r_[[0.01] * 3, np.tile(_PULLS, len(elements))]
    return borrowing(least_squares(residuals, 0 * pulls, ftol=1e-4).x)


def _cross_validated(dimers: list[Case], chains: list[Case]) -> Iterator[dict[str, Any]]:
    """Give each case's error, and what a fit without it leaves, in kcal/mol."""
    for fold in range(folds := min(FOLDS, len(dimers), len(chains))):
        term = fit(*([c for i, c in enumerate(cs) if i % folds != fold] for cs in (dimers, chains)))
        between, within = _Dimers(dimers[fold::folds]), _Chains(chains[fold::folds])
        sums = (both.reshape(-1, 2).sum(axis=1) for both in (between.errors, between.misfits(term)))
        for dimer, error, left in zip(dimers[fold::folds], *sums, strict=True):
            common = {z for part in dimer["atomic_numbers"] for z in part} <= {1, 6, 7, 8}
            kind = "hcno" if common else "others"
            yield {"name": dimer["name"], "kind": kind, "error": error, "left": left}
        means = (abs(each).mean(axis=1) for each in (within.errors, within.misfits(term)))
        for chain, error, left in zip(chains[fold::folds], *means, strict=True):
            yield {"name": chain["name"], "kind": "chains", "error": error, "left": left}


def write_fit(dimers: list[Path], chains: list[Path], parameters: Path, each: Path) -> None:
    cases = [
        [json.loads(line) for path in paths for line in path.read_bytes().splitlines()]
        for paths in (dimers, chains)
    ]
    write_csv(each, ["name", "kind", "error", "left"], _cross_validated(*cases))
    final = fit(*cases)
    table = {
        SYMBOLS[z]: [float(f"{value:.4g}") for value in row]
        for z, row in enumerate(final.table)
        if row.any()
    }
    write_text(parameters, json.dumps({"steepness": round(final.steepness, 3), "elements": table}))
