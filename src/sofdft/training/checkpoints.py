"""Checkpoints: all that a training run needs to go on as if it had never stopped."""

import copy
import hashlib
import json
import pickle
import re
import shutil
import signal
import threading
import time
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from sofdft.density.records import check_version
from sofdft.errors import InputError
from sofdft.files import atomic_path, remove_drafts
from sofdft.process import out_of_memory
from sofdft.training.ranks import Rank

State = dict[str, Any]


class Stateful:
    """Saves the attributes that are numbers, text or tensors, or plain collections of them.

    A class that remembers anything else overrides both methods, and saves it in those types.
    """

    def state_dict(self) -> State:
        return {name: value for name, value in vars(self).items() if _is_plain(value)}

    def load_state_dict(self, state: State) -> None:
        vars(self).update(copy.deepcopy(state))


def _is_plain(value: object) -> bool:
    if type(value) is dict:
        return all(map(_is_plain, value.items()))
    if type(value) in (list, tuple):
        return all(map(_is_plain, value))  # type: ignore[call-overload]
    return value is None or type(value) in (bool, int, float, str, Tensor)


FORMAT = "sofdft checkpoint"
FORMAT_VERSION = 1
_NAME = re.compile(r"step-(\d+)\.rank-\d+-of-(\d+)\.pt")
_MOST_GPUS = 128
_KEPT = 2  # the one before the last stands in if that is damaged


def fingerprint(*facts: object) -> str:
    """Name a run by all that decides its outcome, given as JSON's types."""
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


class Checkpoints:
    """The checkpoints of one run: a file per rank and step, in a folder of their own.

    Args:
        minutes: Between two checkpoints.

    Attributes:
        stopping: Whether SIGTERM has come, within ``catching_sigterm``.
    """

    def __init__(self, folder: Path, rank: Rank, minutes: float = 10) -> None:
        self.folder, self._rank, self._seconds = folder, rank, 60 * minutes
        self._last, self.stopping = time.monotonic(), False

    @property
    def due(self) -> bool:
        return time.monotonic() - self._last >= self._seconds

    @contextmanager
    def catching_sigterm(self) -> Iterator[None]:
        """Only take note of SIGTERM, so that the step in hand can be finished and saved."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = signal.signal(signal.SIGTERM, lambda *_: setattr(self, "stopping", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGTERM, before)

    def save(self, step: int, state: State) -> None:
        """Write this rank's state. Older files go only once all ranks have written theirs."""
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, "state": state}
        with atomic_path(self._path(step)) as draft, draft.open("wb") as file:
            torch.save(content, file)
        self._rank.any(False)
        for old in [saved for saved in self._steps() if saved <= step][_KEPT:]:
            self._path(old).unlink(missing_ok=True)
        self._last = time.monotonic()

    def load(self) -> State | None:
        """Give this rank's part of the latest checkpoint that is whole for all ranks, if any.

        Its tensors may be mapped from the file, so they are to be copied.
        """
        if self._rank.leads:
            remove_drafts(self.folder)
        for step in self._steps():
            state = _read(self._path(step), self._rank.device)
            if not self._rank.any(state is None):
                return state
        return None

    def delete(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):  # it may hold those of other runs
            self.folder.parent.rmdir()

    def _path(self, step: int) -> Path:
        return self.folder / f"step-{step:09d}.rank-{self._rank.number}-of-{self._rank.total}.pt"

    def _steps(self) -> list[int]:
        """Give the steps that any rank has a file of, the latest first."""
        found = [name for path in self.folder.glob("*.pt") if (name := _NAME.fullmatch(path.name))]
        if others := {int(name[2]) for name in found} - {self._rank.total}:
            raise InputError(
                f"{self.folder} holds the checkpoints of {min(others)} device(s), and this run "
                f"has {self._rank.total}. Use as many, or delete the folder to start over"
            )
        return sorted({int(name[1]) for name in found}, reverse=True)


def _read(path: Path, device: torch.device) -> State | None:
    if not path.exists():  # the run ended before this rank had written
        return None
    try:
        with zipfile.ZipFile(path) as archive:  # PyTorch stores checksums, but does not look
            if archive.testzip():
                raise zipfile.BadZipFile("wrong checksum")
        # What lay on any GPU goes to this run's device, and what lay on the host stays there.
        places = {f"cuda:{index}": str(device) for index in range(_MOST_GPUS)}
        content = torch.load(path, places, weights_only=True, mmap=True)
        check_version(content["format_version"], FORMAT_VERSION)
    except (InputError, pickle.UnpicklingError) as error:
        raise InputError(f"{path}: {error}") from error
    except (zipfile.BadZipFile, RuntimeError, KeyError) as error:
        if out_of_memory(error) or "CUDA" in str(error):  # the file is not at fault
            raise
        warnings.warn(f"{path} is truncated or damaged ({error}), and is passed over", stacklevel=2)
        return None
    return content["state"]
