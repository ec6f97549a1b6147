"""Labels in a functional's coordinates.

Encoding takes O(N³) time for natrep but leaves only vectors, so the workflow does it once per
shard and keeps the result for every training run. Raw coordinates bring their sparse overlap.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save
from scipy.sparse import csr_array

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.records import check_version
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.functionals.coordinates import Coordinates, RawCoordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.slots import SlotMoments
from sofdft.functionals.statistics import LabelledRows
from sofdft.functionals.system import System
from sofdft.molecules.molecule import Molecule
from sofdft.reference.scf_run import ScfRun
from sofdft.training.rows import Rows

FORMAT_VERSION = 1
_ROWS = ("x", "energies", "gradients")
_OVERLAP = ("data", "indices", "indptr")


@dataclass(frozen=True, eq=False)
class Sample:
    """A molecule and the density that its optimisation should reach.

    Attributes:
        target: Ap*, shape (functions,). The fit does not hold the electron count exactly while
            optimisation does, so the label is moved to the nearest point that can be reached.
        rows: The labelled densities of an SCF run, for supervised training.
        seconds: The processor time that the label took, or NaN.
        overlap: Only in raw coordinates.
        digest: The SHA-256 of the molecule and its label's coefficients, in hex, if known.
    """

    system: System
    target: Floats
    rows: Rows | None = None
    seconds: float = np.nan
    overlap: SparseOverlap | None = None
    digest: str | None = None

    @classmethod
    def build(cls, label: Density | ScfRun, coordinates: type[Coordinates], dsad: Dsad) -> "Sample":
        own = coordinates(label.molecule)
        system = System.build(own, dsad)
        target = system.neutral(own.encode(np.atleast_2d(label.coefficients)[-1]))
        rows = Rows.build(label, own, system) if isinstance(label, ScfRun) else None
        seconds = np.nan if label.seconds is None else label.seconds
        overlap = SparseOverlap.of(label.molecule) if isinstance(own, RawCoordinates) else None
        return cls(system, target, rows, seconds, overlap, label_digest(label))

    def distance(self, x: Floats) -> float:
        """Give how far x, of shape (functions,), is from the target: in the overlap norm if raw."""
        offset = x - self.target
        return self.overlap.norm(offset) if self.overlap else float(np.linalg.norm(offset))

    def scf_rows(self) -> Rows:
        """Give the rows, which must be there."""
        if self.rows is None:
            raise InputError(f"{self.system.molecule.name} has a ground state, but no SCF run")
        return self.rows

    def labelled(self, terms: Mapping[str, float]) -> LabelledRows:
        """Give the rows, labelled with a weighted sum of terms."""
        numbers, rows = self.system.molecule.atomic_numbers, self.scf_rows()
        return LabelledRows(numbers, rows.x, self.target, *rows.labels(terms))


def label_digest(label: Density | ScfRun) -> str:
    """Hash a label as it is stored, so that neither coordinates nor shards have a say."""
    stored = label.molecule.digest + label.coefficients.astype("<f8").tobytes()
    return hashlib.sha256(stored).hexdigest()


def data_hash(samples: Sequence[Sample]) -> str | None:
    """Give the SHA-256 of the samples' digests, joined in order, if all have one."""
    digests = [sample.digest for sample in samples if sample.digest]
    whole = len(digests) == len(samples)
    return hashlib.sha256("".join(digests).encode()).hexdigest() if whole else None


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
        if sample.overlap:
            upper = sample.overlap.upper
            arrays |= {f"{index}.overlap.{key}": getattr(upper, key) for key in _OVERLAP}
    description = {
        "format_version": FORMAT_VERSION,
        "names": [sample.system.molecule.name for sample in samples],
        "seconds": [sample.seconds for sample in samples],
        "digests": [sample.digest for sample in samples],
        "failed": failed,
    }
    with atomic_path(path) as draft:
        draft.write_bytes(save(arrays, {"sofdft_samples": json.dumps(description)}))


def failed_labels(path: Path) -> int:
    """Count the molecules of a file's shard that have no label."""
    with safe_open(path, "np") as file:
        return json.loads(file.metadata()["sofdft_samples"]).get("failed", 0)


def read_samples(path: Path) -> list[Sample]:
    """Read what ``write_samples`` wrote. The file is mapped into memory, which jobs share."""
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()["sofdft_samples"])
        check_version(description["format_version"], FORMAT_VERSION)
        keys = file.keys()
        # SciPy wants the base of an array to be an array, which the view sees to.
        arrays = {key: file.get_tensor(key).numpy().view() for key in keys}
    names = description["names"]
    seconds = description.get("seconds", [np.nan] * len(names))
    digests = description.get("digests", [None] * len(names))
    samples = []
    for index, name in enumerate(names):
        numbers, positions, frames, (guess, charge_direction, target) = (
            arrays[f"{index}.{key}"] for key in ("numbers", "positions", "frames", "vectors")
        )
        system = System(Molecule(name, numbers, positions), frames, guess, charge_direction)
        rows, overlap = None, None
        if f"{index}.x" in arrays:
            rows = Rows(*(arrays[f"{index}.{key}"] for key in _ROWS))
        if f"{index}.overlap.data" in arrays:
            parts = tuple(arrays[f"{index}.overlap.{key}"] for key in _OVERLAP)
            overlap = SparseOverlap(csr_array(parts, shape=(len(target), len(target))))
        samples.append(Sample(system, target, rows, seconds[index], overlap, digests[index]))
    return samples
