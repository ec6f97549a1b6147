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
    lines = ["Tiny stand-ins took the place of the official archives."] if run.stand_in else []
    for dataset, group in labels.groupby("dataset", sort=False):
        labelled = group[group.status == "labelled"]
        sizes = (f"{(labelled.split == split).sum()} {split}" for split in group.split.unique())
        timed = labelled.seconds.dropna()
        cost = f", {_duration(timed.sum())} of processor time" if len(timed) else ""
        lines.append(
            f"Scale, {DATA_SETS[str(dataset)]}: {', '.join(sizes)} molecules. Labels: "
            f"{group.solver.iloc[0]} solver{cost}; {labelled.precomputed.sum()} precomputed, "
            f"{len(group) - len(labelled)} more failed."
        )
    for _, rows in table[table.method != GUESS].groupby("method", sort=False):
        row, datasets = rows.iloc[0], " and ".join(rows.dataset.map(DATA_SETS))
        threads = row.training_threads
        lines.append(
            f"{row.title} on {datasets}: {row.weights:,} weights, {row.training_steps:,} steps "
            f"on {row.training_molecules:,} molecules in {_duration(row.training_seconds)} "
            f"({row.hardware}, {threads} thread{'s' * int(threads > 1)}). "
            f"Departures from the paper: {row.departures or 'none'}."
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
