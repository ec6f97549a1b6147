"""Telling a truncated shard or model from a whole one by its header, without reading the rest."""

import re
from pathlib import Path

_HDF5 = b"\x89HDF\r\n\x1a\n"
_END_ADDRESS = {0: 40, 1: 44, 2: 28, 3: 28}  # its place, by the version of HDF5's superblock


def is_truncated(path: Path) -> bool:
    """Say whether an HDF5 or safetensors file ends before the byte that its header names."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(56)
        if path.suffix == ".h5":
            if len(start) < 56 or not start.startswith(_HDF5):
                return True
            place = _END_ADDRESS.get(start[8])
            return place is not None and size < int.from_bytes(start[place : place + 8], "little")
        header_end = 8 + int.from_bytes(start[:8], "little")
        if size < header_end or header_end == 8:
            return True
        file.seek(first := max(header_end - 200, 0))  # the last array's entry
        ends = re.findall(rb'"data_offsets":\[\d+,(\d+)\]', file.read(header_end - first))
        return size < header_end + max(map(int, ends), default=0)
