"""The table of further measures, with the floor that the basis fit sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1 import Run, data_set_title
from sofdft.benchmark.tables.table1_page import MARKS, marks, number, title
from sofdft.benchmark.tables.table_files import read_table, write_table

FLOOR = "basis fit"  # no method can have this name
POTENTIAL = "potential_error_kcal"
# Each column's heading, its factor and its format.
COLUMNS = {
    "l2_error": ("L2 (10⁻²)", 100, ".2f"),
    "l2_per_root_heavy_atom": ("L2 / √heavy atoms (10⁻²)", 100, ".2f"),
    "nmae": ("NMAE (%)", 100, ".3f"),
    "dipole_error_debye": ("Dipole error (D)", 1, ".3f"),
    "negative_share": ("Negative density (ppm)", 1e6, ".1f"),
    "energy_error_hartree": ("Energy error (mhartree)", 1000, ".2f"),
}
# Only for a table in which a program gives atomic charges.
_OF_CHARGES = {POTENTIAL: ("Potential of its charges (kcal/mol/e)", 1, ".2f")}


def with_size_free_error(molecules: pd.DataFrame) -> pd.DataFrame:
    """Add L2 / √(heavy atoms), which does not grow with size where each atom errs alike."""
    roots = molecules.heavy_atoms.clip(lower=1) ** 0.5
    return molecules.assign(l2_per_root_heavy_atom=molecules.l2_error / roots)


def summarise(table1: pd.DataFrame, molecules: pd.DataFrame, floors: pd.DataFrame) -> pd.DataFrame:
    """Give the means for each row of Table 1, and each data set's floor after its rows."""
    rows = with_size_free_error(pd.concat([molecules, floors.assign(method=FLOOR)]))
    rows["energy_error_hartree"] = rows.energy_error_hartree.abs()
    columns = list(_columns(rows))
    groups = rows[rows[columns].notna().any(axis=1)].groupby(["dataset", "method"], sort=False)
    means = groups[columns].mean().assign(molecules=groups.size()).reset_index()
    marks = table1[["dataset", "method", "title", *MARKS]]
    table = means[["dataset", "method", "molecules", *columns]].merge(marks, how="left")
    table.loc[table.method == FLOOR, marks.columns[2:]] = [
        "basis fit (floor)",
        *[False] * len(MARKS),
    ]
    order = {name: index for index, name in enumerate(table1.dataset.unique())}
    return table.sort_values("dataset", key=lambda names: names.map(order), kind="stable")


def _columns(rows: pd.DataFrame) -> dict[str, tuple[str, float, str]]:
    return COLUMNS | (_OF_CHARGES if POTENTIAL in rows and rows[POTENTIAL].notna().any() else {})


def write(
    run: Mapping[str, Any], table1: Path, molecules: Path, floors: list[Path], formats: list[Path]
) -> None:
    scores = (about := Run(**run)).by_row(read_table(molecules))
    table = summarise(read_table(table1), scores, pd.concat(map(read_table, floors)))
    write_table(table, _page(about, table), formats)


def _page(run: Run, table: pd.DataFrame) -> Page:
    columns = _columns(table)
    heading = ["Data", "Functional", "Molecules", *(words for words, _, _ in columns.values())]
    rows = [
        [data_set_title(row["dataset"]), title(row), str(row["molecules"])]
        + [number(factor * row[key], form) for key, (_, factor, form) in columns.items()]
        for row in table.to_dict("records")
    ]
    notes = [
        "NMAE is the integral of the absolute error, and negative density that of what lies below "
        "zero, both over the electrons. The dipole error is the length of the difference. "
        "Only the baselines and a strong surrogate give a total energy.",
        "Methods are held against the fitted label. The floor holds that label against the density "
        "of the Kohn-Sham orbitals, on the first molecules of the split: it is what a method that "
        "met its label exactly would still miss.",
        "The notes of Table 1 give each method's scale.",
    ]
    caption = f"Further measures, as means on the {run.split} split, preset {run.preset}."
    return Page(caption, [heading, *rows], [*marks(run, table), *notes])
