"""AIMNet2 (ωB97M-D3, the mean of four networks), as a peer. It has an environment of its own."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import torch
from pyaimnet2 import load_model

from sofdft.files import write_text
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import Molecule

_EV = 27.211386246  # per hartree


def inputs(molecule: Molecule) -> dict[str, Any]:
    return {
        "coord": torch.tensor(molecule.positions_angstrom[None], dtype=torch.float32),
        "numbers": torch.tensor(molecule.atomic_numbers[None]),
        "charge": torch.tensor([float(molecule.charge)]),
    }


def write(catalogue: Path, found: Path) -> None:
    """Write each molecule's energy in hartree."""
    model = load_model("wb97m-d3")
    with torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
        energies = {
            one.name: {"energy": model(inputs(one))["energy"].item() / _EV}
            for one in read_catalogue(catalogue)
        }
    write_text(found, json.dumps(energies))


def seconds(catalogue: str) -> Iterator[float]:
    """Yield the median time of an energy with its forces: of all four networks, and of one."""
    ensemble = load_model("wb97m-d3")
    for model in ensemble, next(ensemble.models.children()):
        times = []
        for given in map(inputs, read_catalogue(Path(catalogue))):
            start = time.process_time()
            with torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
                model(given)  # which always gives the forces too
            times.append(time.process_time() - start)
        yield median(times)
