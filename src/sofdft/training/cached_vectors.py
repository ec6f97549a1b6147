"""The memory of the cache: one vector per molecule, on the device, in host memory or on disk."""

import os
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass
from tempfile import TemporaryFile, gettempdir

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Ints
from sofdft.errors import InputError

PLACES = ("device", "host", "disk")


@dataclass(frozen=True)
class Storage:
    """Where a sampler keeps its vectors.

    Attributes:
        place: One of ``PLACES``. On disk means a nameless file in the temporary folder, which is
            gone with the process however that ends.
    """

    place: str = "device"
    device: torch.device | str = "cpu"
    dtype: torch.dtype = torch.float32

    def __post_init__(self) -> None:
        if self.place not in PLACES:
            raise InputError(f"the cache cannot be on {self.place!r}: use {', '.join(PLACES)}")

    def zeros(self, size: int) -> Tensor:
        if self.place != "disk":
            device = self.device if self.place == "device" else "cpu"
            return torch.zeros(size, dtype=self.dtype, device=device)
        needed = size * self.dtype.itemsize
        with TemporaryFile() as file:
            # Claimed now: a write to a mapped file on a full disk kills the process.
            if hasattr(os, "posix_fallocate"):
                try:
                    os.posix_fallocate(file.fileno(), 0, needed)
                except OSError as error:
                    raise InputError(
                        f"{gettempdir()}: cannot hold the cache's {needed / 1e6:,.0f} MB "
                        f"({error.strerror}). Set TMPDIR to another folder"
                    ) from error
            return torch.from_numpy(np.memmap(file, np.uint8, "w+", shape=needed)).view(self.dtype)


class CachedVectors(MutableMapping[int, Tensor]):
    """Vectors of shape (functions,) in one block, in which each molecule has its place.

    Args:
        functions: Each molecule's number of them, shape (molecules,).
    """

    def __init__(self, functions: Ints, storage: Storage) -> None:
        self._starts = np.cumsum([0, *functions])
        self.block = storage.zeros(int(self._starts[-1]))
        self.present = np.zeros(len(functions), dtype=bool)

    def _place(self, key: int) -> Tensor:
        return self.block[self._starts[key] : self._starts[key + 1]]

    def __contains__(self, key: object) -> bool:
        return bool(self.present[key])  # type: ignore[call-overload]

    def __getitem__(self, key: int) -> Tensor:
        """Give a view, which the next write for that molecule changes."""
        if key not in self:
            raise KeyError(key)
        return self._place(key)

    def __setitem__(self, key: int, vector: Tensor) -> None:
        self._place(key).copy_(vector)
        self.present[key] = True

    def __delitem__(self, key: int) -> None:
        self.present[key] = False

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self.present).tolist())

    def __len__(self) -> int:
        return int(self.present.sum())
