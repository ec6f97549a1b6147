"""Labels in a functional's coordinates.

Encoding takes O(N³) time for natrep but leaves only vectors, so the workflow does it once per
shard and keeps the result for every training run.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors import safe_open
from safetensors.numpy import save

from sofdft.arrays import Floats, Ints
from sofdft.density import basis
from sofdft.density.density import Density
from sofdft.density.records import check_version
from sofdft.files import atomic_path
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.system import System
from sofdft.molecules.molecule import Molecule

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Sample:
    """A molecule and the density that its optimisation should reach.

    Attributes:
        target: Ap*, shape (functions,). The fit does not hold the electron count exactly while
            optimisation does, so the label is moved to the nearest point that can be reached.
    """

    system: System
    target: Floats

    @classmethod
    def build(cls, label: Density, coordinates: type[Coordinates], dsad: Dsad) -> "Sample":
        own = coordinates(label.molecule)
        system, x = System.build(own, dsad), own.encode(label.coefficients)
        excess = system.charge_direction @ (x - system.guess)
        return cls(system, x - excess * system.charge_direction)


def slot_mean(samples: Sequence[Sample]) -> Floats:
    """Give the mean target per slot, zero for elements that do not occur: shape (slots,)."""
    count, total = np.zeros((2, basis.SLOTS))
    for sample in samples:
        slots = basis.slots(sample.system.molecule.atomic_numbers)
        np.add.at(count, slots, 1)
        np.add.at(total, slots, sample.target)
    return total / np.maximum(count, 1)


def write_samples(path: Path, samples: Sequence[Sample]) -> None:
    """Write samples atomically."""
    arrays: dict[str, Floats | Ints] = {}
    for index, sample in enumerate(samples):
        system = sample.system
        arrays[f"{index}.numbers"] = system.molecule.atomic_numbers
        arrays[f"{index}.positions"] = system.molecule.positions_angstrom
        arrays[f"{index}.frames"] = system.frames
        arrays[f"{index}.vectors"] = np.stack(
            [system.guess, system.charge_direction, sample.target]
        )
    names = [sample.system.molecule.name for sample in samples]
    description = json.dumps({"format_version": FORMAT_VERSION, "names": names})
    with atomic_path(path) as draft:
        draft.write_bytes(save(arrays, {"sofdft_samples": description}))


def read_samples(path: Path) -> list[Sample]:
    """Read what ``write_samples`` wrote."""
    samples = []
    with safe_open(path, "np") as file:
        description = json.loads(file.metadata()["sofdft_samples"])
        check_version(description["format_version"], FORMAT_VERSION)
        for index, name in enumerate(description["names"]):
            numbers, positions, frames, (guess, charge_direction, target) = (
                file.get_tensor(f"{index}.{key}")
                for key in ("numbers", "positions", "frames", "vectors")
            )
            system = System(Molecule(name, numbers, positions), frames, guess, charge_direction)
            samples.append(Sample(system, target))
    return samples
