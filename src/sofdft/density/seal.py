"""A checksum after the end of an HDF5 file, where HDF5 does not look.

HDF5 checks neither its strings nor its structure, and damage there can make it loop for ever. It
drops the seal from a file that is edited through it, so such a file stays readable.
"""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO

from sofdft.errors import InputError

_MARK = b"sofdft sha256 "
_LENGTH = len(_MARK) + 64
_END_ADDRESSES = slice(40, 48), slice(28, 36)  # in the superblocks of HDF5 1.8 and 1.10
_BLOCK = 2**20


def seal(path: Path) -> None:
    """Append the checksum to a finished file."""
    with path.open("r+b") as file:
        file.write(_seal_of(file, path.stat().st_size))


def verify(path: Path) -> None:
    """Refuse a file that differs from its seal. One without a seal passes."""
    with path.open("rb") as file:
        head = file.read(48)
        stated = {int.from_bytes(head[place], "little") for place in _END_ADDRESSES} - {0}
        end = file.seek(max(file.seek(0, os.SEEK_END) - _LENGTH, 0))
        found = file.read()
        sealed = found.startswith(_MARK) or end in stated  # either may be what is damaged
        if sealed and found != _seal_of(file, end):
            raise InputError("truncated, damaged or altered: its checksum does not match")


def _seal_of(file: BinaryIO, end: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, end, _BLOCK):
        digest.update(file.read(min(_BLOCK, end - start)))
    return _MARK + digest.hexdigest().encode()
