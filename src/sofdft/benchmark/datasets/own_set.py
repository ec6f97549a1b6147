"""A user's own molecule files as a data set."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sofdft.benchmark.datasets.splits import write_splits
from sofdft.density.basis import EXTENDED
from sofdft.errors import InputError, InputWarning
from sofdft.files import write_csv
from sofdft.formats.read import read_records
from sofdft.molecule.molecule import Failure, Molecule


def draw_own(
    paths: Sequence[Path], unit: str, train: int, validation: int, test: int
) -> tuple[dict[str, list[Molecule]], list[Failure]]:
    """Split the records of files at random, and give the parts and what was left out.

    The order follows from each geometry alone, so neither the order of the files nor their names
    has a say. Training gets all that the other two parts leave, which must be at least ``train``.
    """
    molecules: dict[bytes, Molecule] = {}
    failures = []
    for record in read_records(paths, unit, EXTENDED.scope("the benchmark", ions=True)):
        if isinstance(record, Failure):
            failures.append(record)
            continue
        rounded = np.round(record.positions_angstrom, 6) + 0.0
        geometry = Molecule("", record.atomic_numbers, rounded, record.charge)
        first = molecules.setdefault(geometry.digest, record)
        if first is not record:
            failures.append(Failure.of(record, f"it repeats the geometry of {first.name}"))
    if len(molecules) < train + validation + test:
        reasons = "".join(f"\n{failure.reason}" for failure in failures[:10])
        raise InputError(
            f"{', '.join(map(str, paths))}: {len(molecules)} usable molecules are too few for "
            f"{train} training, {validation} validation and {test} test ones{reasons}"
        )
    order, held = [molecules[key] for key in sorted(molecules)], test + validation
    return {"train": order[held:], "validation": order[test:held], "test": order[:test]}, failures


def split_own(
    files: list[Path], unit: str, sizes: list[int], parts: list[Path], refused: Path
) -> None:
    molecules, failures = draw_own(files, unit, *sizes)
    write_splits(molecules, parts)
    write_csv(refused, ("name", "reason"), map(vars, failures))
    for failure in failures:
        warnings.warn(f"left out: {failure.reason}", InputWarning, stacklevel=2)
