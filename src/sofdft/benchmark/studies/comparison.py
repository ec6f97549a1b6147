"""Variants side by side at one budget: the studies training, energy and momentum."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.benchmark.studies import seeds
from sofdft.pictures import style

CAPTION = "Variants side by side on QM9's test split"
NOTES = [
    seeds.NOTE,
    "Diverged: further from the label than dSAD is. All molecules count in a mean. Training is in "
    "processor time.",
]
_COLUMNS = {
    "l2_error": ("L2 (10⁻²)", 100, ".2f"),
    "energy_error": ("Energy error (mhartree)", 1000, ".1f"),
    "steps": ("Steps", 1, ".1f"),
    "unconverged": ("Unconverged (%)", 100, ".0f"),
    "diverged": ("Diverged (%)", 100, ".0f"),
    "training_seconds": ("Training (s)", 1, ".0f"),
}


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(unconverged=~rows.converged, diverged=~(rows.l2_error <= rows.guess_error))
    rows["training_seconds"] = rows.training_seconds.mask(rows.pretrained)  # of another machine
    return seeds.over_seeds(rows, ["variant", "title", "training_molecules"], list(_COLUMNS))


def cells(table: pd.DataFrame) -> list[list[str]]:
    shown = {key: column for key, column in _COLUMNS.items() if table[key].notna().any()}
    return [["Variant", "Labels", *(words for words, _, _ in shown.values())]] + [
        [row.title, f"{row.training_molecules:,}"]
        + [seeds.with_spread(row, key, *column[1:]) for key, column in shown.items()]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    keys = [key for key in ("l2_error", "energy_error", "steps") if rows[key].notna().any()]
    means = seeds.per_seed(rows, ["title", "training_molecules"], keys)
    if means.training_molecules.nunique() > 1:
        means["title"] += means.training_molecules.map(" ({:,} labels)".format)
    means["title"] = means.title.map(style.literal)
    figure = style.canvas(style.PAGE, 1.3 + 0.27 * means.title.nunique())
    for axes, key in zip(figure.subplots(1, len(keys), sharey=True), keys, strict=True):
        words, factor, _ = _COLUMNS[key]
        values = factor * means[key]
        sns.stripplot(x=values, y=means.title, jitter=False, alpha=0.7, ax=axes)
        axes.set(xlabel=words, ylabel="")
        axes.grid(axis="y", color="0.92")
        if values.max() > 10 * values.min() > 0:
            axes.set_xscale("log")
            style.plain_ticks(axes.xaxis)
        else:
            axes.set_xlim(0, 1.1 * values.max() or 1)
    figure.suptitle("One dot per seed", fontsize=9)
    return figure
