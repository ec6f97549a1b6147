"""From the text of one record to a checked molecule. Any process can do that."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sofdft.errors import InputWarning
from sofdft.formats.text import OVERLONG, TOO_LONG, Block
from sofdft.molecule.molecule import Failure, Molecule, angstrom_per
from sofdft.molecule.record import Record, RecordError
from sofdft.molecule.scope import Scope
from sofdft.perception.checks import perceive


class RecordText(NamedTuple):
    """A block with its format's parser. It has a ``number`` if its ``source`` is a file."""

    parse: Callable[[Any, str, str], Record]
    block: Block
    name: str
    source: str
    number: int | None = None


class Read(NamedTuple):
    """A record's outcome, notes on what was chosen for it, and what is doubtful about it."""

    record: Molecule | Failure
    source: str = ""
    place: str = ""
    notes: Sequence[str] = ()
    doubt: str | None = None


@dataclass(frozen=True)
class Reader:
    """``unit`` is that of the coordinates, and ``charge`` the net charge of every molecule."""

    unit: str
    scope: Scope
    charge: int | None = None

    def __post_init__(self) -> None:
        angstrom_per(self.unit)

    def __call__(self, text: RecordText | Failure | Read) -> Read:
        if not isinstance(text, RecordText):
            return text if isinstance(text, Read) else Read(text)
        parse, block, name, source, number = text

        def place(row: int) -> str:
            return f"{source}, record {number}, line {block.start + row}" if number else source

        try:
            if OVERLONG in block.lines:
                raise RecordError(TOO_LONG, block.lines.index(OVERLONG))
            record = parse(block, name, self.unit)
            molecule, notes, doubt = perceive(record, self.scope, self.charge)
        except RecordError as error:
            return Read(Failure(name, f"{place(error.row)}: {error}"))
        return Read(molecule, source, place(0), notes, doubt)


class Remarks:
    """Warns of doubts, and of each note once in a file."""

    def __init__(self) -> None:
        self._source, self._said = "", set[str]()

    def given(self, read: Read) -> Molecule | Failure:
        if read.source not in ("", self._source):
            self._source, self._said = read.source, set()
        new = [note for note in read.notes if note not in self._said]
        self._said.update(new)
        if remarks := "; ".join(filter(None, [*new, read.doubt])):
            warnings.warn(f"{read.place}: {remarks}", InputWarning, 2)
        return read.record
