"""The words around Table 1: what was measured, at which scale, with which settings."""

import pandas as pd

from sofdft.report.table1 import DATA_SETS, GUESS, Run


def caption(run: Run) -> str:
    return (
        f"Mean L2 density error (± standard error) and mean time per molecule on the {run.split} "
        f"split, preset {run.preset}."
    )


def notes(run: Run, table: pd.DataFrame, labels: pd.DataFrame, source: str) -> list[str]:
    """Give the notes under the table, from the table and the per-molecule outcomes of labelling."""
    lines = []
    for dataset, group in labels.groupby("dataset", sort=False):
        labelled = group[group.status == "labelled"]
        sizes = ", ".join(
            f"{(labelled.split == split).sum()} {split}" for split in group.split.unique()
        )
        lines.append(
            f"Scale, {DATA_SETS[str(dataset)]}: {sizes} molecules, labelled by the "
            f"{group.solver.iloc[0]} solver in {_duration(labelled.seconds.sum())} of processor "
            f"time. Precomputed: {labelled.precomputed.sum()}. "
            f"Failed and left out: {len(group) - len(labelled)}."
        )
    for row in table[table.method != GUESS].drop_duplicates("method").to_dict("records"):
        threads = row["training_threads"]
        changes = row["departures"] or "none"
        lines.append(
            f"{row['title']}: {row['weights']:,} weights, {row['training_steps']:,} training "
            f"steps in {_duration(row['training_seconds'])} on {row['hardware']} "
            f"({threads} thread{'s' * (threads > 1)}). Departures from the paper: {changes}."
        )
    together = "one at a time" if run.batch_size == 1 else f"in batches of {run.batch_size}"
    lines.append(
        f"Molecules were optimised {together}, beside other jobs; times include integrals and "
        "transforms. Unconverged molecules count with their last density. Failed ones have no "
        "label or no density, and are in no mean."
    )
    lines.append(f"Published columns are full-scale results on other hardware, from {source}.")
    return lines


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
