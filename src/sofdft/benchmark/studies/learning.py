"""The paper's methods on more and more labels, on the way to the published point."""

from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.benchmark.studies import seeds
from sofdft.benchmark.tables.table1_page import number
from sofdft.pictures import style

CAPTION = "The paper's methods over the number of QM9 training molecules"
NOTES = [
    seeds.NOTE,
    "The published errors are literature values, for a far larger network on all of QM9's training "
    "split. resources/published.yaml cites them.",
]
_VALUES = ["l2_error", "converged", "training_steps", "published_l2_error"]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.astype({"published_l2_error": float})
    table = seeds.over_seeds(rows, ["variant", "like", "title", "training_molecules"], _VALUES)
    curves = table.groupby("title", sort=False)
    return pd.concat(curve.sort_values("training_molecules", kind="stable") for _, curve in curves)


def cells(table: pd.DataFrame) -> list[list[str]]:
    heading = ["Variant", "Labels", "Training steps", "L2 (10⁻²)", "Converged (%)"]
    return [[*heading, "Published L2 (10⁻²)"]] + [
        [
            *(row.title, f"{row.training_molecules:,}", f"{row.training_steps:,.0f}"),
            seeds.with_spread(row, "l2_error", 100, ".2f"),
            seeds.with_spread(row, "converged", 100, ".1f"),
            number(100 * row.published_l2_error, ".1f"),
        ]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    rows = rows.assign(variant=rows.title.map(style.literal))
    axes = (figure := style.canvas(style.PAGE, 3.4)).subplots()
    means = seeds.per_seed(rows, ["variant", "training_molecules"], ["l2_error"])
    lines = {"hue": "variant", "style": "variant", "markers": True, "errorbar": ("pi", 100)}
    sns.lineplot(means, x="training_molecules", y="l2_error", ax=axes, **lines)
    points = rows[["published_molecules", "published_l2_error"]].dropna().drop_duplicates()
    axes.plot(*points.T.to_numpy(), "*", color=style.INK, markersize=10, label="published")
    for error, published in rows.groupby("published_l2_error"):
        names, place = published.published_row.unique(), published.published_molecules.iloc[0]
        offset: dict[str, Any] = {"xytext": (8, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(", ".join(names), (place, error), fontsize=7, **offset)
    axes.set(xscale="log", yscale="log", xlabel="training molecules", ylabel="L2 error on QM9")
    style.plain_ticks(axes.yaxis)
    counts = sorted({*means.training_molecules, *points.published_molecules})
    axes.set_xticks(counts, [f"{count:,.0f}" for count in counts])
    axes.tick_params("x", which="minor", labelbottom=False)
    axes.legend(title=None)
    return figure
