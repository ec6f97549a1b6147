"""Telling finished work from what a kill, a full disk or git left in the folder of results."""

import atexit
import os
import re
import shutil
import socket
from pathlib import Path

import psutil

from sofdft.files import remove_drafts
from sofdft.process import tell

_LONG_AGO = 10**9  # seconds since 1970; Snakemake remakes a file that is older than its script

_HDF5 = b"\x89HDF\r\n\x1a\n"
_END_ADDRESS = {0: 40, 1: 44, 2: 28, 3: 28}  # its place, by the version of HDF5's superblock


def begin(results: Path) -> Path:
    """Get ready to plan a run. Give its note, which only a kill leaves behind."""
    note = Path(".running", f"{socket.gethostname()}.{os.getpid()}").absolute()  # ./run reads it
    note.parent.mkdir(exist_ok=True)
    note.touch()
    atexit.register(note.unlink, missing_ok=True)
    fresh = not (results / "logs").exists()  # what came with the clone is no work that is done
    shipped = "tables/**/*.*", "figures/**/*.*", "models/*/*.*"
    stale = [path for pattern in shipped for path in results.glob(pattern) if fresh]
    for path in sorted(results.rglob("[!.]*.*")):
        ours = path.suffix in (".h5", ".safetensors") and path.parent.name[0] != "."
        if ours and path.is_file() and is_truncated(path):
            tell(f"{path} is truncated. It is deleted, and made again where it is needed.")
            path.unlink()
            # A table's provenance asks for all labels, models and densities behind it.
            stale += results.glob("tables/**/*provenance.json")
    for path in filter(Path.exists, stale):
        os.utime(path, (_LONG_AGO, _LONG_AGO))
    return note


def start(results: Path, note: Path, on_cluster: bool) -> None:
    """Clear up after killed runs, now that Snakemake has given this one its lock."""
    note.write_text("cluster" * on_cluster)  # whose jobs may outlive it
    others = set(note.parent.iterdir()) - {note}
    for other in list(others):
        if other.stem == note.stem and not psutil.pid_exists(int(other.suffix[1:])):
            other.unlink(missing_ok=True)
            others.remove(other)
    if not others:
        remove_drafts(results)


def end(results: Path, failed: bool) -> None:
    """Drop the checkpoints of finished models, and explain a failure that no log could take."""
    if failed and (free := shutil.disk_usage(results if results.exists() else ".").free) < 10**8:
        tell(
            f"The disk of {results} has only {free / 1e6:.0f} MB free. Make room, and run the "
            "same command again: finished work is kept."
        )
    for marker in list(results.glob("models/*/checkpoints/*/finished")):
        if (checkpoints := marker.parents[1]).with_name("model.safetensors").exists():
            shutil.rmtree(marker.parent)
            if not any(checkpoints.iterdir()):
                checkpoints.rmdir()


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
