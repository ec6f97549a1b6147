"""AIMNet2 (ωB97M-D3, the mean of four networks). It has an environment of its own."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pyaimnet2 import load_model

from sofdft.benchmark.predictors.lines import Results, predict_each
from sofdft.formats.catalogue import read_catalogue
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, DEBYE, Molecule

_EV = 27.211386246  # per hartree


def _outputs(model: Any, molecule: Molecule) -> dict[str, Any]:
    given = {
        "coord": torch.tensor(molecule.positions_angstrom[None], dtype=torch.float32),
        "numbers": torch.tensor(molecule.atomic_numbers[None]),
        "charge": torch.tensor([float(molecule.charge)]),
    }
    with torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
        return model(given)


def single_point(model: Any, molecule: Molecule) -> Results:
    """Its dipole is that of its charges."""
    found, positions = _outputs(model, molecule), molecule.positions_bohr
    charges, forces = (found[key][0].detach().double().numpy() for key in ("charges", "forces"))
    centred = positions - np.average(positions, axis=0, weights=molecule.atomic_numbers)
    return {
        "total_energy_hartree": found["energy"].item() / _EV,
        "forces_hartree_per_bohr": forces * ANGSTROM_PER_BOHR / _EV,
        "charges": charges,
        "dipole_debye": DEBYE * charges @ centred,
    }


def write(catalogue: Path, predictions: Path) -> None:
    predict_each(partial(single_point, load_model("wb97m-d3")), catalogue, predictions)


def seconds(catalogue: str) -> Iterator[float]:
    """Yield the mean time of an energy with its forces: of all four networks, and of one."""
    ensemble = load_model("wb97m-d3")
    for model in ensemble, next(ensemble.models.children()):
        molecules, times = list(read_catalogue(Path(catalogue))), []
        for _ in range(4):  # the first ones compile it
            start = time.process_time()
            for molecule in molecules:
                _outputs(model, molecule)  # which always holds the forces too
            times.append(time.process_time() - start)
        yield min(times) / len(molecules)
