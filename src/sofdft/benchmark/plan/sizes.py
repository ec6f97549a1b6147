"""How large and how many a data set's molecules are, as far as is known before they are at hand."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

# Basis functions and orbitals per heavy atom, with its hydrogens: typically, and at most.
FUNCTIONS, MOST_FUNCTIONS, MOST_ORBITALS = 131, 152, 36

_HEAVY_ATOMS: dict[str, Sequence[int]] = {
    "qm9": (9,),
    "qmugs/test": range(20, 101, 5),  # the published bins
    "druglike/train": (11, 13, 15),
    "druglike/validation": (21, 25, 37),
    "druglike/test": (20, 22, 25, 28, 32, 40, 65),
}
_COUNTS = {
    "qm9": (107_108, 13_388, 13_389),
    "embedded qm9": (16_000, 400, 600),
    # The smallest bin is not counted anywhere. This follows from the size of its published labels.
    "qmugs": (19_800, 2200, 850),
    "druglike": (600, 10, 30),
    "embedded ethanol": (1000, 30, 100),
}
_STAND_IN_COUNTS, _OWN_COUNT = (8, 2, 2), 1000


def heavy_atoms(settings: Mapping[str, Any], dataset: str, split: str) -> Sequence[int]:
    """Give sizes that stand for equal shares of a part. The last is that of its largest."""
    entry = settings["datasets"].get(dataset, {})
    if "heavy_atoms" not in entry:
        if entry.get("source") == "download" and settings["downloads"] == "stand-in":
            return (4,)
        if known := _HEAVY_ATOMS.get(f"{dataset}/{split}") or _HEAVY_ATOMS.get(dataset):
            return known
    fewest, most = sorted(entry.get("heavy_atoms") or entry.get("training_sizes") or (5, 30))
    return fewest, (fewest + most) // 2, most


def expected_count(settings: Mapping[str, Any], dataset: str, split: str) -> int:
    """Give how many molecules "all" of a part are: a guess, until the run has counted them."""
    source = settings["datasets"][dataset]["source"]
    folder = "labels" if source == "structures25" else "molecules"
    if (counted := Path("results", settings["preset"], folder, dataset, f"{split}.count")).exists():
        return int(counted.read_text())
    counts = _COUNTS.get(f"{source} {dataset}") or _COUNTS.get(dataset, (_OWN_COUNT,) * 3)
    if source == "download" and settings["downloads"] == "stand-in":
        counts = _STAND_IN_COUNTS
    return counts[("train", "validation", "test").index(split)]
