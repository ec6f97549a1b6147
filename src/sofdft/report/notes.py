"""The words around Table 1: what was measured, at which scale, with which settings."""

import pandas as pd

from sofdft.report.cells import PRETRAINED, SMOKE
from sofdft.report.table1 import GUESS, Run, data_set_title


def caption(run: Run) -> str:
    return (
        f"Mean L2 density error and time per molecule (± standard error) on the {run.split} "
        f"split, preset {run.preset}."
    )


def marks(run: Run, table: pd.DataFrame) -> list[str]:
    """Give the notes that say what a table, or a marked row of it, is not."""
    lines = ["Tiny stand-ins took the place of the official archives."] if run.stand_in else []
    if table.smoke.any():
        lines.append(
            f"{SMOKE} A smoke run: it shows that the method runs, with too few labels and steps "
            "to say how good it is."
        )
    if table.pretrained.any():
        lines.append(
            f"{PRETRAINED} Pretrained: this run only scores it. It had labels and a budget of its "
            "own, so it is not on equal terms with the other rows."
        )
    return lines


def notes(run: Run, table: pd.DataFrame, labels: pd.DataFrame, source: str) -> list[str]:
    """Give the notes under the table, from the table and the per-molecule outcomes of labelling."""
    lines = marks(run, table)
    for dataset, group in labels.groupby("dataset", sort=False):
        labelled = group[group.status == "labelled"]
        sizes = (f"{(labelled.split == split).sum()} {split}" for split in group.split.unique())
        timed = labelled.seconds.dropna()
        cost = f", {duration(timed.sum())} of processor time" if len(timed) else ""
        lines.append(
            f"Scale, {data_set_title(str(dataset))}: {', '.join(sizes)} molecules. Labels: "
            f"{group.solver.iloc[0]} solver{cost}; {labelled.precomputed.sum()} precomputed, "
            f"{len(group) - len(labelled)} more failed."
        )
    for _, rows in table[table.method != GUESS].groupby("method", sort=False):
        row, datasets = rows.iloc[0], " and ".join(rows.dataset.map(data_set_title))
        threads, lost = row.training_threads, row.training_labels_failed
        failed = f" ({lost} more had no label)" if pd.notna(lost) and lost else ""
        lines.append(
            f"{row.title} on {datasets}: {row.weights:,} weights, {row.training_steps:,} steps "
            f"on {row.training_molecules:,} molecules{failed} in "
            f"{duration(row.training_seconds)} "
            f"({row.hardware}, {threads} thread{'s' * int(threads > 1)}). "
            f"Departures from the paper: {row.departures or 'none'}."
        )
    together = "one at a time" if run.batch_size == 1 else f"in batches of {run.batch_size}"
    company = "beside other jobs"
    if run.exclusive:
        company = "on one thread with no other job running (on a cluster: none on that core)"
    published = f"Published columns are full-scale results on other hardware, from {source}."
    if (table.published_dataset.fillna(table.dataset) != table.dataset).any():
        published += " Those marked QMugs are from another data set than their row's."
    return [
        *lines,
        f"Molecules were optimised {together}, {company}. Set-up is the time for integrals, grids "
        "and transforms.",
        "Unconverged: the gradient norm is above the tolerance. Diverged: the density is further "
        "from the label than dSAD is. Both count in every mean. Failed molecules have no label or "
        "no density.",
        "Labels are the training set's ground states, or its SCF runs and their rows. Core-hours "
        "are processor time: that for computing them + that for training.",
        published,
    ]


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
