"""Whether the contraction that training asks for holds on unseen molecules, from any start."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.report.cells import number
from sofdft.report.figures import style

CAPTION = "Paths of density optimisation on QM9's test split"
NOTES = [
    "Distances are L2 errors. All values are medians over molecules and seeds, but for the shares.",
    "First factor: the distance after one step over that before it. Steps within β: how many in a "
    "row shrink the distance by the β that the model was trained for.",
    "Same end: how far the path ends from that of the dSAD start.",
]
_PATH = ["variant", "title", "start", "seed", "name"]
_COLUMNS = {
    "beta": ("β", 1, "g"),
    "first_distance": ("At the start (10⁻²)", 100, ".1f"),
    "first_factor": ("First factor", 1, ".2f"),
    "steps_within_beta": ("Steps within β", 1, "g"),
    "steps": ("Steps", 1, "g"),
    "last_distance": ("At the end (10⁻²)", 100, ".2f"),
    "converged": ("Converged (%)", 100, ".0f"),
    "from_usual_end": ("Same end, to", 1, ".0e"),
}


def _with_factors(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each point of a path the factor of the step that leaves it."""
    return rows.assign(factor=rows.groupby(_PATH).distance.shift(-1) / rows.distance)


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    rows = _with_factors(rows)
    rows["unbroken"] = (rows.factor <= rows.beta).groupby([rows[key] for key in _PATH]).cummin()
    paths = rows.groupby(_PATH, sort=False).agg(
        beta=("beta", "first"),
        first_distance=("distance", "first"),
        first_factor=("factor", "first"),
        steps_within_beta=("unbroken", "sum"),
        steps=("step", "last"),
        last_distance=("distance", "last"),
        converged=("converged", "last"),
        from_usual_end=("from_usual_end", "last"),
    )
    groups = paths.groupby(_PATH[:3], sort=False)
    return (
        groups.median().assign(converged=groups.converged.mean(), paths=groups.size()).reset_index()
    )


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [["Variant", "Start", *(words for words, _, _ in _COLUMNS.values())]] + [
        [row.title, row.start, *(number(k * row[key], f) for key, (_, k, f) in _COLUMNS.items())]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    groups = list(_with_factors(rows).groupby("title", sort=False))
    figure = style.canvas(style.PAGE, 4.6)
    panels = figure.subplots(2, len(groups), sharey="row", squeeze=False).T
    for (title, own), (paths, factors) in zip(groups, panels, strict=True):
        lines = {"hue": "start", "style": "start", "estimator": "median", "errorbar": None}
        first = paths is panels[0][0]
        sns.lineplot(own, x="step", y="distance", legend=first, ax=paths, **lines)
        paths.set(yscale="log", ylabel="median L2 error", title=style.literal(str(title)))
        dots = {"s": 5, "alpha": 0.4, "linewidth": 0, "rasterized": True, "legend": False}
        sns.scatterplot(own, x="distance", y="factor", hue="start", ax=factors, **dots)
        factors.axhline(own.beta.iloc[0], color=style.INK, linestyle="--", linewidth=0.8)
        factors.set(xscale="log", ylim=(0, 1.3), xlabel="L2 error before a step")
        factors.set_ylabel("contraction factor; dashed: β")
    return figure
