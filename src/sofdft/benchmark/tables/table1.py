"""Table 1: density error and optimisation time per method, beside the published values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

GUESS = "dsad"
_DATA_SETS = {"qm9": "QM9", "qmugs": "QMugs"}
_STANDS_IN_FOR = {"druglike": "qmugs", "ethanol": "qm9"}
_AVOIDS_CUBIC_STEP = {"natrep": False, "no-natrep": True, "local": True, "raw": True}
_HOURS = "label_core_hours", "training_core_hours"
# Settings that change what is logged, not what is learned.
_BOOKKEEPING = {"training.reports", "training.validation_steps", "training.validation_descents"}
# What the paper does in place of options that only we have.
_IMPLIED = {"training.optimiser": "adamw", "loss.norm": "euclidean"}


@dataclass(frozen=True)
class Run:
    """What the table needs of the config.

    Attributes:
        methods: Each method's ``title``, its ``published_row``, whether it is a ``smoke`` run,
            ``pretrained`` or ``external``, the ``row`` that it shares with its other seeds, and the
            settings of the ``paper`` that it may depart from.
        batch_size: Molecules that were optimised together.
        exclusive: Whether no other job ran meanwhile.
        timed: How many molecules of each row were timed, or "all".
        miniature: Whether small stand-ins took the place of the official archives.
        guesses: For each data set, the parts behind its dSAD row, and the most taken of each.
    """

    preset: str
    split: str
    methods: Mapping[str, Mapping[str, Any]]
    batch_size: int
    exclusive: bool = True
    miniature: bool = False
    guesses: Mapping[str, Mapping[str, int | None]] = field(default_factory=dict)
    timed: int | str = "all"

    def by_row(self, molecules: pd.DataFrame) -> pd.DataFrame:
        """Let ``method`` name the row of each molecule's score, and ``model`` its seed's model."""
        rows = {name: entry.get("row", name) for name, entry in self.methods.items()}
        return molecules.assign(model=molecules.method, method=molecules.method.replace(rows))


def data_set_title(name: str) -> str:
    return _DATA_SETS.get(name, name)


def summarise(
    run: Run,
    molecules: pd.DataFrame,
    records: Mapping[str, Mapping[str, Any]],
    literature: Mapping[str, Any],
    labels: pd.DataFrame,
) -> pd.DataFrame:
    """Give one row per data set and method. Every molecule with a density counts in every mean.

    Args:
        molecules: The per-molecule scores.
        records: Each method's training record.
        literature: The published values.
        labels: The per-molecule outcomes of labelling.
    """
    rows = []
    for (dataset, method), group in run.by_row(molecules).groupby(
        ["dataset", "method"], sort=False
    ):
        entry = run.methods.get(str(method), {"title": "dSAD guess", "published_row": None})
        optimisation = group.seconds - group.setup_seconds.fillna(0)
        seeds = group.groupby("model", sort=False).l2_error
        row = {
            "preset": run.preset,
            "dataset": dataset,
            "split": run.split,
            "method": method,
            "title": entry["title"],
            "smoke": entry.get("smoke", False),
            "pretrained": entry.get("pretrained", False),
            "external": entry.get("external", False),
            "avoids_cubic_step": True if method == GUESS else None,
            "seeds": seeds.ngroups,
            "molecules": len(group),
            "failed": (group.status == "failed").sum(),
            "l2_error": group.l2_error.mean(),
            "l2_standard_error": seeds.sem().mean(),
            "l2_seed_deviation": seeds.mean().std(),
            "steps": group.steps.mean(),
            "seconds": group.seconds.mean(),
            "setup_seconds": group.setup_seconds.mean(),
            "optimisation_seconds": optimisation.mean(),
            "optimisation_standard_error": optimisation.sem(),
            **_published(literature, str(dataset), entry["published_row"]),
        }
        if method != GUESS:
            guess = molecules[(molecules.dataset == dataset) & (molecules.method == GUESS)]
            started = group.name.map(guess.groupby("name").l2_error.max())
            if not (group.status == "predicted").any():
                row["unconverged"] = (group.status == "unconverged").sum()
            if group.l2_error.notna().any():
                row["diverged"] = (group.l2_error > started).sum()
            row |= {} if row["external"] else _training(records[str(method)], entry)
        elif parts := run.guesses.get(str(dataset)):
            row |= _averaged(parts, labels)
        rows.append(row)
    counts = ["unconverged", "diverged", "training_molecules", "training_scf_rows", "weights"]
    counts += ["training_labels_failed", "training_steps", "training_threads"]
    table = pd.DataFrame(rows)
    missing = [key for key in (*counts, *_HOURS) if key not in table]
    return table.reindex(columns=[*table, *missing]).astype(dict.fromkeys(counts, "Int64"))


def _published(literature: Mapping[str, Any], dataset: str, row: str | None) -> dict[str, Any]:
    nearest = _STANDS_IN_FOR.get(dataset, dataset)
    values = literature["table1"].get(nearest, {}).get(row, {})
    keys = "l2_error", "l2_uncertainty", "seconds"
    found = {f"published_{key}": values.get(key, math.nan) for key in keys}
    return found | {"published_dataset": nearest if values else None}


def _averaged(parts: Mapping[str, int | None], labels: pd.DataFrame) -> dict[str, Any]:
    """Give the labels that dSAD is the mean of. Nothing is trained."""
    names = labels.dataset + "/" + labels.split
    taken = pd.concat(labels[names == part][:most] for part, most in parts.items())
    seconds = taken.seconds[taken.status == "labelled"]
    return {
        "training_molecules": len(seconds),
        "training_scf_rows": 0,
        "label_core_hours": seconds.sum(skipna=False) / 3600,
        "training_core_hours": 0.0,
    }


def _training(record: Mapping[str, Any], entry: Mapping[str, Any]) -> dict[str, Any]:
    core_seconds = record["seconds"] * record["threads"]  # for records without processor time
    return {
        "training_molecules": record["molecules"],
        "training_scf_rows": record.get("scf_rows", 0),
        "training_labels_failed": record.get("failed_labels"),
        "avoids_cubic_step": _AVOIDS_CUBIC_STEP.get(str(record["method"]["coordinates"])),
        "weights": record["weights"],
        "training_steps": record["steps"],
        "training_seconds": record["seconds"],
        "training_threads": record["threads"],
        "label_core_hours": (record.get("label_seconds") or math.nan) / 3600,
        "training_core_hours": record.get("processor_seconds", core_seconds) / 3600,
        "hardware": record["hardware"],
        "departures": "; ".join(departures(record["method"], entry["paper"])),
    }


def departures(method: Mapping[str, Any], paper: Mapping[str, Any]) -> Iterator[str]:
    """Yield each setting of a method that is not the published one."""
    published = _IMPLIED | dict(pair for part in paper for pair in _settings(part, paper[part]))
    for key, value in (pair for part in paper for pair in _settings(part, method[part])):
        if key in _BOOKKEEPING or value == published.get(key):
            continue
        original = published.get(key)
        if (key, original) == ("training.steps", None):
            epochs = published["training.epochs"] + published["training.tuning_epochs"]
            original = f"{epochs} epochs"
        yield f"{key} = {_text(value)} (paper: {_text(original)})"


def _settings(place: str, entry: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a part's settings by their dotted keys, and those of each term of a sum."""
    for key, value in entry.items():
        if key == "terms" and entry.get("name") == "sum":
            for number, term in enumerate(value):
                yield from _settings(f"{place}.terms.{number}", term)
        else:
            yield f"{place}.{key}", value


def _text(value: object) -> str:
    return "none" if value is None else str(value)
