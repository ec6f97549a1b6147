"""Table 1 as people read it: its cells, and notes on what was measured, at which scale and how."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from sofdft.benchmark.tables.markup import Page
from sofdft.benchmark.tables.table1 import Run, data_set_title, summarise
from sofdft.benchmark.tables.table_files import read_table, write_table

# The signs after a row's title, and their notes.
MARKS = {
    "smoke": "† A smoke run: it shows that the method runs, with too few labels and steps to say "
    "how good it is.",
    "pretrained": "‡ Pretrained: this run only scores it. It had labels and a budget of its own, "
    "so it is not on equal terms with the other rows.",
    "external": "§ Another program's results, with its own training and its own clock. A molecule "
    "that they lack counts as failed. A program without a density has only further measures.",
}
HEADING = [
    *("Data", "Functional", "Avoids O(N³)", "L2 (10⁻²)", "Set-up (s)", "Optimisation (s)", "Steps"),
    *("Unconverged", "Diverged", "Failed", "Labels", "Core-hours"),
    *("Published L2 (10⁻²)", "Published time (s)"),
]


def cells(table: pd.DataFrame) -> list[list[str]]:
    """Give the heading and the rows."""
    rows = table.to_dict("records")
    lines = [list(HEADING), *map(_row, rows)]
    if (table.seeds > 1).any():
        spreads = (number(100 * r["l2_seed_deviation"], ".2f", f" ({r['seeds']})") for r in rows)
        for line, cell in zip(lines, ["Deviation over seeds (10⁻²)", *spreads], strict=True):
            line.insert(HEADING.index("L2 (10⁻²)") + 1, cell)
    return lines


def title(row: Mapping[str, Any]) -> str:
    return " ".join([row["title"], *(note[0] for key, note in MARKS.items() if row[key])])


def _row(row: Mapping[str, Any]) -> list[str]:
    of_all = f" of {row['molecules']}"
    published = number(100 * row["published_l2_error"], ".1f")
    if pd.notna(row["published_l2_uncertainty"]):
        spread = 100 * row["published_l2_uncertainty"]
        digits = 2 if spread < 0.1 else 1
        published = f"{100 * row['published_l2_error']:.{digits}f} ± {spread:.{digits}f}"
    elsewhere = pd.notna(row["published_dataset"]) and row["published_dataset"] != row["dataset"]
    on = f" ({data_set_title(row['published_dataset'])})" if elsewhere else ""
    return [
        data_set_title(row["dataset"]),
        title(row),
        {True: "yes", False: "no"}.get(row["avoids_cubic_step"], "–"),
        _with_error(100 * row["l2_error"], 100 * row["l2_standard_error"]),
        number(row["setup_seconds"], ".2f"),
        _with_error(row["optimisation_seconds"], row["optimisation_standard_error"]),
        number(row["steps"], ".0f"),
        number(row["unconverged"], "d", of_all),
        number(row["diverged"], "d", of_all),
        number(row["failed"], "d", of_all),
        _labels(row),
        _core_hours(row["label_core_hours"], row["training_core_hours"]),
        published + on,
        number(row["published_seconds"], "g", on),
    ]


def _labels(row: Mapping[str, Any]) -> str:
    molecules, rows = row["training_molecules"], row["training_scf_rows"]
    if pd.isna(molecules):
        return "–"
    return f"{molecules:,} runs, {rows:,} rows" if rows else f"{molecules:,}"


def _core_hours(labels: float, training: float) -> str:
    if pd.isna(training):
        return "–"
    return " + ".join(number(hours, ".3f" if hours < 1 else ",.1f") for hours in (labels, training))


def _with_error(value: float, error: float) -> str:
    form = ".2f" if value < 1e4 else ".1e"
    return number(value, form, "" if pd.isna(error) else f" ± {error:{form}}")


def number(value: Any, form: str, suffix: str = "") -> str:
    return "–" if pd.isna(value) else f"{value:{form}}{suffix}"


def caption(run: Run) -> str:
    return (
        f"Mean L2 density error and time per molecule (± standard error) on the {run.split} "
        f"split, preset {run.preset}."
    )


def marks(run: Run, table: pd.DataFrame) -> list[str]:
    """Give the notes that say what a table, or a marked row of it, is not."""
    lines = ["Tiny stand-ins took the place of the official archives."] if run.miniature else []
    return lines + [note for key, note in MARKS.items() if table[key].any()]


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
    for _, rows in table[table.weights.notna()].groupby("method", sort=False):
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
    if (table.seeds > 1).any():
        lines.append(
            "A row of several seeds counts each molecule once for each. Beside their number stands "
            "the standard deviation of their mean errors. Training is that of the first."
        )
    together = "one at a time" if run.batch_size == 1 else f"in batches of {run.batch_size}"
    timing = f"Molecules were optimised {together}"
    if run.timed != "all":
        timing = f"Times are of up to {run.timed} molecules a row, optimised one at a time"
    company = "beside other jobs"
    if run.exclusive:
        company = "on one thread with no other job running (on a cluster: none on that core)"
    published = f"Published columns are full-scale results on other hardware, from {source}."
    others = table.published_dataset[table.published_dataset != table.dataset].dropna().unique()
    if titles := " or ".join(map(data_set_title, others)):
        published += f" Those marked {titles} are from another data set than their row's."
    return [
        *lines,
        f"{timing}, {company}. Set-up is the time for integrals, grids and transforms.",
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


def write(
    run: Mapping[str, Any],
    molecules: Path,
    labels: Path,
    published: Path,
    records: list[Path],
    formats: list[Path],
) -> None:
    """``run`` has the fields of ``Run``."""
    about, labelled, literature = (
        Run(**run),
        read_table(labels),
        yaml.safe_load(published.read_bytes()),
    )
    trained = {path.parent.name: json.loads(path.read_bytes()) for path in records}
    table = summarise(about, read_table(molecules), trained, literature, labelled)
    words = notes(about, table, labelled, literature["source"])
    write_table(table, Page(caption(about), cells(table), words), formats)
