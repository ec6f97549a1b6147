"""Reading a file of point charges."""

import re
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.molecules.molecule import angstrom_per
from sofdft.molecules.records import (
    READ_ERRORS,
    RecordError,
    decode_lines,
    describe,
    open_bytes,
    parse_number,
    quote,
)

MAX_CHARGES = 1_000_000
_NAMES = {"q": "q", "charge": "q", "charges": "q", "x": "x", "y": "y", "z": "z"}
_HEAD = (
    "the order of the columns is unclear: begin with their names, such as 'x y z q', or with the "
    "number of charges if they are 'q x y z' as in ORCA"
)


def read_point_charges(path: Path, unit: str = "angstrom") -> tuple[Floats, Floats]:
    """Give positions of shape (charges, 3) in ångström, and charges of shape (charges,) in e."""
    order, count, rows, number = "", None, list[list[float]](), 0
    try:
        with open_bytes(path) as stream:
            for line in decode_lines(stream):
                number += 1
                if not order and (order := _named(line)):
                    continue
                if not (fields := _fields(line.partition("#")[0])):
                    continue
                if not order:
                    if len(fields) > 1 or not fields[0].isdecimal():
                        raise RecordError(_HEAD)
                    order, count = "qxyz", int(fields[0])
                elif len(fields) != 4:
                    raise RecordError(f"expected {' '.join(order)}; found {quote(line)}")
                else:
                    rows.append([parse_number(fields[order.index(key)], 0) for key in "xyzq"])
                if max(len(rows), count or 0) > MAX_CHARGES:
                    raise RecordError(f"over {MAX_CHARGES:,} charges, which is the limit")
    except READ_ERRORS as error:
        raise InputError(f"{path}: {describe(error)}") from error
    except RecordError as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if count not in (None, len(rows)):
        raise InputError(f"{path}: the count says {count} charges, but {len(rows)} follow")
    if not rows:
        raise InputError(f"{path}: the file holds no charge")
    table = np.array(rows)
    return table[:, :3] * angstrom_per(unit), table[:, 3]


def _named(line: str) -> str:
    """Give the order of the columns, if a line names them."""
    order = "".join(_NAMES.get(name.lower(), "?") for name in _fields(line.lstrip(" #")))
    return order if sorted(order) == sorted("qxyz") else ""


def _fields(line: str) -> list[str]:
    """Cut a line at spaces or as a spreadsheet's, whose semicolons allow decimal commas."""
    text = line.replace(",", ".") if ";" in line else line
    return [field for field in re.split(r'[\s,;"]+', text) if field]
