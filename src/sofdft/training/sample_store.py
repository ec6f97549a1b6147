"""Files of samples, which training reads one molecule at a time."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save
from scipy.sparse import csr_array

from sofdft.arrays import Ints
from sofdft.density.basis import STANDARD
from sofdft.density.records import check_version, format_keys, stated_basis
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import DamagedFile, InputError
from sofdft.files import atomic_path
from sofdft.functionals.system import System
from sofdft.molecule.molecule import Molecule
from sofdft.perception.charge_groups import ChargeGroups
from sofdft.reference.scf_run import TERMS
from sofdft.training.samples import Responses, Rows, Sample

FORMAT_VERSION = 2
_KEY = "sofdft_samples"
_ROWS = ("x", "energies", "gradients")
_OVERLAP = ("overlap.data", "overlap.indices", "overlap.indptr")
_GROUPS = ChargeGroups._fields
_ALWAYS = ("numbers", "positions", "frames", "vectors")
_ARRAYS = (*_ALWAYS, *_ROWS, *_OVERLAP, *_GROUPS, "pairs", "forces")
_TYPES = {"F64": "<f8", "F32": "<f4", "I64": "<i8", "I32": "<i4"}


def write_samples(path: Path, samples: Sequence[Sample], failed: int = 0) -> None:
    """Write samples atomically, with the number of their shard's molecules that have no label."""
    arrays: dict[str, NDArray[Any]] = {}
    for index, sample in enumerate(samples):
        system = sample.system
        named: dict[str, NDArray[Any]] = {
            "numbers": system.molecule.atomic_numbers,
            "positions": system.molecule.positions_angstrom,
            "frames": system.frames,
            "vectors": np.stack([system.guess, system.charge_direction, sample.target]),
        }
        if sample.rows:
            named |= vars(sample.rows)
        if sample.responses:
            named |= vars(sample.responses)
        if sample.forces is not None:
            named["forces"] = sample.forces
        if system.groups:
            named |= system.groups._asdict()
        if sample.overlap:
            upper = sample.overlap.upper
            named |= zip(_OVERLAP, (upper.data, upper.indices, upper.indptr), strict=True)
        arrays |= {f"{index}.{key}": np.ascontiguousarray(array) for key, array in named.items()}
    description = {
        "names": [sample.system.molecule.name for sample in samples],
        "charges": [int(sample.system.molecule.charge) for sample in samples],
        "seconds": [sample.seconds for sample in samples],
        "digests": [sample.digest for sample in samples],
        "energies": [sample.energy for sample in samples],
        "surpluses": [sample.surplus for sample in samples],
        "failed": failed,
        **format_keys(samples[0].system.basis if samples else STANDARD),
    }
    with atomic_path(path) as draft:
        draft.write_bytes(save(arrays, {_KEY: json.dumps(description)}))


