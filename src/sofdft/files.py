"""Output files, each of which appears whole or not at all, and the errors of reading."""

import csv
import errno
import lzma
import os
import re
import secrets
import socket
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path

# A draft's name holds a hash of its writer's machine, and its writer's process.
_DRAFT = re.compile(r"\.draft-[0-9a-f]{8}(?:-(\d{1,9})-[0-9a-f]{8})?\..+")
_MACHINE = f"{zlib.crc32(socket.gethostname().encode()):08x}"
_FORMULA = re.compile(r"\s*(?![+-][\d.]+([eE][+-]?\d+)?\Z)[=+@-]")
READ_ERRORS = (OSError, EOFError, lzma.LZMAError, zlib.error)
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces ``path`` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_orphans(path.parent)
    writer = f"{_MACHINE}-{os.getpid()}-{secrets.token_hex(4)}"
    draft = path.with_name(f".draft-{writer}.{path.name[-200:]}")
    try:
        with naming_full_disk(path):
            yield draft
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def naming_full_disk(path: Path) -> Iterator[None]:
    """Say which file a full disk or a used-up quota has kept from being written."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        # PyTorch fails once more when it closes the file, with an error of its own.
        cause: BaseException | None = error
        while cause and getattr(cause, "errno", None) not in _NO_ROOM:
            cause = cause.__context__
        if not isinstance(cause, OSError) or not cause.errno:
            raise
        raise OSError(cause.errno, os.strerror(cause.errno), str(path)) from error


@cache  # once a folder, or filling one would take quadratic time
def _remove_orphans(folder: Path) -> None:
    """Delete the drafts of this machine's processes that were killed."""
    for path in folder.glob(f".draft-{_MACHINE}-*"):
        if name := _DRAFT.fullmatch(path.name):
            with suppress(PermissionError):  # another user's
                try:
                    os.kill(int(name[1]), 0)  # sends nothing
                except ProcessLookupError:
                    path.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Delete what killed writers left in and below a folder. Nothing may be writing there."""
    for path in folder.rglob(".*"):
        if _DRAFT.fullmatch(path.name) and path.is_file():
            path.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8")


def set_aside(path: Path) -> Path:
    """Give a file the first free name of ``NAME.old.h5``, ``NAME.old-2.h5`` and so on."""
    names = (path.with_stem(f"{path.stem}.old{f'-{n}' * (n > 1)}") for n in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def inert(field: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{field}" if isinstance(field, str) and _FORMULA.match(field) else field


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a table atomically. A row's missing columns stay empty."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: inert(field) for key, field in row.items()} for row in rows)


def describe(error: Exception) -> str:
    """Say why reading a file raised one of ``READ_ERRORS``."""
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror.lower()}"
    return f"the file is truncated or damaged ({error})"
