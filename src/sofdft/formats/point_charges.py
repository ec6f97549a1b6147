"""Reading a file of point charges."""

import csv
import re
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.files import READ_ERRORS, describe
from sofdft.formats.text import decode_lines, open_bytes, parse_number
from sofdft.molecule.molecule import angstrom_per
from sofdft.molecule.record import RecordError, quote

MAX_CHARGES = 1_000_000
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?[,;\t]).*")  # but a spreadsheet's #N/A is a cell
_NUMBER = re.compile(r"[-+]?[\d.,]+([eEdD][-+]?\d+)?")
_NAMES = {"q": "q", "charge": "q", "charges": "q", "x": "x", "y": "y", "z": "z"}
_HEAD = (
    "the order of the columns is unclear: begin with their names, such as 'x y z q', or with the "
    "number of charges if they are 'q x y z' as in ORCA"
)


def read_point_charges(path: Path, unit: str = "angstrom") -> tuple[Floats, Floats]:
    """Give positions of shape (charges, 3) in ångström, and charges of shape (charges,) in e."""
    names, count, rows, number = list[str](), None, list[list[float]](), 0
    try:
        with open_bytes(path) as stream:
            for line in decode_lines(stream):
                number += 1
                if not names:
                    names, count = _head(line)
                elif any(cells := _cells(_COMMENT.sub("", line))):
                    if len(cells) < len(names) or any(cells[len(names) :]):
                        raise RecordError(f"expected {' '.join(names)}; found {quote(line)}")
                    rows.append([parse_number(cells[names.index(key)], 0) for key in "xyzq"])
                if max(len(rows), count or 0) > MAX_CHARGES:
                    raise RecordError(f"over {MAX_CHARGES:,} charges, which is the limit")
    except READ_ERRORS as error:
        raise InputError(f"{path}: {describe(error)}") from error
    except (RecordError, csv.Error) as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if count not in (None, len(rows)):
        raise InputError(f"{path}: the count says {count} charges, but {len(rows)} follow")
    if not rows:
        raise InputError(f"{path}: the file holds no charge" + f", or {_HEAD}" * (not names))
    table = np.array(rows)
    return table[:, :3] * angstrom_per(unit), table[:, 3]


def _head(line: str) -> tuple[list[str], int | None]:
    """Give the columns' names and any count of charges. A title gives neither."""
    names = [_NAMES.get(cell.lower(), cell) for cell in _cells(line.lstrip(" #"))]
    if all(names.count(key) == 1 for key in "xyzq"):
        while not names[-1]:
            names.pop()
        return names, None
    cells = [cell for cell in _cells(_COMMENT.sub("", line)) if cell]
    if len(cells) == 1 and cells[0].isdecimal():
        return list("qxyz"), int(cells[0])
    if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 3:
        raise RecordError(_HEAD)
    return [], None


def _cells(line: str) -> list[str]:
    """Cut a line at spaces or as a spreadsheet's. Semicolons and tabs allow decimal commas."""
    if ";" not in line and ("," not in line or "\t" in line.replace(",\t", ",")):
        return [cell.strip('"').replace(",", ".") for cell in line.split()]
    cells = next(csv.reader([line], delimiter=";" if ";" in line else ",", skipinitialspace=True))
    return [cell.strip().replace(",", ".") for cell in cells]
