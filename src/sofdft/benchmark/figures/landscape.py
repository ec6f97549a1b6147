"""Figure 1, an illustration: a surrogate shares only its minimum with the physical energy."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sofdft.arrays import Floats
from sofdft.pictures import style

_START, _STEP_SIZE, _STEPS = -2.1, 0.3, 9


def _physical(p: Floats) -> Floats:
    return 1.9 + 0.55 * (1 - np.exp(-0.4 * p)) ** 2 + 1.2 * (1 - np.exp(-1.6 * p**2)) + 0.09 * p**2


def _surrogate(p: Floats) -> Floats:
    return 1.3 * (np.hypot(1, p) - 1) + 0.04 * p**2 * np.sin(2 * p)


def data() -> pd.DataFrame:
    """Give two made-up curves with their minimum at zero, and gradient descent on one of them."""
    path = np.full(_STEPS + 1, _START)
    for step in range(_STEPS):
        below, above = _surrogate(path[step] + np.array([-1e-6, 1e-6]))
        path[step + 1] = path[step] - _STEP_SIZE * (above - below) / 2e-6
    p = np.linspace(-2.4, 2.4, 241)
    curves = ("physical", p, _physical), ("surrogate", p, _surrogate), ("path", path, _surrogate)
    return pd.concat(pd.DataFrame({"curve": name, "p": x, "energy": f(x)}) for name, x, f in curves)


def draw(table: pd.DataFrame) -> Figure:
    figure = style.canvas(style.COLUMN, 3.3)
    axes = figure.subplots()
    physical, surrogate, path = (table[table.curve == n] for n in ("physical", "surrogate", "path"))
    axes.axvline(0, color=style.GREY, linewidth=0.8, linestyle=":")
    axes.plot(physical.p, physical.energy, "--", color="0.45", lw=2, label="physical energy $E$")
    axes.plot(
        surrogate.p, surrogate.energy, color=style.VIOLET, lw=3, label=r"surrogate $\tilde{E}$"
    )
    axes.plot(path.p, path.energy, "o-", color="saddlebrown", lw=1, ms=4, label="optimisation path")
    minima = [curve.energy.min() for curve in (physical, surrogate)]
    axes.scatter([0, 0], minima, marker="*", s=110, color=style.INK, zorder=3)
    axes.set_xticks([path.p.iloc[0], 0], ["starting guess", "ground state $p^*$"])
    axes.set(yticks=[], xlabel="density coefficients $p$", ylabel="energy")
    figure.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.6)
    style.footnote(figure, "An illustration: both curves are made up.")
    return figure
