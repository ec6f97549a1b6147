"""Figure 3: how much one step along the true gradient shrinks the distance to the ground state."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from sofdft.pictures import style


def draw(table: pd.DataFrame, beta: float, scale: str) -> Figure:
    """Draw the rows of ``measurements.contraction``."""
    figure = style.canvas(style.COLUMN + 0.6, 3.4)
    axes, margin = figure.subplots(1, 2, sharey=True, width_ratios=(6, 1))
    many = len(table) > 1000
    dots = {"s": 4 if many else 12, "alpha": 0.3 if many else 0.7, "rasterized": many}
    sns.scatterplot(table, x="distance", y="factor", linewidth=0, ax=axes, **dots)
    sns.histplot(table, y="factor", bins=24, element="step", ax=margin)
    for panel in axes, margin:
        panel.axhline(beta, color=style.RED, linestyle="--")
    label = {"color": style.RED, "va": "bottom", "transform": axes.get_yaxis_transform()}
    axes.text(0.02, beta, rf"$\beta = {beta:g}$", **label)
    below, step_size = int((table.factor < beta).sum()), table.step_size.iloc[0]
    share = 1000 * below // len(table) / 1000  # rounded down, so that 100% means all
    axes.set(
        xscale="log",
        ylim=(min(0.6, table.factor.min() - 0.02), max(1.0, table.factor.max() + 0.02)),
        xlabel=f"L2 distance to the ground state ({style.L2_UNIT})",
        ylabel=rf"contraction factor at $\lambda = {step_size:g}$",
        title=f"{share:.1%} below {beta:g} ({below:,} of {len(table):,} samples)",
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    margin.set(xlabel="", xticks=[])
    margin.spines.bottom.set_visible(False)
    style.footnote(figure, f"Perturbed SCF runs of {table.name.nunique()} QM9 molecules; {scale}.")
    return figure
