"""Figure 6: a functional's energy and gradient norm on a plane through the ground state."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sofdft.pictures import style

_PANELS = {
    "energy": r"energy $\tilde{E}(p) - \tilde{E}(p^*)$",
    "gradient_norm": r"gradient norm $\Vert P\nabla\tilde{E}(p)\Vert$",
}


def draw(table: pd.DataFrame, scale: str) -> Figure:
    """Draw the rows of ``measurements.energy_slice``."""
    figure = style.canvas(style.PAGE, 3.6)
    lowest, first = table.loc[table.energy.idxmin()], table.iloc[0]
    for axes, (column, title) in zip(figure.subplots(1, 2), _PANELS.items(), strict=True):
        grid = table.pivot(index="v", columns="u", values=column)
        filled = axes.contourf(grid.columns, grid.index, grid, 16, cmap=style.SEQUENTIAL)
        figure.colorbar(filled, shrink=0.85)
        for angle, name in (0, "$p_{-1}$"), (np.radians(first.angle_degrees), "$p_{-2}$"):
            tip = 0.7 * table.u.max() * np.array([np.cos(angle), np.sin(angle)])
            arrow = {"arrowstyle": "<-", "color": "white", "shrinkB": 6}
            place = {"ha": "center", "va": "center", "color": "white"}
            axes.annotate(name, (0, 0), tuple(tip), arrowprops=arrow, **place)
        mark = {"edgecolor": style.INK, "linewidth": 0.6, "zorder": 4, "clip_on": False}
        handles = [
            axes.scatter(0, 0, 130, "white", "*", label="ground state $p^*$", **mark),
            axes.scatter(lowest.u, lowest.v, 30, [style.ORANGE], label="lowest energy", **mark),
        ]
        axes.set(title=title, aspect="equal", xlabel="distance towards $p_{-1}$")
        axes.set(ylabel="distance at right angles to it")
        axes.locator_params(nbins=5)
    figure.legend(handles=handles, loc="outside upper center", ncols=2)
    style.footnote(
        figure,
        f"Training molecule {first['name']} ({first.formula}). The lowest energy lies "
        f"{np.hypot(lowest.u, lowest.v):.2g} from the ground state, and gradient norms span "
        f"{table.gradient_norm.min():.2g} to {table.gradient_norm.max():.2g}; {scale}.",
    )
    return figure
