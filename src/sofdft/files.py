"""Output files: each appears whole under its name, or not at all."""

import csv
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which replaces ``path`` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name[-200:]}")
    try:
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a table atomically. A row's missing columns stay empty."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


class FileNames:
    """Turns free text into names that stay inside their folder and differ on any file system."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def take(self, text: str) -> str:
        """Give a stem, with -2, -3 and so on after one that was given before."""
        stem = re.sub(r"[^A-Za-z0-9+=.,-]+", "_", text)[:100].strip("._-") or "molecule"
        name, count = stem, self._last.get(stem.lower(), 1)
        while name.lower() in self._last:
            count += 1
            name = f"{stem}-{count}"
        self._last[name.lower()], self._last[stem.lower()] = 1, count
        return name