class _Shard:
    """Where the arrays of one file lie.

    The library would parse the whole header for each molecule, or else keep the file mapped, and
    then all that was ever read would count as this process's memory.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with safe_open(path, "np") as checked:  # the header, and the size that it implies
                description = json.loads(checked.metadata()[_KEY])
            check_version(description["format_version"], FORMAT_VERSION)
            self.names: list[str] = description["names"]
            self._basis = stated_basis(description)
            self.failed: int = description["failed"]
            self.charges = description["charges"]
            self._seconds = description["seconds"]
            self._digests = description["digests"]
            self._energies = description["energies"]
            self._surpluses = description["surpluses"]
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        except (OSError, SafetensorError, KeyError, TypeError, ValueError) as error:
            raise DamagedFile(path, f"truncated, damaged or no samples ({error})") from error
        with path.open("rb") as file:
            header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
            start = file.tell()
        # Each array's first byte, values and type, or zeros if the molecule has none.
        self._places = np.zeros((len(self.names), len(_ARRAYS), 3), dtype=np.int64)
        del header["__metadata__"]
        for name, entry in header.items():
            index, _, key = name.partition(".")
            first, kind = start + entry["data_offsets"][0], list(_TYPES).index(entry["dtype"])
            self._places[int(index), _ARRAYS.index(key)] = first, math.prod(entry["shape"]), kind

    def read(self, index: int) -> Sample:
        arrays, types = {}, list(_TYPES.values())
        with self.path.open("rb", buffering=0) as file:
            for key, (first, count, kind) in zip(_ARRAYS, self._places[index], strict=True):
                if first:
                    arrays[key] = np.empty(count, types[kind])
                    file.seek(first)
                    if file.readinto(arrays[key].data) != arrays[key].nbytes:
                        raise InputError(f"{self.path}: truncated while it was in use")
        molecule = Molecule(
            self.names[index],
            arrays["numbers"],
            arrays["positions"].reshape(-1, 3),
            self.charges[index],
        )
        guess, charge_direction, target = arrays["vectors"].reshape(3, -1)
        frames = arrays["frames"].reshape(-1, 3, 3)
        groups = ChargeGroups(*(arrays[key] for key in _GROUPS)) if "group" in arrays else None
        system = System(molecule, self._basis, frames, guess, charge_direction, groups=groups)
        size, rows, overlap = len(target), None, None
        if "x" in arrays:
            shapes = (-1, size), (len(TERMS), -1), (len(TERMS), -1, size)
            rows = Rows(*(arrays[key].reshape(to) for key, to in zip(_ROWS, shapes, strict=True)))
        if "overlap.data" in arrays:
            overlap = SparseOverlap(csr_array(tuple(map(arrays.get, _OVERLAP)), shape=(size, size)))
        seconds, digest, energy = self._seconds[index], self._digests[index], self._energies[index]
        responses = Responses(arrays["pairs"].reshape(-1, 2, size)) if "pairs" in arrays else None
        forces = arrays["forces"].reshape(-1, 3) if "forces" in arrays else None
        rest = responses, forces, self._surpluses[index]
        return Sample(system, target, rows, seconds, overlap, digest, energy, *rest)


@dataclass(frozen=True, eq=False)
class SampleStore(Sequence[Sample]):
    """The samples of some files, each read when it is asked for. A slice reads nothing.

    Attributes:
        starts: The number of each shard's first sample, shape (shards,).
        chosen: The numbers of the samples that are in this sequence, shape (samples,).
        left_out: How many ions the files hold besides.
    """

    shards: list[_Shard]
    starts: Ints
    chosen: Ints
    left_out: int = 0

    @classmethod
    def of(cls, paths: Sequence[Path], ions: bool = True) -> "SampleStore":
        shards = list(map(_Shard, paths))
        starts = np.cumsum([0, *(len(shard.names) for shard in shards)])
        chosen = np.flatnonzero(
            [ions or not charge for shard in shards for charge in shard.charges]
        )
        return cls(shards, starts[:-1], chosen, int(starts[-1]) - len(chosen))

    @property
    def failed_labels(self) -> int:
        """The molecules of the files' shards that have no label, or one that was left out."""
        return self.left_out + sum(shard.failed for shard in self.shards)

    @property
    def paths(self) -> list[Path]:
        """Each sample's file."""
        return [
            self.shards[place - 1].path for place in self.starts.searchsorted(self.chosen, "right")
        ]

    def __len__(self) -> int:
        return len(self.chosen)

    @overload
    def __getitem__(self, key: int) -> Sample: ...

    @overload
    def __getitem__(self, key: slice) -> "SampleStore": ...

    def __getitem__(self, key: int | slice) -> "Sample | SampleStore":
        if isinstance(key, slice):
            return SampleStore(self.shards, self.starts, self.chosen[key])
        number = self.chosen[key]
        shard = self.starts.searchsorted(number, side="right") - 1
        return self.shards[shard].read(number - self.starts[shard])
