"""Table 1: density error and optimisation time per method, beside the published values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

GUESS = "dsad"
DATA_SETS = {"qm9": "QM9", "qmugs": "QMugs", "druglike": "druglike"}
# Settings that change what is logged, not what is learned.
_BOOKKEEPING = {"training.reports", "training.validation_steps"}


@dataclass(frozen=True)
class Run:
    """What the table needs of the config.

    Attributes:
        methods: Each method's ``title``, its ``published_row``, the parts that it is
            ``trained_on``, and the settings of the ``paper`` that it may depart from.
        batch_size: Molecules that were optimised together.
        stand_in: Whether small stand-ins took the place of the official archives.
    """

    preset: str
    split: str
    methods: Mapping[str, Mapping[str, Any]]
    batch_size: int
    stand_in: bool = False


def summarise(
    run: Run,
    molecules: pd.DataFrame,
    labels: pd.DataFrame,
    records: Mapping[str, Mapping[str, Any]],
    literature: Mapping[str, Any],
) -> pd.DataFrame:
    """Give one row per data set and method. Unconverged molecules count in every mean.

    Args:
        molecules: The per-molecule scores.
        labels: The per-molecule outcomes of labelling.
        records: Each method's training record.
        literature: The published values.
    """
    rows = []
    for (dataset, method), group in molecules.groupby(["dataset", "method"], sort=False):
        entry = run.methods.get(str(method), {"title": "dSAD guess", "published_row": None})
        published = literature["table1"].get(dataset, {}).get(entry["published_row"], {})
        row = {
            "preset": run.preset,
            "dataset": dataset,
            "split": run.split,
            "method": method,
            "title": entry["title"],
            "avoids_cubic_step": True,
            "molecules": len(group),
            "unconverged": None if method == GUESS else (group.status == "unconverged").sum(),
            "failed": (group.status == "failed").sum(),
            "l2_error": group.l2_error.mean(),
            "l2_standard_error": group.l2_error.sem(),
            "steps": group.steps.mean(),
            "seconds": group.seconds.mean(),
            "published_l2_error": published.get("l2_error"),
            "published_seconds": published.get("seconds"),
        }
        rows.append(
            row if method == GUESS else row | _training(records[str(method)], entry, labels)
        )
    counts = ["unconverged", "training_molecules", "training_labels_failed", "weights"]
    counts += ["training_steps", "training_threads"]
    return pd.DataFrame(rows).astype(dict.fromkeys(counts, "Int64"))


def _training(
    record: Mapping[str, Any], entry: Mapping[str, Any], labels: pd.DataFrame
) -> dict[str, Any]:
    own = labels[(labels.dataset + "/" + labels.split).isin(entry["trained_on"])]
    return {
        "training_molecules": record["molecules"],
        "training_labels_failed": (own.status == "failed").sum(),
        "avoids_cubic_step": record["method"]["coordinates"] != "natrep",
        "weights": record["weights"],
        "training_steps": record["steps"],
        "training_seconds": record["seconds"],
        "training_threads": record["threads"],
        "hardware": record["hardware"],
        "departures": "; ".join(departures(record["method"], entry["paper"])),
    }


def departures(method: Mapping[str, Any], paper: Mapping[str, Any]) -> Iterator[str]:
    """Yield each setting of a method that is not the published one."""
    for part, published in paper.items():
        for key, value in method[part].items():
            if f"{part}.{key}" in _BOOKKEEPING or (key in published and value == published[key]):
                continue
            original = published.get(key)
            yield f"{part}.{key} = {_setting(value)} (paper: {_setting(original)})"


def _setting(value: object) -> str:
    return "none" if value is None else str(value)


def cells(table: pd.DataFrame) -> list[list[str]]:
    """Give the heading and the rows as people read them."""
    heading = ["Data", "Functional", "Avoids O(N³)", "L2 (10⁻²)", "Time (s)", "Steps"]
    heading += ["Unconverged", "Failed", "Published L2 (10⁻²)", "Published time (s)"]
    rows = [heading]
    for row in table.to_dict("records"):
        error = _number(100 * row["l2_error"], ".2f" if row["l2_error"] < 100 else ".2e")
        if pd.notna(spread := 100 * row["l2_standard_error"]):
            error += f" ± {spread:.2f}" if spread < 1e4 else f" ± {spread:.2e}"
        rows.append(
            [
                DATA_SETS[row["dataset"]],
                row["title"],
                "yes" if row["avoids_cubic_step"] else "no",
                error,
                _number(row["seconds"], ".2f"),
                _number(row["steps"], ".0f"),
                _number(row["unconverged"], "d", f" of {row['molecules']}"),
                _number(row["failed"], "d", f" of {row['molecules']}"),
                _number(row["published_l2_error"], ".1f", scale=100),
                _number(row["published_seconds"], "g"),
            ]
        )
    return rows


def _number(value: Any, form: str, suffix: str = "", scale: int = 1) -> str:
    return "–" if pd.isna(value) else f"{value * scale:{form}}{suffix}"
