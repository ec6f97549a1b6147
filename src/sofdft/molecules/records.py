"""What the text formats share: decoding, numbers, element labels and the error of one record."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from sofdft.errors import InputError
from sofdft.molecules.molecule import SYMBOLS, Failure

_NUMBERS = {symbol: number for number, symbol in SYMBOLS.items()} | {"D": 1, "T": 1}
_LABEL = re.compile(r"([A-Za-z]{1,2})(?:[-_:(]?\d\w*\)?)?'*|(\d{1,3})(?:\.0*)?")


class Record(NamedTuple):
    """The text of one molecule: its lines without line ends, and the number of the first."""

    start: int
    lines: list[str]


class RecordError(InputError):
    """Why one record is refused. ``row`` counts the record's lines from zero."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row

    def as_failure(self, name: str, place: str, record: Record) -> Failure:
        return Failure(name, f"{place}, line {record.start + self.row}: {self}")


def decode_lines(stream: io.BufferedReader) -> Iterator[str]:
    """Yield the lines of UTF-8, UTF-16, UTF-32 or Windows-1252 text, whatever ends them."""
    encoding = _encoding(stream.peek(4)[:4])
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with io.TextIOWrapper(stream, encoding, errors) as text:
        for line in text:
            if not line.isascii():
                try:
                    line.encode()
                except UnicodeEncodeError:
                    line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
            # Joining files leaves byte-order marks inside; DOS ends a file with Ctrl-Z.
            yield line.lstrip("\ufeff").rstrip("\n\x1a")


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


def parse_element(label: str, row: int) -> int:
    """The atomic number for a label such as ``C``, ``c``, ``6`` or ``C12``."""
    element = element_in(label)
    if element is None:
        raise RecordError(f"{quote(label)} is not an element symbol or atomic number", row)
    number = element if isinstance(element, int) else _NUMBERS.get(element, 0)
    if number not in SYMBOLS:
        raise RecordError(unsupported(element), row)
    return number


@lru_cache(maxsize=1024)
def element_in(label: str) -> str | int | None:
    """The symbol or atomic number that a label seems to give, supported or not."""
    if not (match := _LABEL.fullmatch(label)):
        return None
    return match[1].capitalize() if match[1] else int(match[2])


def unsupported(element: str | int) -> str:
    return f"element {element} is not supported, only {', '.join(SYMBOLS.values())}"


def quote(text: str) -> str:
    """A piece of input, fit for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32-le" if start[0] else "utf-32-be"
    if start.startswith(codecs.BOM_UTF16_LE) or start[1::2] == b"\0\0":
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE) or start[::2] == b"\0\0":
        return "utf-16-be"
    return "utf-8"
