"""What the second label set holds, and the names of all that it lacks."""

from collections import defaultdict
from pathlib import Path

from sofdft.benchmark.tables.markup import Page, markdown
from sofdft.density.density import Density
from sofdft.density.records import Compatibility
from sofdft.density.store import stream_densities
from sofdft.files import write_csv, write_text
from sofdft.molecule.molecule import Failure

_COUNTS = {
    "train": "Training",
    "validation": "Validation",
    "test": "Test",
    "forces": "With forces",
    "responses": "Responses",
    "flawed": "Left out",
    "failed": "Failed",
}
_CAPTION = "Labels of each group, by split."
_NOTE = (
    "A split counts the labels in a vacuum, also those that are left out of training and scoring. "
    "Processor time is that of the labels, on whatever machines made them."
)


def _counted(record: Density | Failure, split: str) -> dict[str, float]:
    if isinstance(record, Failure):
        return {"failed": 1}
    kind = {"responses": 1} if record.surroundings else {split: 1}
    extras = {"forces": record.forces is not None, "flawed": bool(record.flaw)}
    return kind | extras | {"core_hours": (record.seconds or 0) / 3600}


def write(labels: list[Path], table: Path, page: Path) -> None:
    """Count shards that lie in folders GROUP/SPLIT."""
    zeros: dict[str, float] = dict.fromkeys([*_COUNTS, "core_hours"], 0)
    groups, total, notes = defaultdict[str, dict[str, float]](zeros.copy), zeros.copy(), set()
    for path in labels:
        group, split = path.parent.parts[-2:]
        for record in stream_densities([path], Compatibility()):
            for key, value in _counted(record, split).items():
                groups[group][key] += value
                total[key] += value
            if isinstance(record, Failure):
                notes.add(f"Failed: {record.reason}.")
            elif record.flaw:
                what = "A response is left out" if record.surroundings else "Left out"
                notes.add(f"{what}: {record.molecule.name}: {record.flaw}.")
    rows = {**groups, "all": total}.items()
    write_csv(table, ["group", *zeros], ({"group": name, **counts} for name, counts in rows))
    cells = [["Group", *_COUNTS.values(), "Core-hours"]] + [
        [name, *(f"{counts[key]:,}" for key in _COUNTS), f"{counts['core_hours']:.1f}"]
        for name, counts in rows
    ]
    write_text(page, markdown(Page(_CAPTION, cells, [_NOTE, *sorted(notes)], 1)))
