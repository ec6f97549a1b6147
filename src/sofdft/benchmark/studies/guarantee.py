"""Whether the contraction that training asks for holds on unseen molecules, from any start."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.benchmark.tables.table1_page import number
from sofdft.pictures import style

CAPTION = "Paths of density optimisation on QM9's test split"
NOTES = [
    "Distances are L2 errors. Values are medians over molecules and seeds, but for the last two.",
    "First factor: the distance after one step over that before it. Steps within β: how many in a "
    "row shrink the distance by the β that the model was trained for.",
    "Same end: the furthest that any path ends from that of the dSAD start.",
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
    others = {"converged": groups.converged.mean(), "from_usual_end": groups.from_usual_end.max()}
    return groups.median().assign(**others, paths=groups.size()).reset_index()


def median_paths(rows: pd.DataFrame) -> pd.DataFrame:
    """Give the median distance at each step. A path that has ended counts with its last one."""
    distances = rows.pivot(index=_PATH, columns="step", values="distance").ffill(axis=1)
    medians = distances.groupby("start").median().loc[rows.start.unique()].reset_index()
    return medians.melt("start", var_name="step", value_name="distance").astype({"step": int})


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [["Variant", "Start", *(words for words, _, _ in _COLUMNS.values())]] + [
        [row.title, row.start, *(number(k * row[key], f) for key, (_, k, f) in _COLUMNS.items())]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    groups = list(_with_factors(rows).groupby("title", sort=False))
    figure = style.canvas(style.PAGE, 4.6)
    panels = figure.subplots(2, len(groups), sharey="row", squeeze=False).T
    for (title, variant), (paths, factors) in zip(groups, panels, strict=True):
        first = paths is panels[0][0]
        lines = {"hue": "start", "style": "start", "legend": first}
        sns.lineplot(median_paths(variant), x="step", y="distance", ax=paths, **lines)
        short = style.literal(str(title).partition(":")[0])
        paths.set(yscale="log", ylabel="median L2 error", title=short)
        paths.locator_params("x", integer=True, nbins=6)
        if first:
            paths.legend(loc="upper right", fontsize=7)
        dots = {"s": 5, "alpha": 0.4, "linewidth": 0, "rasterized": True, "legend": False}
        sns.scatterplot(variant, x="distance", y="factor", hue="start", ax=factors, **dots)
        factors.axhline(variant.beta.iloc[0], color=style.INK, linestyle="--", linewidth=0.8)
        factors.set(xscale="log", ylim=(0, 1.3), xlabel="L2 error before a step")
        factors.set_ylabel("factor of the step; dashed: β")
    return figure
