"""Opening our HDF5 files, so that whatever goes wrong gives one clear error."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sofdft.density.records import Settings, check_version
from sofdft.errors import InputError


@contextmanager
def reading(path: Path, kind: str, newest: int) -> Iterator[tuple[h5py.File, Settings]]:
    """Open a file of one of our formats. Whatever goes wrong in the block names the file."""
    try:
        # Locks fail on NFS, and are needless for files that never change.
        with h5py.File(path, locking=False) as file:
            if file.attrs.get("format") != kind:
                raise InputError(f"this HDF5 file holds no {kind}")
            check_version(file.attrs["format_version"], newest)
            yield file, json.loads(file.attrs["settings"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, KeyError, IndexError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: truncated, damaged or not HDF5 ({error})") from error


@contextmanager
def writing(
    path: Path, kind: str, version: int, settings: Settings
) -> Iterator[tuple[h5py.File, Callable[[], None]]]:
    """Begin a file of one of our formats. Yield too a check that all writes so far succeeded."""
    with _Patient(path, "w+") as raw:
        try:
            with h5py.File(raw, "w") as file:
                file.attrs.update(
                    format=kind, format_version=version, settings=json.dumps(settings)
                )
                yield file, raw.check
        finally:
            raw.check()


class _Patient(io.FileIO):
    """Keeps a failed write from HDF5, which would overlook some and crash on others."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left and not self._error:
                left = left[super().write(left) :]
        except OSError as error:
            self._error = error.with_traceback(None)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = error.with_traceback(None)
            return size or 0

    def check(self) -> None:
        if self._error:
            raise self._error


def texts(strings: Iterable[str]) -> Any:
    """HDF5 strings hold neither NUL nor the stray bytes of a file name."""
    encoded = [text.replace("\0", " ").encode(errors="replace") for text in strings]
    return np.array(encoded, dtype=h5py.string_dtype())
