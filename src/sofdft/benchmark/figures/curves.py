"""The training curves of all models, one panel each."""

import math

import pandas as pd
from matplotlib.figure import Figure

from sofdft.pictures import style

_LINES = {
    "loss": ("training loss", style.BLUE, "o-"),
    "validation_l2_error": ("validation: L2 error after descent", style.ORANGE, "s--"),
    "validation_gradient_error": ("validation: error of the gradient", style.GREEN, "^:"),
}


def draw(table: pd.DataFrame, scale: str) -> Figure:
    """Draw the models' ``curve.csv`` files, stacked with a column ``method``."""
    groups = list(table.groupby("method", sort=False))
    columns = min(len(groups), 3)
    rows = math.ceil(len(groups) / columns)
    figure, handles = style.canvas(style.PAGE, 2.0 * rows + 0.7), {}
    for index, (method, curve) in enumerate(groups, start=1):
        axes = figure.add_subplot(rows, columns, index)
        for column, (label, colour, line) in _LINES.items():
            if column in curve and (curve[column] > 0).any():
                (handles[label],) = axes.plot(curve.step, curve[column], line, c=colour, ms=3)
        axes.set_title(f"{method}\n{_at_the_end(curve.iloc[-1])}", fontsize=8)
        axes.set(xlabel="step", yscale="log")
        axes.locator_params("x", nbins=4)
        low, high = axes.get_ylim()
        if high < 300 * low:  # Matplotlib would crowd so short an axis with minor labels
            style.plain_ticks(axes.yaxis)
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=3)
    style.footnote(figure, f"Losses and gradients are in each method's own coordinates; {scale}.")
    return figure


def _at_the_end(row: pd.Series) -> str:
    forms = {"validation_converged_share": "{:.0%} converged", "cache_age": "cache age {:.0f}"}
    return ", ".join(form.format(row[key]) for key, form in forms.items() if pd.notna(row.get(key)))
