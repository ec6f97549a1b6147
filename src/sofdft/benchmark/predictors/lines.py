"""Writing predictions as JSON Lines, with NumPy alone, so that any program's environment can."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sofdft.errors import CalculationError
from sofdft.files import atomic_path
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule

Results = Mapping[str, Any]  # by the keys that docs/formats.md lists


def write_lines(path: Path, predictions: Iterable[tuple[Molecule, Results]]) -> None:
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8") as file:
        for molecule, results in predictions:
            line: dict[str, Any] = {
                "name": molecule.name,
                "atomic_numbers": molecule.atomic_numbers,
            }
            line |= {"positions_angstrom": molecule.positions_angstrom, **results}
            line |= {"charge": molecule.charge} if molecule.charge else {}
            print(json.dumps(line, default=lambda array: np.asarray(array).tolist()), file=file)


def predict_each(predict: Callable[[Molecule], Results], catalogue: Path, path: Path) -> None:
    """Time a program on each molecule. Where it raises CalculationError, give the ``reason``."""

    def timed(molecule: Molecule) -> tuple[Molecule, Results]:
        start = time.perf_counter()
        try:
            return molecule, {**predict(molecule), "seconds": time.perf_counter() - start}
        except CalculationError as error:
            return molecule, {"reason": f"{molecule.name}: {error}"}

    write_lines(path, map(timed, read_catalogue(catalogue)))
