"""The table of the bundled model and GFN2-xTB on each group of the second label set."""

from pathlib import Path

import pandas as pd

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1_page import number
from sofdft.benchmark.tables.table_files import read_table, write_table

# Each column's heading, its factor and its format.
_COLUMNS = {
    "potential_error_kcal": ("Potential (kcal/mol/e)", 1, ".2f"),
    "dipole_error_debye": ("Dipole (D)", 1, ".2f"),
    "l2_error": ("L2 (10⁻²)", 100, ".2f"),
}
_NOTES = [
    "Means are over the labels that a method scored. It refused the others, or failed on them.",
    "The potential's error is the root mean square on shells at 1.4 to 2.0 van der Waals radii. "
    "That of GFN2-xTB comes from its atomic charges, and its dipole from all its moments.",
    "Neither method is told of a field or of outside charges, so their rows for responses show "
    "what it costs to ignore those.",
]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    usable = rows[rows.label.isin(["vacuum", "response"])]
    groups = usable.groupby(["dataset", "label", "method"], sort=False)
    counts = {"labels": groups.size(), "scored": groups.dipole_error_debye.count()}
    return groups[list(_COLUMNS)].mean().assign(**counts).reset_index()


def write(scores: list[Path], preset: str, formats: list[Path]) -> None:
    table = summarise(rows := pd.concat(map(read_table, scores)))
    cells = [["Group", "Method", "Scored", *(words for words, _, _ in _COLUMNS.values())]]
    for row in table.to_dict("records"):
        group = row["dataset"] + ", in surroundings" * (row["label"] == "response")
        errors = (number(factor * row[key], form) for key, (_, factor, form) in _COLUMNS.items())
        cells.append([group, row["method"], f"{row['scored']} of {row['labels']}", *errors])
    left_out = [
        f"Left out, {why}: {', '.join(names)}."
        for kind, why in (("gapless", "with no gap"), ("failed", "with no label"))
        if len(names := rows.name[rows.label == kind].unique())
    ]
    caption = f"Errors of the bundled model and of GFN2-xTB on the test splits, preset {preset}."
    write_table(table, Page(caption, cells, [*_NOTES, *left_out]), formats)
