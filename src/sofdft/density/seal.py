"""A checksum after the end of an HDF5 file, where HDF5 does not look.

HDF5 checks neither its strings nor its structure, and damage there can make it loop for ever. It
drops the seal from a file that is edited through it, so such a file stays readable.
"""

import hashlib
from pathlib import Path
from typing import BinaryIO

import h5py

from sofdft.errors import DamagedFile

_MARK = b"sofdft sha256 "
_LENGTH = len(_MARK) + 64
_BLOCK = 2**20


def seal(path: Path) -> None:
    """Append the checksum to a finished file."""
    with path.open("r+b") as file:
        file.write(_seal_of(file, path.stat().st_size))


def verify(path: Path) -> None:
    """Refuse a file that differs from its seal. One without a seal passes."""
    with path.open("rb") as file:
        end = file.seek(max(path.stat().st_size - _LENGTH, 0))
        found = file.read()
        sealed = found.startswith(_MARK) or end == _content_bytes(path)  # its mark may be damaged
        if sealed and found != _seal_of(file, end):
            raise DamagedFile(path, "truncated, damaged or altered: its checksum does not match")


def _content_bytes(path: Path) -> int:
    with h5py.File(path, locking=False) as file:
        return len(file.id.get_file_image())


def _seal_of(file: BinaryIO, end: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, end, _BLOCK):
        digest.update(file.read(min(_BLOCK, end - start)))
    return _MARK + digest.hexdigest().encode()
