"""Finding a model file and reading what it says of itself, which takes no PyTorch."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open

from sofdft.density.basis import Basis
from sofdft.density.records import Compatibility, check_version, stated_basis
from sofdft.errors import DamagedFile, InputError
from sofdft.model.bundled import CHANGES, bundled_files
from sofdft.model.migrations import current_method
from sofdft.molecule.scope import Scope
from sofdft.process import out_of_memory

FORMAT_VERSION = 3
KEY = "sofdft_model"
BLANK = "0" * 64  # stands for a file's checksum while that is computed


@dataclass(frozen=True)
class Header:
    """A model file, what messages call its model, and its description."""

    path: Path
    name: str
    basis: Basis
    method: dict[str, Any]
    record: dict[str, Any]
    ions: bool = False
    hydration: dict[str, float] | None = None

    @property
    def scope(self) -> Scope:
        return self.basis.scope(self.name, self.ions)


def read_header(name: str | os.PathLike[str] | None) -> Header:
    """Read the file of that name, or else that of the bundled model. None means "default"."""
    bundled = bundled_files()
    if name is not None and Path(name).is_file():
        path = Path(name)
    elif (name := "default" if name is None else name) in bundled:
        path = bundled[str(name)]
    else:
        raise InputError(
            f"{name}: no such file, nor a bundled model ({', '.join(sorted(bundled))})"
        )
    with naming_damage(path), safe_open(path, "np") as file:
        if KEY not in (file.metadata() or {}):
            raise InputError("this safetensors file holds no sofdft model")
        stored = json.loads(file.metadata()[KEY])
        check_version(stored["format_version"], FORMAT_VERSION)
        if "sha256" in stored:
            content = path.read_bytes()
            if content != with_checksum(content, stored["sha256"]):
                raise DamagedFile(path, "damaged or altered: its checksum does not match")
        Compatibility().add(stored, "the model")
        method = current_method(stored["method"])
        if path == bundled.get(str(name)):
            method |= deepcopy(CHANGES.get(str(name), {}))
        basis, ions = stated_basis(stored), stored.get("ions", False)
        known = stored["record"], ions, stored.get("hydration")
        return Header(path, f"the model {str(name)!r}", basis, method, *known)


def with_checksum(content: bytes, stated: str = BLANK) -> bytes:
    """Put a model file's true checksum in the place of the one that it states."""
    blank = content.replace(stated.encode(), BLANK.encode(), 1)
    return blank.replace(BLANK.encode(), hashlib.sha256(blank).hexdigest().encode(), 1)


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    """Let whatever goes wrong in the block name the file."""
    try:
        yield
    except DamagedFile:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, SafetensorError, KeyError, TypeError, ValueError, RuntimeError) as error:
        if out_of_memory(error):
            raise
        raise DamagedFile(path, f"truncated, damaged or no model file ({error})") from error
