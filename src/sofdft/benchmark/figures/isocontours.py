"""Figure 2: the GDI loss over the point that one step reaches."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from sofdft.pictures import style

_HERE, _STEPPED = (-0.8, 0.6), (0.25, 1.25)  # p is at distance 1 from p*, the origin


def data(beta: float) -> pd.DataFrame:
    """Give the loss on a grid, in units of ‖p − p*‖."""
    u, v = np.mgrid[-1.6:1.6:129j, -1.6:1.6:129j].reshape(2, -1)
    loss = np.maximum(0, np.hypot(u, v) - beta * np.hypot(*_HERE))
    return pd.DataFrame({"u": u, "v": v, "loss": loss, "beta": beta}).round(6)


def draw(table: pd.DataFrame) -> Figure:
    figure, beta = style.canvas(style.COLUMN, 3.4), table.beta.iloc[0]
    axes, grid = figure.subplots(), table.pivot(index="v", columns="u", values="loss")
    levels = np.linspace(0, np.ceil(5 * table.loss.max()) / 5, 15)
    filled = axes.contourf(
        grid.columns, grid.index, grid, levels, cmap="Greys", vmax=2.6 * levels[-1]
    )
    axes.contour(grid.columns, grid.index, grid, levels[1:], colors="0.6", linewidths=0.4)
    figure.colorbar(
        filled, label=r"GDI loss / $\Vert p - p^*\Vert$", ticks=levels[::2], format="%.1f"
    )
    axes.add_patch(Circle((0, 0), beta, facecolor="white", edgecolor=style.VIOLET, linewidth=2.5))

    step = {"arrowstyle": "-|>", "color": "indigo", "lw": 2, "shrinkA": 3, "shrinkB": 3}
    axes.annotate("", _STEPPED, _HERE, arrowprops=step)
    radius = {"arrowstyle": "->", "color": style.INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (beta, 0), (0, 0), arrowprops=radius)
    axes.scatter(*zip(_HERE, _STEPPED, strict=True), color="indigo", zorder=3)
    axes.scatter(0, 0, marker="*", s=110, color=style.INK, zorder=3)
    axes.text(_HERE[0] - 0.08, _HERE[1], "$p$", ha="right", va="center")
    axes.text(_STEPPED[0] + 0.08, _STEPPED[1], r"$p - \lambda\nabla\tilde{E}(p)$", va="center")
    axes.text(-0.1, 0, "$p^*$", ha="right", va="center")
    axes.text(beta / 2, 0.08, r"$\beta\,\Vert p - p^*\Vert$", ha="center", fontsize=8)
    axes.text(0, -0.55 * beta, f"zero loss\n$\\beta = {beta:g}$", ha="center", va="center")
    axes.set_aspect("equal")
    axes.set_axis_off()
    return figure
