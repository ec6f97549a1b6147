"""The table of models and their peers on each group of molecules."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1_page import number
from sofdft.benchmark.tables.table_files import read_table, write_table

DRUG_SIZED = 17  # heavy atoms, or more
DISPLACED = 0.01  # hartree/bohr; the root mean square of a label's forces, or more
MEV_PER_ANGSTROM = 51422.07  # per hartree/bohr
# Each column's heading, its factor and its format.
ERRORS = {
    "potential_error_kcal": ("Potential (kcal/mol/e)", 1, ".2f"),
    "dipole_error_debye": ("Dipole (D)", 1, ".2f"),
    "l2_error": ("L2 (10⁻²)", 100, ".2f"),
    "polarisability_error": ("Polarisability (%)", 100, ".1f"),
    "energy_error_hartree": ("Energy (mhartree)", 1000, ".1f"),
    "force_error_hartree_per_bohr": ("Force (meV/Å)", MEV_PER_ANGSTROM, ".0f"),
}
# Each measure's name and its bound.
_BOUNDS = {
    "potential_error_kcal": ("Potential", "potential_error_bound_kcal"),
    "dipole_error_debye": ("Dipole", "dipole_error_bound_debye"),
    "l2_error": ("L2", "error_bound"),
    "energy_error_hartree": ("Energy", "energy_error_bound_hartree"),
}
SHARES = {
    **{
        f"{key}_in_bound": (f"{bound[0]} in bound (%)", 100, ".0f")
        for key, bound in _BOUNDS.items()
    },
    "unfamiliar": ("Warned of (%)", 100, ".0f"),
}
NOTES = [
    "Errors are mean absolute ones, over the labels that a method scored. It refused the others, "
    f"or failed on them. Drug-sized molecules have {DRUG_SIZED} heavy atoms or more, and displaced "
    f"ones a root mean square force of {DISPLACED} hartree/bohr or more.",
    "The potential's error is the root mean square on shells at 1.4 to 2.0 van der Waals radii. "
    "That of GFN2-xTB comes from its atomic charges, and its dipole from all its moments. The best "
    "atomic charges are fitted to the label on those very points.",
    "Only a partial surrogate is told of a field, outside charges or water. The others' rows in "
    "those show what it costs to ignore them.",
]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows.label.isin(["vacuum", "response", "solvent"])]
    rows = rows.assign(energy_error_hartree=rows.energy_error_hartree.abs())
    for key, (_, bound) in _BOUNDS.items():
        rows[f"{key}_in_bound"] = (rows[key] <= rows[bound]).where(rows[bound].notna())
    rows = rows.astype(dict.fromkeys(SHARES, float))
    groups = pd.concat(_subsets(rows)).groupby(["group", "method"], sort=False)
    counts = {"labels": groups.size(), "scored": groups.potential_error_kcal.count()}
    return groups[[*ERRORS, *SHARES]].mean().assign(**counts).reset_index()


def _subsets(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for name, members in rows.groupby("dataset", sort=False):
        alone = members[members.label == "vacuum"]
        yield alone.assign(group=name)
        if len(large := alone[alone.heavy_atoms >= DRUG_SIZED]) < len(alone):
            yield large.assign(group=f"{name}, drug-sized")
        yield members[members.label == "response"].assign(group=f"{name}, in surroundings")
        yield members[members.label == "solvent"].assign(group=f"{name}, in water")
    yield rows[rows.rms_force_hartree_per_bohr >= DISPLACED].assign(group="all, displaced")


def cells(table: pd.DataFrame, columns: dict[str, Any]) -> list[list[str]]:
    """Give those of the columns that hold anything, and the rows that are not empty there."""
    used = {key: column for key, column in columns.items() if table[key].notna().any()}
    return [["Group", "Method", "Scored", *(words for words, _, _ in used.values())]] + [
        [
            *(row["group"], row["method"], f"{row['scored']} of {row['labels']}"),
            *(number(factor * row[key], form) for key, (_, factor, form) in used.items()),
        ]
        for row in table.to_dict("records")
    ]


def write(scores: list[Path], caption: str, formats: list[Path]) -> None:
    table = summarise(rows := pd.concat(map(read_table, scores), ignore_index=True))
    left_out = [
        f"Left out, {why}: {', '.join(names)}."
        for kind, why in (("flawed", "with no gap or a poor fit"), ("failed", "with no label"))
        if len(names := rows.name[rows.label == kind].unique())
    ]
    write_table(table, Page(caption, cells(table, ERRORS | SHARES), NOTES + left_out, 2), formats)
