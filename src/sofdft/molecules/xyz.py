"""XYZ files: one or many frames, extended XYZ, and QM9's own files."""

import json
import re
from collections.abc import Iterable, Iterator

import numpy as np

from sofdft.molecules.checks import (
    MAX_ATOMS,
    Scope,
    check_atom_count,
    check_charge,
    check_multiplicity,
)
from sofdft.molecules.molecule import Molecule
from sofdft.molecules.records import (
    Record,
    RecordError,
    element_in,
    parse_element,
    parse_number,
    quote,
)

_COUNT = re.compile(r"\s*(\d{1,18})\s*(?:atoms?\s*)?(?:#.*)?", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+\N{MINUS SIGN}]?\.?\d")
_CELL_VECTOR = re.compile(r"\s*(VEC[123]|Tv)\s", re.IGNORECASE)
_QM9_COMMENT = re.compile(r"\s*gdb\s+(\d{1,6})(\s+\S+){15}\s*")
_PAIR = re.compile(r"""(?<![\w-])([\w-]+)\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\[.*?\]+|[^\s;]*)""")
_SIGNED = r"[-+]?\d+(?:\.\d*)?"
_STATE_IN_PROSE = re.compile(rf"\b(charge|multiplicity|mult)\b[:\s]+({_SIGNED})", re.IGNORECASE)
_BARE_STATE = re.compile(r"\s*([-+]?\d)\s+([1-9])\s*")


def starts_frame(lines: list[str]) -> bool:
    """Whether these lines begin with a count, a comment and an atom."""
    return len(lines) > 2 and bool(_COUNT.fullmatch(lines[0])) and _is_atom(lines[2])


def split_records(lines: Iterable[str]) -> Iterator[Record]:
    """Cut a file into frames.

    A frame ends at the next atom count at the latest, so a wrong count spoils no other frame.
    Text between frames is dropped, such as the three lines that end a QM9 file, but atoms
    there become a record without a count, which `parse` refuses.
    """
    record: Record | None = None
    missing = 0
    for number, line in enumerate(lines, 1):
        if record and len(record.lines) == 1 and _COUNT.fullmatch(record.lines[0]):
            record.lines.append(line)  # the comment, which may well be a number
        elif count := _COUNT.fullmatch(line):
            if record:
                yield record
            record, missing = Record(number, [line]), int(count[1])
        elif record and (missing > 0 or _is_atom(line) or _CELL_VECTOR.match(line)):
            missing -= bool(line.strip())
            if len(record.lines) <= 2 * MAX_ATOMS + 2:
                record.lines.append(line)
        elif record:
            yield record
            record = None
        elif _is_atom(line):
            record, missing = Record(number, [line]), 0
    if record:
        yield record


def title(record: Record) -> str:
    """The name that a frame gives itself, or an empty string."""
    comment = record.lines[1] if len(record.lines) > 1 else ""
    if match := _QM9_COMMENT.fullmatch(comment):
        return f"dsgdb9nsd_{int(match[1]):06d}"
    return _pairs(comment).get("name", "")


def parse(record: Record, name: str, scope: Scope) -> Molecule:
    """Read a frame, with coordinates as they stand. Refuse a stated charge, spin or cell."""
    if not (count := _COUNT.fullmatch(record.lines[0])):
        raise RecordError("atoms without an atom count and a comment line above them")
    atoms = int(count[1])
    check_atom_count(atoms)
    comment = record.lines[1] if len(record.lines) > 1 else ""
    pairs = _pairs(comment)
    _check_not_periodic(record, pairs)
    _check_stated_state(comment, pairs)

    rows = [(row, line.split()) for row, line in enumerate(record.lines) if row > 1]
    rows = [(row, fields) for row, fields in rows if fields]
    if len(rows) != atoms:
        hint = "; is the comment line missing?" if _is_atom(comment) else ""
        raise RecordError(f"the count says {atoms} atoms, but {len(rows)} follow{hint}")
    element, x, charge = _columns(pairs.get("properties"))
    width = max(element + 1, x + 3, 0 if charge is None else charge + 1)
    numbers, positions = [], []
    for row, fields in rows:
        if len(fields) < width:
            found = quote(record.lines[row])
            raise RecordError(f"expected {width} columns with element, x, y, z; found {found}", row)
        numbers.append(parse_element(fields[element], row))
        positions.append([parse_number(text, row) for text in fields[x : x + 3]])
    molecule = Molecule(name, np.array(numbers, dtype=np.int64), np.array(positions))
    scope.check(molecule, [row for row, _ in rows])
    if charge is not None:
        check_charge(round(sum(parse_number(fields[charge], row) for row, fields in rows)))
    return molecule


def _is_atom(line: str) -> bool:
    fields = line.split(maxsplit=4)
    return (
        len(fields) >= 4
        and "." not in fields[0]
        and element_in(fields[0]) is not None
        and all(_NUMBER_START.match(field) for field in fields[1:4])
    )


def _pairs(comment: str) -> dict[str, str]:
    """The ``key=value`` pairs of a comment, with keys in lower case."""
    return {key.lower(): _unquote(value) for key, value in _PAIR.findall(comment)}


def _unquote(value: str) -> str:
    if len(value) < 2 or value[0] != value[-1] or value[0] not in "\"'":
        return value
    try:
        return json.loads(value)
    except ValueError:
        return value[1:-1]


def _columns(properties: str | None) -> tuple[int, int, int | None]:
    """The columns of the element, of x and of ASE's charges, from extended XYZ's Properties."""
    if properties is None:
        return 0, 1, None
    starts, column = {}, 0
    for key, width in re.findall(r"([^:]+):[sril]:(\d{1,6})", properties.lower()):
        starts[key] = column
        column += int(width)
    element = starts.get("species", starts.get("z"))
    if element is None or "pos" not in starts:
        raise RecordError("Properties must list the columns 'species' (or 'Z') and 'pos'", 1)
    return element, starts["pos"], starts.get("initial_charges")


def _check_not_periodic(record: Record, pairs: dict[str, str]) -> None:
    cause = 'a periodic cell: only isolated molecules are supported (state pbc="F F F" for one)'
    if re.search("[Tt1]", pairs.get("pbc", "T" if "lattice" in pairs else "F")):
        raise RecordError(cause, 1)
    if len(record.lines) > 2 and _CELL_VECTOR.match(record.lines[-1]):
        raise RecordError(cause, len(record.lines) - 1)


def _check_stated_state(comment: str, pairs: dict[str, str]) -> None:
    stated = [*pairs.items(), *_STATE_IN_PROSE.findall(_PAIR.sub("", comment))]
    if bare := _BARE_STATE.fullmatch(comment):  # "0 1", as in Gaussian and Psi4 input
        stated += [("charge", bare[1]), ("multiplicity", bare[2])]
    for key, text in stated:
        if not (number := re.match(rf"({_SIGNED}(?:[eE][-+]?\d+)?)(-?)", text)):
            continue
        value = round(parse_number(number[1], 1)) * (-1 if number[2] else 1)
        match key.lower():
            case "charge" | "total_charge" | "net_charge" | "formal_charge" | "chrg":
                check_charge(value, 1)
            case "multiplicity" | "spin_multiplicity" | "mult":
                check_multiplicity(value, 1)
            case "uhf" | "unpaired_electrons":
                check_multiplicity(value + 1, 1)
            case "spin" if value > 1:  # programs write a singlet as 0 or as 1
                raise RecordError(f"spin {value}: only singlets are supported", 1)
