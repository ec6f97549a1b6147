"""A calibrated model's card, filled from its record and its scores on the test split."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sofdft.benchmark.tables import card_peers, markup, measures_table
from sofdft.benchmark.tables.table1 import data_set_title
from sofdft.benchmark.tables.table1_page import duration, number
from sofdft.benchmark.tables.table_files import read_table
from sofdft.files import write_text
from sofdft.molecule.record import MAX_ATOMS

_SIZES = [0, 7, 8, 9, 19, 29, 39, 59, 99, np.inf]  # heavy atoms; each bin includes its upper end
_ONE_SIZE = 20  # the fewest molecules that a rank correlation is given for

_TEXT = """\
# Model card

{title}, from the preset `{preset}`. It predicts ground-state electron densities at the level
PBE/6-31G(2df,p), fitted to the density basis. The workflow fills this page from its results.

## Data and training

{data}

| | |
|---|---|
| Weights | {weights:,} |
| Training | {steps:,} steps with seed {seed}: {time} on {threads} thread(s) of {hardware} |
| SHA-256 of the training labels | `{data_sha256}` |

The labels were computed, not measured. The model file holds the whole config.

## Uses

- {use}
- A start for an SCF, and a starting point for fine-tuning.

## Limits

- {scope}, with up to {max_atoms:,} atoms.
- {energy_limit}
- The errors below hold for molecules like the training data. Expect larger ones for stretched
  bonds, clusters and unusual groups.
- {reach}
- Nothing keeps the density from turning negative.
- Errors are against the fitted label. Those of PBE, its basis and the fit come on top.

## Errors on the test split

{by_data_set}

### By size

{by_size}

### By element

The mean L2 error in one atom's share of space, in 10⁻² electrons per bohr^(3/2).

{by_element}
{energies}{peers}
## The error estimate

It was calibrated on {calibration_molecules:,} validation molecules, for a bound that nine in ten
errors stay below. The rank correlation is Spearman's, between estimate and error.

{estimate}
"""
_ENERGIES = """
### Total energies

Against the label's Kohn-Sham energy, in mhartree.

{}
"""
_NO_ENERGY = "Its energy has no physical meaning, so it gives neither energies nor forces."
_ENERGY_LIMITS = {
    "forces": "Its energy and forces hold only while no bond is made or broken.",
    "energy": "Its energy is physical only at the minimum. It saw no forces, and no strained "
    "geometry.",
}
_LOCAL = {
    "use": "Densities, dipoles and charges of organic molecules near their equilibrium geometry.",
    "scope": "Neutral, closed-shell molecules of H, C, N, O and F",
    "reach": "An atom sees its surroundings to a finite distance, so polarisation from afar is "
    "missed.",
}
_PARTIAL = {
    "use": "Densities, potentials and charges of organic molecules and ions, also in surroundings.",
    "scope": "Closed-shell molecules and ions of the elements that it was trained on",
    "reach": "It responds linearly, and keeps distant ions' charges whole where PBE's leak.",
}


def write(
    about: Mapping[str, Any],
    training: Path,
    scores: list[Path],
    by_group: list[Path],
    differences: list[Path],
    card: Path,
) -> None:
    """``about`` has the ``title``, the ``preset`` and the training ``parts``."""
    record = json.loads(training.read_bytes())
    molecules = pd.concat(map(read_table, scores), ignore_index=True)
    scored = measures_table.with_size_free_error(molecules[molecules.l2_error.notna()])
    sets = [
        (data_set_title(str(name)), members)
        for name, members in scored.groupby("dataset", sort=False)
    ]
    bins = scored.groupby(pd.cut(scored.heavy_atoms, _SIZES, include_lowest=True), observed=True)
    sizes = [(_span(members.heavy_atoms), members) for _, members in bins]
    parts = ", ".join(about["parts"])
    strong = "energy_error_hartree" in scored and bool(scored.energy_error_hartree.notna().any())
    abilities = record["abilities"]
    words = {
        **(_PARTIAL if "surroundings" in abilities else _LOCAL),
        "energy_limit": next(
            (v for key, v in _ENERGY_LIMITS.items() if key in abilities), _NO_ENERGY
        ),
        "peers": card_peers.text(about["title"], by_group, differences) if by_group else "",
        "energies": _ENERGIES.format(_energies(sets)) if strong else "",
        "title": markup.markdown_text(about["title"][:1].upper() + about["title"][1:]),
        "data": f"{record['molecules']:,} Kohn-Sham ground states, the usable ones among "
        f"{markup.markdown_text(parts)}.",
        "time": duration(record["seconds"]),
        "max_atoms": MAX_ATOMS,
        "by_data_set": _errors("Data", sets),
        "by_size": _errors("Heavy atoms", sizes),
        "by_element": _by_element(sets),
        "estimate": markup.markdown_table(list(_estimate(scored, sets)), text_columns=1),
    }
    write_text(card, _TEXT.format_map({**record, **about, **words}))


def _span(values: pd.Series) -> str:
    return "–".join(dict.fromkeys(f"{value:.0f}" for value in (values.min(), values.max())))


def _errors(first: str, sets: list[tuple[str, pd.DataFrame]]) -> str:
    # The energy has a table of its own.
    columns = {k: v for k, v in measures_table.COLUMNS.items() if k != "energy_error_hartree"}
    heading = [first, "Molecules", "Unconverged", "Steps", *(w for w, _, _ in columns.values())]
    rows = [
        [
            name,
            str(len(members)),
            str((members.status != "converged").sum()),
            f"{members.steps.mean():.1f}",
        ]
        + [number(factor * members[key].mean(), form) for key, (_, factor, form) in columns.items()]
        for name, members in sets
    ]
    return markup.markdown_table([heading, *rows], text_columns=1)


def _energies(sets: list[tuple[str, pd.DataFrame]]) -> str:
    rows = [["Data", "Mean absolute error", "Median", "Largest", "Mean per atom"]]
    for name, members in sets:
        errors = 1000 * members.energy_error_hartree.abs()
        values = errors.mean(), errors.median(), errors.max(), (errors / members.atoms).mean()
        rows.append([name, *(f"{value:.2f}" for value in values)])
    return markup.markdown_table(rows, text_columns=1)


def _by_element(sets: list[tuple[str, pd.DataFrame]]) -> str:
    symbols = [key[7:] for key in sets[0][1] if re.fullmatch("l2_per_[A-Z][a-z]?", key)]
    rows = [
        [name, *(number(100 * members[f"l2_per_{s}"].mean(), ".3f") for s in symbols)]
        for name, members in sets
    ]
    return markup.markdown_table([["Data", *symbols], *rows], text_columns=1)


def _estimate(scored: pd.DataFrame, sets: list[tuple[str, pd.DataFrame]]) -> Iterator[list[str]]:
    yield ["Molecules", "Count", "Rank correlation", "Below the bound (%)", "Warned of"]
    one_size = [
        (f"{size:.0f} {words}", members)
        for key, words in (("heavy_atoms", "heavy atoms"), ("atoms", "atoms"))
        for size, members in scored.groupby(key)
        if len(members) >= _ONE_SIZE
    ]
    for name, members in [("all", scored), *sets, *one_size]:
        ranks = members[["error_estimate", "l2_error"]].rank().corr().iloc[0, 1]
        covered = 100 * (members.l2_error <= members.error_bound).mean()
        yield [
            name,
            str(len(members)),
            number(ranks, ".2f"),
            f"{covered:.1f}",
            str(members.unfamiliar.sum()),
        ]
