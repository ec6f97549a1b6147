"""Fitting a model's hydration terms to measured free energies, and testing them."""

import csv
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.density.density import Density
from sofdft.files import write_csv, write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.model import hydration
from sofdft.model.hydration import Hydration, Terms
from sofdft.model.in_water import IN_WATER
from sofdft.model.model_file import load_model, save_model
from sofdft.process import print_message

FOLDS = 5
_RIDGE, _OUTLIER_KCAL, _REWEIGHTINGS = 0.01, 0.5, 6
Row = dict[str, Any]


def _rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_terms(
    model: Path, measured: Path, catalogue: Path, conformers: Path, terms: Path
) -> None:
    """Write a line for each molecule that the model gives a free energy."""
    loaded, known, lines = load_model(model), {row["name"]: row for row in _rows(measured)}, []
    pairs = zip(_rows(conformers), read_catalogue(catalogue), strict=True)
    for name, group in groupby(pairs, key=lambda pair: pair[0]["name"]):
        rows, molecules = zip(*group, strict=True)
        found = list(loaded.optimise(molecules, 1, IN_WATER))
        reasons = (
            hydration.untested(one) if isinstance(one, Density) else one.reason for one in found
        )
        if why := next(filter(None, reasons), None):
            print_message(f"left out {name}: {why}")
            continue
        densities = [one for one in found if isinstance(one, Density)]
        values = hydration.ensemble_terms(densities, [float(row["energy"]) for row in rows])
        lines.append(json.dumps(rows[0] | known[name] | {"terms": values}) + "\n")
    write_text(terms, "".join(lines))


def fit(terms: Sequence[Terms], measured: Sequence[float], names: Sequence[str]) -> Hydration:
    """Minimise Huber's loss, so that a few wrong measurements do not steer it."""
    design = np.array([[one.get(name, 0.0) for name in names] for one in terms])
    weights = np.ones(len(design))
    for _ in range(_REWEIGHTINGS):
        normal = (design.T * weights) @ design + _RIDGE * np.eye(len(names))
        factors = np.linalg.solve(normal, (design.T * weights) @ measured)
        weights = _OUTLIER_KCAL / np.maximum(abs(design @ factors - measured), _OUTLIER_KCAL)
    return Hydration(dict(zip(names, factors.round(6).tolist(), strict=True)))


def folds(groups: Sequence[str], seed: int) -> list[int]:
    """Give each group, from the largest down and else at random, to the fold that has least."""
    sizes, totals, chosen = Counter(groups), [0] * FOLDS, dict[str, int]()
    shuffled = np.random.default_rng(seed).permutation(sorted(sizes)).tolist()
    for group in sorted(shuffled, key=lambda group: -sizes[group]):
        chosen[group] = fold = totals.index(min(totals))
        totals[fold] += sizes[group]
    return [chosen[group] for group in groups]


def _fitted(rows: Sequence[Row], names: Sequence[str]) -> Hydration:
    return fit([row["terms"] for row in rows], [float(row["measured"]) for row in rows], names)


def _cross_validated(rows: list[Row], names: list[str], by: str, seed: int) -> Iterator[float]:
    places = folds([row[by] for row in rows], seed)
    fits = [
        _fitted([row for row, place in zip(rows, places, strict=True) if place != fold], names)
        for fold in range(FOLDS)
    ]
    yield from (fits[place](row["terms"]) for row, place in zip(rows, places, strict=True))


def write_fit(
    model: Path, fitted: Path, unseen: Path, seed: int, hydrated: Path, each: Path
) -> None:
    """Write the model with its terms, and a prediction of each molecule that the fit has not seen.

    Stereoisomers share a fold.
    """
    train, test = (list(map(json.loads, p.read_text().splitlines())) for p in (fitted, unseen))
    loaded, names = load_model(model), sorted({name for row in train for name in row["terms"]})
    loaded.hydration = final = _fitted(train, names)
    save_model(loaded, hydrated)
    test, keys = [row for row in test if not final.lacks(row["terms"])], {r["key"] for r in train}
    new = [row for row in test if row["key"] not in keys]
    parts = {
        "FreeSolv, random folds": (train, _cross_validated(train, names, "key", seed)),
        "FreeSolv, folds by scaffold": (train, _cross_validated(train, names, "scaffold", seed)),
        "FlexiSol": (test, (final(row["terms"]) for row in test)),
        "FlexiSol, not in FreeSolv": (new, (final(row["terms"]) for row in new)),
    }
    if len({row["scaffold"] for row in train}) < 2:
        del parts["FreeSolv, folds by scaffold"]
    hidden = "terms", "energy", "scaffold", "key", "smiles"
    table = [
        {"data": data, "name": row["name"], "sofdft": round(value, 3)}
        | {key: text for key, text in row.items() if key not in hidden}
        for data, (rows, values) in parts.items()
        for row, value in zip(rows, values, strict=True)
    ]
    write_csv(each, list({key: None for row in table for key in row}), table)
