"""The splits of a data set: QM9's published ones, seeded subsets within them, and their files."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from sofdft.arrays import Ints
from sofdft.benchmark.config.merging import SPLITS
from sofdft.errors import InputError
from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.molecule.molecule import Molecule
from sofdft.process import print_message

QM9_SIZE = 133_885
_PUBLISHED_SEED = 8


def qm9_name(number: int) -> str:
    """The name of a QM9 molecule: the stem of its file in the official archive."""
    return f"dsgdb9nsd_{number:06d}"


def qm9_id(name: str) -> int:
    """The inverse of `qm9_name`."""
    match = re.fullmatch(r"dsgdb9nsd_(\d{6})", name)
    if not match or not 1 <= int(match[1]) <= QM9_SIZE:
        raise InputError(f"{name!r} is not a QM9 name ({qm9_name(1)} to {qm9_name(QM9_SIZE)})")
    return int(match[1])


def published_qm9_splits() -> dict[str, Ints]:
    """The ids of train, validation and test: shapes (107108,), (13388,) and (13389,)."""
    train, held_out = _train_test_split(np.arange(1, QM9_SIZE + 1, dtype=np.int64), 0.2)
    validation, test = _train_test_split(held_out, 0.5)
    return {"train": train, "validation": validation, "test": test}


def draw_qm9(molecules: Iterable[Molecule], seed: int = 0) -> dict[str, list[Molecule]]:
    """Divide QM9 molecules by the published split, and shuffle each part."""
    by_id: dict[int, Molecule] = {}
    for molecule in molecules:
        number = qm9_id(molecule.name)
        if number in by_id:
            raise InputError(f"{molecule.name} occurs twice among the QM9 molecules")
        by_id[number] = molecule
    return {
        split: [by_id[number] for number in shuffled(by_id.keys() & ids.tolist(), seed)]
        for split, ids in published_qm9_splits().items()
    }


def shuffled(ids: Iterable[int], seed: int) -> list[int]:
    """Order ids by a hash of the seed and the id.

    So the first n are a random subset, subsets of different sizes are nested, and an id that is
    not at hand leaves the order of the others as it is.
    """
    return sorted(ids, key=lambda number: hashlib.sha256(f"{seed}:{number}".encode()).digest())


def _train_test_split(ids: Ints, test_fraction: float) -> tuple[Ints, Ints]:
    """What scikit-learn's function of this name does. NumPy keeps RandomState's stream fixed."""
    permuted = np.random.RandomState(_PUBLISHED_SEED).permutation(ids)
    held_out = math.ceil(test_fraction * len(ids))
    return permuted[held_out:], permuted[:held_out]


def write_splits(molecules: Mapping[str, list[Molecule]], paths: list[Path]) -> None:
    for name, path in zip(SPLITS, paths, strict=True):
        write_xyz(path, molecules[name])
        print_message(f"{name}: {len(molecules[name])} molecules at hand")


def split_qm9(catalogue: Path, parts: list[Path]) -> None:
    write_splits(draw_qm9(read_catalogue(catalogue)), parts)


def gather(pieces: list[Path], catalogue: Path) -> None:
    write_xyz(catalogue, (molecule for path in pieces for molecule in read_catalogue(path)))


def count_molecules(catalogue: Path, number: Path) -> None:
    write_text(number, f"{sum(1 for _ in read_catalogue(catalogue))}\n")
