"""Opening our HDF5 files, so that whatever goes wrong gives one clear error."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from sofdft.density.basis import STANDARD, Basis
from sofdft.density.records import Settings, check_version, format_keys, least_version
from sofdft.density.seal import seal, verify
from sofdft.errors import DamagedFile, InputError
from sofdft.molecule.molecule import Failure

FORMAT_VERSION = 3
Record = TypeVar("Record", bound=Any)  # a Failure, or what has a molecule and a basis


@contextmanager
def reading(path: Path, kind: str) -> Iterator[tuple[h5py.File, Settings, Basis]]:
    """Open a file of one of our formats. Whatever goes wrong in the block names the file."""
    try:
        verify(path)
        # Locks fail on NFS, and are needless for files that never change.
        with h5py.File(path, locking=False) as file:
            if file.attrs.get("format") != kind:
                raise InputError(f"this HDF5 file holds no {kind}")
            check_version(version := file.attrs["format_version"], FORMAT_VERSION)
            basis = Basis.of(json.loads(file.attrs["basis"])) if version > 1 else STANDARD
            yield file, json.loads(file.attrs["settings"]), basis
    except DamagedFile:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, KeyError, IndexError, TypeError, ValueError, RuntimeError) as error:
        raise DamagedFile(path, f"truncated, damaged or not HDF5 ({error})") from error


@contextmanager
def writing(
    path: Path, kind: str, settings: Settings, records: Iterable[Record], packed: bool = False
) -> Iterator[tuple[h5py.File, Iterator[Record]]]:
    """Begin a file of one of our formats, and pass its records on while all writes succeed.

    The file's version and basis follow from the records that the block has taken, and from whether
    it may have ``packed`` datasets.
    """
    basis: Basis | None = None
    least = 3 if packed else 1

    def noted() -> Iterator[Record]:
        nonlocal basis, least
        for record in records:
            raw.check()
            if not isinstance(record, Failure):
                basis = (basis or record.basis) | record.basis
                least = max(least, least_version(record))
            yield record

    with _Patient(path, "w+") as raw:
        try:
            # The layout of HDF5 1.8 would cost each file 25 kB more.
            with h5py.File(raw, "w", libver="v110") as file:
                file.attrs.update(format=kind, settings=json.dumps(settings))
                yield file, noted()
                for key, value in format_keys(basis or STANDARD, least).items():
                    file.attrs[key] = json.dumps(value) if key == "basis" else value
        finally:
            raw.check()
    seal(path)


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
