"""Labels in a functional's coordinates.

Encoding takes O(N³) time for natrep but leaves only vectors, so the workflow does it once per
shard and keeps the result for every training run.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.records import check_version
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.slots import SlotMoments
from sofdft.functionals.statistics import LabelledRows
from sofdft.functionals.system import System
from sofdft.molecules.molecule import Molecule
from sofdft.reference.scf_run import ScfRun
from sofdft.training.rows import Rows

FORMAT_VERSION = 1
_ROWS = ("x", "energies", "gradients")


@dataclass(frozen=True, eq=False)
class Sample:
    """A molecule and the density that its optimisation should reach.

    Attributes:
        target: Ap*, shape (functions,). The fit does not hold the electron count exactly while
            optimisation does, so the label is moved to the nearest point that can be reached.
        rows: The labelled densities of an SCF run, for supervised training.
        seconds: The processor time that the label took, or NaN.
    """

    system: System
    target: Floats
    rows: Rows | None = None
    seconds: float = np.nan

    @classmethod
    def build(cls, label: Density | ScfRun, coordinates: type[Coordinates], dsad: Dsad) -> "Sample":
        own = coordinates(label.molecule)
        system = System.build(own, dsad)
        target = system.neutral(own.encode(np.atleast_2d(label.coefficients)[-1]))
        rows = Rows.build(label, own, system) if isinstance(label, ScfRun) else None
        return cls(system, target, rows, np.nan if label.seconds is None else label.seconds)

    def scf_rows(self) -> Rows:
        """Give the rows, which must be there."""
        if self.rows is None:
            raise InputError(f"{self.system.molecule.name} has a ground state, but no SCF run")
        return self.rows

    def labelled(self, terms: Mapping[str, float]) -> LabelledRows:
        """Give the rows, labelled with a weighted sum of terms."""
        numbers, rows = self.system.molecule.atomic_numbers, self.scf_rows()
        return LabelledRows(numbers, rows.x, self.target, *rows.labels(terms))


def slot_mean(samples: Sequence[Sample]) -> Floats:
    """Give the mean target per slot, zero for elements that do not occur: shape (slots,)."""
    moments = SlotMoments()
    for sample in samples:
        moments.add(sample.system.molecule.atomic_numbers, sample.target)
    return moments.mean


def write_samples(path: Path, samples: Sequence[Sample], failed: int = 0) -> None:
    """Write samples atomically, with the number of their shard's molecules that have no label."""
    arrays: dict[str, NDArray[Any]] = {}
    for index, sample in enumerate(samples):
        system = sample.system
        arrays[f"{index}.numbers"] = system.molecule.atomic_numbers
        arrays[f"{index}.positions"] = system.molecule.positions_angstrom
        arrays[f"{index}.frames"] = system.frames
        arrays[f"{index}.vectors"] = np.stack(
            [system.guess, system.charge_direction, sample.target]
        )
        for key in _ROWS if sample.rows else ():
            arrays[f"{index}.{key}"] = np.ascontiguousarray(getattr(sample.rows, key))
    names = [sample.system.molecule.name for sample in samples]
    seconds = [sample.seconds for sample in samples]
    description = json.dumps(
        {"format_version": FORMAT_VERSION, "names": names, "seconds": seconds, "failed": failed}
    )
    with atomic_path(path) as draft:
        draft.write_bytes(save(arrays, {"sofdft_samples": description}))


def failed_labels(path: Path) -> int:
    """Count the molecules of a file's shard that have no label."""
    with safe_open(path, "np") as file:
        return json.loads(file.metadata()["sofdft_samples"]).get("failed", 0)


def read_samples(path: Path) -> list[Sample]:
    """Read what ``write_samples`` wrote."""
    samples = []
    with safe_open(path, "np") as file:
        description = json.loads(file.metadata()["sofdft_samples"])
        check_version(description["format_version"], FORMAT_VERSION)
        names, stored = description["names"], set(file.keys())
        seconds = description.get("seconds", [np.nan] * len(names))
        for index, name in enumerate(names):
            numbers, positions, frames, (guess, charge_direction, target) = (
                file.get_tensor(f"{index}.{key}")
                for key in ("numbers", "positions", "frames", "vectors")
            )
            system = System(Molecule(name, numbers, positions), frames, guess, charge_direction)
            rows = [file.get_tensor(f"{index}.{key}") for key in _ROWS if f"{index}.x" in stored]
            samples.append(Sample(system, target, Rows(*rows) if rows else None, seconds[index]))
    return samples
