"""Telling finished work from what a kill, a full disk or git left in the folder of results."""

import atexit
import os
import shutil
import socket
from pathlib import Path

import psutil

from sofdft.files import remove_drafts
from sofdft.process import print_message

_LONG_AGO = 10**9  # seconds since 1970; Snakemake remakes a file that is older than its script


def begin(results: Path) -> Path:
    """Get ready to plan a run. Give its note, which only a kill leaves behind."""
    note = Path(".running", f"{socket.gethostname()}.{os.getpid()}").absolute()  # ./run reads it
    note.parent.mkdir(exist_ok=True)
    note.touch()
    atexit.register(note.unlink, missing_ok=True)
    if not (results / "logs").exists():  # what came with the clone is no work that is done
        for pattern in "tables/**/*.*", "figures/**/*.*", "models/*/*.*":
            for path in results.glob(pattern):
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
        print_message(
            f"The disk of {results} has only {free / 1e6:.0f} MB free. Make room, and run the "
            "same command again: finished work is kept."
        )
    for marker in list(results.glob("models/*/checkpoints/*/finished")):
        if (checkpoints := marker.parents[1]).with_name("model.safetensors").exists():
            shutil.rmtree(marker.parent)
            if not any(checkpoints.iterdir()):
                checkpoints.rmdir()
