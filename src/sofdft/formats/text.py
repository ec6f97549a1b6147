"""What the text formats share: decoding, numbers and the text of one record."""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes
from xopen import xopen

from sofdft.molecule.molecule import Failure
from sofdft.molecule.record import RecordError, quote

LONGEST_LINE = 10_000_000  # characters
TOO_LONG = f"a line of over {LONGEST_LINE:,} characters"
OVERLONG = "(a line that is too long)"  # stands for one, which is never held whole
# Of those that fit, the first is taken. By its own ranking the library misreads "−2" in UTF-8.
_ENCODINGS = ["utf_8", "cp1252", *(f"utf_{n}{end}" for n in (16, 32) for end in ("", "_le", "_be"))]
_SAMPLE_BYTES = 2**20  # from which the encoding is told
_NOT_ASCII = bytes(range(128, 256))


@dataclass
class Block:
    """The text of one record: its lines without line ends, and the number of the first.

    Attributes:
        in_cell: Whether a crystal or box record holds for it, which may stand in an earlier one.
    """

    start: int
    lines: list[str]
    in_cell: bool = False

    @property
    def size(self) -> int:
        """About its number of atoms, or more."""
        return len(self.lines)

    def failure(self, name: str, place: str, error: RecordError) -> Failure:
        return Failure(name, f"{place}, line {self.start + error.row}: {error}")


@contextmanager
def open_bytes(path: Path) -> Iterator[Any]:
    """Yield a file's content. Its first bytes tell the compression, since xopen gets no name."""
    with (
        os.fdopen(os.open(path, os.O_RDONLY), "rb", _SAMPLE_BYTES) as file,
        xopen(file, "rb", threads=0) as stream,
    ):
        yield stream


def decode_lines(stream: io.BufferedReader) -> Iterator[str]:
    """Yield the lines of UTF-8, UTF-16, UTF-32 or Windows-1252 text, whatever ends them."""
    sample = stream.peek(_SAMPLE_BYTES).rstrip(_NOT_ASCII)  # or it might end within a character
    possible = _ENCODINGS if 0 in sample else _ENCODINGS[:2]  # or O.O.O.O passes for UTF-16
    fitting = [match.encoding for match in from_bytes(sample, cp_isolation=possible)]
    encoding = min(fitting, key=_ENCODINGS.index, default="utf_8")
    with io.TextIOWrapper(stream, encoding, "replace") as text:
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
