"""Time and memory over size, with fitted exponents."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sofdft.pictures import style

CAPTION = "Cost over size on water droplets, on one thread with no other job running"
_FITTED = 3
NOTES = [
    f"Exponents are fitted to each method's {_FITTED} largest droplets. Memory is what a droplet "
    "adds to a process that has done one water.",
    "A functional's time is that of its set-up and a fixed number of steps. That of Kohn-Sham is "
    "a whole SCF of the fast solver, which recomputes what does not fit into its memory.",
]
_COSTS = {"seconds": "time (s)", "memory_mb": "memory (MB)"}


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    table = []
    for _, variant in rows.groupby("variant", sort=False):
        last = variant.tail(_FITTED)
        fits = np.polyfit(np.log(last.atoms), np.log(last[list(_COSTS)]), 1)[0]
        exponents = {f"{key}_exponent": fit for key, fit in zip(_COSTS, fits, strict=True)}
        table.append({**variant.iloc[-1], "fitted_from_atoms": last.atoms.min(), **exponents})
    return pd.DataFrame(table)


def cells(table: pd.DataFrame) -> list[list[str]]:
    heading = ["Method", "Most atoms", "Time there (s)", "Memory there (MB)", "Fitted from atoms"]
    return [[*heading, "Exponent of time", "Exponent of memory"]] + [
        [
            *(row.title, f"{row.atoms:,}", f"{row.seconds:.3g}", f"{row.memory_mb:,.0f}"),
            *(str(row.fitted_from_atoms), *(f"{row[f'{key}_exponent']:.1f}" for key in _COSTS)),
        ]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    figure, table = style.canvas(style.PAGE, 3.2), summarise(rows)
    for axes, (key, words) in zip(figure.subplots(1, 2), _COSTS.items(), strict=True):
        for (_, row), marker in zip(table.iterrows(), "os^Dv<>*" * len(table), strict=False):
            curve = rows[rows.variant == row.variant]
            label = f"{style.literal(row.title)} ($N^{{{row[f'{key}_exponent']:.1f}}}$)"
            axes.loglog(curve.atoms, curve[key], marker=marker, markersize=4, label=label)
        axes.set(xlabel="atoms $N$", ylabel=words)
        axes.legend(fontsize=7)
    return figure
