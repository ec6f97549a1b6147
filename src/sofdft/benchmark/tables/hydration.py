"""The table and the parity plots of hydration free energies."""

from pathlib import Path

import pandas as pd
import seaborn as sns

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1_page import number
from sofdft.benchmark.tables.table_files import read_table, write_table
from sofdft.files import write_text
from sofdft.pictures import style

NOTES = [
    "The terms are fitted on FreeSolv, whose rows are five-fold cross-validated. Molecules without "
    "a ring count as one scaffold. FlexiSol is only a test.",
    "The measured values, and all predictions but sofdft's, are literature values. "
    "resources/molecules/README.md cites them.",
]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each method's mean absolute error on the molecules that sofdft has a value for."""
    methods = rows.columns.drop(["data", "name", "measured"])
    errors = rows[methods].sub(rows.measured, axis=0).abs().groupby(rows.data, sort=False)
    return errors.size().to_frame("molecules").join(errors.mean()).reset_index()


def write(each: Path, scale: str, formats: list[Path], points: Path, pictures: list[Path]) -> None:
    table = summarise(rows := read_table(each))
    cells = [["Data", "Molecules", *table.columns[2:]]] + [
        [row[0], str(row[1]), *(number(value, ".2f") for value in row[2:])]
        for row in table.itertuples(index=False)
    ]
    title = f"Mean absolute errors of hydration free energies in kcal/mol; {scale}."
    write_table(table, Page(title, cells, NOTES), formats)
    figure = style.canvas(style.PAGE, style.PAGE / len(table) + 0.7)
    panels = figure.subplots(1, len(table), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (data, part) in zip(panels, rows.groupby("data", sort=False), strict=True):
        axes.axline((0, 0), slope=1, color=style.GREY, linewidth=0.6, zorder=0)
        sns.scatterplot(part, x="measured", y="sofdft", s=6, linewidth=0, ax=axes)
        axes.set(title=data, xlabel="measured (kcal/mol)", box_aspect=1)
    style.footnote(figure, scale)
    style.save(figure, *pictures)
    write_text(points, rows.to_csv(index=False))
