"""What the text formats share: decoding, numbers and the error of one record."""

import codecs
import io
import json
import lzma
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xopen import xopen

from sofdft.errors import InputError
from sofdft.molecules.molecule import Failure

READ_ERRORS = (OSError, EOFError, lzma.LZMAError, zlib.error)
LONGEST_LINE = 10_000_000  # characters
OVERLONG = "(a line that is too long)"  # stands for one, which is never held whole


@dataclass
class Record:
    """The text of one molecule: its lines without line ends, and the number of the first.

    A reader adds to ``notes`` what it chose, and the user is told if the molecule is accepted.
    ``charge`` is the net charge that the user gave, for a record that states none.
    """

    start: int
    lines: list[str]
    notes: list[str] = field(default_factory=list)
    charge: int | None = field(default=None, kw_only=True)


class RecordError(InputError):
    """Why one record is refused. ``row`` counts the record's lines from zero."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row

    def as_failure(self, name: str, place: str, record: Record) -> Failure:
        return Failure(name, f"{place}, line {record.start + self.row}: {self}")


class MissingHydrogens(RecordError):
    """An ``atom``, counted from zero, has an open valence. A format may add its own advice."""

    def __init__(self, cause: str, atom: int, row: int = 0) -> None:
        super().__init__(cause, row)
        self.atom = atom


@contextmanager
def open_bytes(path: Path) -> Iterator[Any]:
    """Yield a file's content. Its first bytes tell the compression, since xopen gets no name."""
    with (
        os.fdopen(os.open(path, os.O_RDONLY), "rb") as file,
        xopen(file, "rb", threads=0) as stream,
    ):
        yield stream


def describe(error: Exception) -> str:
    """Say why reading a file raised one of ``READ_ERRORS``."""
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror.lower()}"
    return f"the file is truncated or damaged ({error})"


def _as_windows_text(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("sofdft-windows", _as_windows_text)


def decode_lines(stream: io.BufferedReader) -> Iterator[str]:
    """Yield the lines of UTF-8, UTF-16, UTF-32 or Windows-1252 text, whatever ends them."""
    with io.TextIOWrapper(stream, json.detect_encoding(stream.peek(4)), "sofdft-windows") as text:
        while line := text.readline(LONGEST_LINE):
            cut = len(line) == LONGEST_LINE and not line.endswith("\n")
            # Joining files leaves byte-order marks inside; DOS ends a file with Ctrl-Z.
            yield OVERLONG if cut else line.lstrip("\ufeff").rstrip("\n\x1a")
            while cut and line and not line.endswith("\n"):
                line = text.readline(LONGEST_LINE)


def parse_number(text: str, row: int) -> float:
    """Read a finite number, also with Fortran's ``D`` or Mathematica's ``*^`` exponent."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(re.sub(r"\*\^|[dD]", "e", text).replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            hint = " (use a decimal point, and spaces between columns)" if "," in text else ""
            raise RecordError(f"{quote(text)} is not a number{hint}", row) from None
    if not math.isfinite(value):
        raise RecordError(f"{quote(text)} is not a finite number", row)
    return value


def quote(text: str) -> str:
    """A piece of input, fit for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
