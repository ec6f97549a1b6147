"""Reading a file of point charges."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.files import READ_ERRORS, describe
from sofdft.formats.text import decode_lines, open_bytes, parse_number
from sofdft.molecule.molecule import ANGSTROM_PER_UNIT
from sofdft.molecule.record import RecordError, quote

MAX_CHARGES = 1_000_000
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?[,;\t]).*")  # but a spreadsheet's #N/A is a cell
_NUMBER = re.compile(r"[-+]?[\d.,]+([eEdD][-+]?\d+)?")
_NAMES = {"q": "q", "charge": "q", "charges": "q", "x": "x", "y": "y", "z": "z"}
_COUNT = re.compile(r"((point ?)?charges?)?", re.I)  # what may follow one
# Not after a number, as in "within 2 nm"
_UNIT = re.compile(
    r"""(?<![a-z\d])(?<!\d\ )(?:(?P<bohr>bohrs?|a\.u\.?|au|a0|atomic\ units)|(?P<pm>pm|picomet\w+)
    |(?P<nm>nm|nanomet\w+)|(?P<angstrom>[aå]ngstr\w+|ang|å))(?![a-z\d])""",
    re.I | re.X,
)
_ATOMIC = re.compile(r"a\.?u\.?|atomic units", re.I)  # a unit of charges too
_OF_PLACES = re.compile(r"\b(?:coord|position|length|distance)", re.I)
_OF_CHARGES = re.compile(r"\b(?:q|charges?)(?![a-z])", re.I)
_OF_Q_ALONE = re.compile(r"\A(?!.*\bz\b).*\bq\b|\bq[(\[_/]\Z", re.I)
_BRACKETED = re.compile(r" ?[(\[][^,;]*?[)\]]|/e\b")
_ANGSTROM = ANGSTROM_PER_UNIT | {"pm": 0.01}
_USUAL_CHARGE = 2.0  # e
_HEAD = (
    "the order of the columns is unclear: begin with their names, such as 'x y z q', or with the "
    "number of charges if they are 'q x y z' as in ORCA"
)


def read_point_charges(path: Path, unit: str = "angstrom") -> tuple[Floats, Floats]:
    """Give positions of shape (charges, 3) in ångström, and charges of shape (charges,) in e.

    A unit that the file states outranks ``unit``.
    """
    table, number = _Table(), 0
    try:
        with open_bytes(path) as stream:
            for line in decode_lines(stream):
                number += 1
                table.add(line)
    except READ_ERRORS as error:
        raise InputError(f"{path}: {describe(error)}") from error
    except (RecordError, csv.Error) as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if table.count not in (None, len(table.rows)):
        raise InputError(
            f"{path}: the count says {table.count} charges, but {len(table.rows)} follow"
        )
    if not table.rows:
        raise InputError(f"{path}: the file holds no charge" + f", or {_HEAD}" * (not table.names))
    if table.may_be_bohr and not table.units and unit != "bohr":
        raise InputError(
            f"{path}: its atomic units may be those of the charges alone, or of the positions too: "
            "add the line '# positions in angstrom' or '# positions in bohr'"
        )
    if len(table.units) > 1:
        raise InputError(f"{path}: it names several units: {' and '.join(sorted(table.units))}")
    values = np.array(table.rows)
    if not table.names and _charges_come_first(values, path):
        values = np.roll(values, -1, axis=1)
    return values[:, :3] * _ANGSTROM[table.units.pop() if table.units else unit], values[:, 3]


@dataclass
class _Table:
    """What the lines so far have said. Without names, a row keeps the file's order."""

    names: list[str] = field(default_factory=list)
    count: int | None = None
    units: set[str] = field(default_factory=set)
    may_be_bohr: bool = False
    rows: list[list[float]] = field(default_factory=list)

    def add(self, line: str) -> None:
        cells = _cells(_COMMENT.sub("", line))
        filled = [cell for cell in cells if cell]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
        if not (self.names or self.rows) and numbers < 3:
            self.names = _names(line)
            if (
                self.count is None
                and filled
                and filled[0].isdecimal()
                and _COUNT.fullmatch(" ".join(filled[1:]))
            ):
                self.count = int(filled[0])
            self._note_units(line)
        elif not filled:
            self._note_units(line)
        elif self.names or self.count is not None:
            self.rows.append(self._row(cells, line))
        else:
            raise RecordError(_HEAD)
        if max(len(self.rows), self.count or 0) > MAX_CHARGES:
            raise RecordError(f"over {MAX_CHARGES:,} charges, which is the limit")

    def _row(self, cells: list[str], line: str) -> list[float]:
        names = self.names or list("xyzq")
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise RecordError(
                f"expected {' '.join(self.names) or '4 numbers'}; found {quote(line)}"
            )
        return [parse_number(cells[names.index(key)], 0) for key in "xyzq"]

    def _note_units(self, line: str) -> None:
        start = 0
        for found in _UNIT.finditer(line):
            subject, start = line[start : found.start()], found.end()
            of_charges = _ATOMIC.fullmatch(found[0]) and _OF_CHARGES.search(subject)
            if not of_charges or _OF_PLACES.search(subject):
                self.units.add(str(found.lastgroup))
            elif not _OF_Q_ALONE.search(subject):  # "point charges in a.u." may mean all columns
                self.may_be_bohr = True


def _names(line: str) -> list[str]:
    """Give the columns' names, without their units. A title gives none."""
    bare = _UNIT.sub("", _BRACKETED.sub("", line.lstrip(" #")))
    names = [_NAMES.get(cell.lower().strip("_/ "), cell) for cell in _cells(bare)]
    if not all(names.count(key) == 1 for key in "xyzq"):
        return []
    while not names[-1]:
        names.pop()
    return names


def _charges_come_first(values: Floats, path: Path) -> bool:
    """Tell ORCA's layout from x y z q, by which end of the rows (charges, 4) looks like charges."""
    first, last = (_may_be_charges(column, _USUAL_CHARGE) for column in values[:, [0, 3]].T)
    if path.suffix.lower() == ".pc" and _may_be_charges(values[:, 0], 2 * _USUAL_CHARGE):
        return True
    if first == last:
        layouts = "the rows may be 'q x y z' as in ORCA, or 'x y z q'"
        raise InputError(f"{path}: {layouts}: name the columns in a line above them")
    return first


def _may_be_charges(column: Floats, largest: float) -> bool:
    return bool(abs(column).max() <= largest and np.count_nonzero(column) > len(column) / 2)


def _cells(line: str) -> list[str]:
    """Cut a line at spaces or as a spreadsheet's. Semicolons and tabs allow decimal commas."""
    if ";" not in line and ("," not in line or "\t" in line.replace(",\t", ",")):
        return [cell.strip('"').replace(",", ".") for cell in line.split()]
    cells = next(csv.reader([line], delimiter=";" if ";" in line else ",", skipinitialspace=True))
    return [cell.strip().replace(",", ".") for cell in cells]
