"""Surrogate or direct prediction: learning curves, and the error over the size of molecules."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from sofdft.benchmark.studies import seeds
from sofdft.benchmark.tables.measures_table import with_size_free_error
from sofdft.benchmark.tables.table1 import data_set_title
from sofdft.pictures import style

CAPTION = "Errors over the number of QM9 training molecules, after equally many training steps"
NOTES = [seeds.NOTE, "No model has seen a molecule of more than nine heavy atoms."]
_SIZE_FREE = "l2_per_root_heavy_atom"
_BINS = [0, 9, 24, 34, 49, 1000]  # heavy atoms


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    keys = ["dataset", "training_molecules", "variant", "title"]
    table = seeds.over_seeds(with_size_free_error(rows), keys, ["l2_error", _SIZE_FREE])
    parts = table.groupby("dataset", sort=False)
    return pd.concat(part.sort_values("training_molecules", kind="stable") for _, part in parts)


def cells(table: pd.DataFrame) -> list[list[str]]:
    heading = ["Data", "Variant", "Labels", "L2 (10⁻²)", "L2 / √heavy atoms (10⁻²)"]
    return [heading] + [
        [data_set_title(row.dataset), row.title, f"{row.training_molecules:,}"]
        + [seeds.with_spread(row, key, 100, ".3f") for key in ("l2_error", _SIZE_FREE)]
        for _, row in table.iterrows()
    ]


def draw(rows: pd.DataFrame) -> Figure:
    rows = with_size_free_error(rows).assign(variant=rows.title.map(style.literal))
    figure = style.canvas(style.PAGE, 3.0)
    curve, sizes = figure.subplots(1, 2)
    lines = {"hue": "variant", "style": "variant", "markers": True, "errorbar": ("pi", 100)}
    means = seeds.per_seed(
        rows[rows.dataset == "qm9"], ["variant", "training_molecules"], ["l2_error"]
    )
    sns.lineplot(means, x="training_molecules", y="l2_error", ax=curve, **lines)
    curve.set(xscale="log", yscale="log", xlabel="training molecules", ylabel="L2 error on QM9")
    style.plain_ticks(curve.yaxis)
    curve.set_xticks(counts := sorted(set(means.training_molecules)), [f"{n:,}" for n in counts])
    curve.tick_params("x", which="minor", labelbottom=False)
    curve.legend(title=None)
    most = rows[rows.training_molecules == rows.training_molecules.max()]
    most = most.assign(size=pd.cut(most.heavy_atoms, _BINS, labels=False))
    means = seeds.per_seed(most, ["variant", "size"], ["heavy_atoms", _SIZE_FREE])
    sns.lineplot(means, x="heavy_atoms", y=_SIZE_FREE, legend=False, ax=sizes, **lines)
    sizes.set(xlabel="heavy atoms", ylabel="L2 error / √heavy atoms", ylim=(0, None))
    sizes.set_title(f"trained on {most.training_molecules.max():,}; bands span the seeds")
    return figure
