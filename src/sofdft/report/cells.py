"""Table 1 as people read it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sofdft.report.table1 import data_set_title

SMOKE, PRETRAINED = "†", "‡"
HEADING = [
    *("Data", "Functional", "Avoids O(N³)", "L2 (10⁻²)", "Set-up (s)", "Optimisation (s)", "Steps"),
    *("Unconverged", "Diverged", "Failed", "Labels", "Core-hours"),
    *("Published L2 (10⁻²)", "Published time (s)"),
]


def cells(table: pd.DataFrame) -> list[list[str]]:
    """Give the heading and the rows."""
    return [HEADING, *map(_row, table.to_dict("records"))]


def title(row: Mapping[str, Any]) -> str:
    return (
        row["title"] + f" {SMOKE}" * bool(row["smoke"]) + f" {PRETRAINED}" * bool(row["pretrained"])
    )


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
        "yes" if row["avoids_cubic_step"] else "no",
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
