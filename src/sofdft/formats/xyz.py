"""XYZ files: one or many frames, extended XYZ, and QM9's own files."""

import json
import re
from collections.abc import Iterable, Iterator

import numpy as np

from sofdft.arrays import Floats
from sofdft.formats import state
from sofdft.formats.atom_names import is_label, isotopes_of, parse_elements
from sofdft.formats.text import Block, parse_number
from sofdft.molecule.molecule import Molecule, angstrom_per
from sofdft.molecule.record import MAX_ATOMS, Record, RecordError, check_atom_count, quote
from sofdft.molecule.topology import Topology

_COUNT = re.compile(r"\s*(\d{1,18})\s*(?:atoms?\s*)?(?:#.*)?", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+\N{MINUS SIGN}]?\.?\d")
_CELL_VECTOR = re.compile(r"\s*(VEC[123]|Tv)\s", re.IGNORECASE)
_QM9_COMMENT = re.compile(r"\s*gdb\s+(\d{1,6})(\s+\S+){15}\s*")
_PAIR = re.compile(
    r"""(?<![\w-])["']?([\w-]+)["']?\s*=\s*("(?:[^"\\]|\\.)*+"|'[^']*'|\[.*?\]+|\{.*?\}|[^\s;]*)"""
)
_PBC = re.compile(r"""\bpbc["']?\s*[=:]((?:[\s,"'\[{(]*+(?:true|false|[tf01])\b){1,3})""", re.I)
# The title and perhaps a cell, then the atom's index, name, position and type
_TINKER = re.compile(r"\s*\d+\b.*\n(?:[-\d. \t]+\n)?\s*1\s+[A-Za-z]\S*(?:\s+-?\d*\.\d+){3}[ \t]+\d")


def starts_frame(lines: list[str]) -> bool:
    """Whether these lines begin with a count, a comment and an atom."""
    return len(lines) > 2 and bool(_COUNT.fullmatch(lines[0])) and _is_atom(lines[2])


def is_tinker(lines: list[str]) -> bool:
    """Whether these lines begin a file of Tinker, which has the same suffix."""
    return bool(_TINKER.match("\n".join(lines)))


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Cut a file into frames.

    A frame ends at the next atom count at the latest, so a wrong count spoils no other frame.
    Text between frames is dropped, such as the three lines that end a QM9 file, but atoms
    there become a record without a count, which `parse` refuses.
    """
    block: Block | None = None
    missing = 0
    for number, line in enumerate(lines, 1):
        if block and len(block.lines) == 1 and _COUNT.fullmatch(block.lines[0]):
            block.lines.append(line)  # the comment, which may well be a number
        elif count := _COUNT.fullmatch(line):
            if block:
                yield block
            block, missing = Block(number, [line]), int(count[1])
        elif block and (missing > 0 or _is_atom(line) or _CELL_VECTOR.match(line)):
            missing -= bool(line.strip())
            if len(block.lines) <= 2 * MAX_ATOMS + 2:
                block.lines.append(line)
        elif block:
            yield block
            block = None
        elif _is_atom(line):
            block, missing = Block(number, [line]), 0
    if block:
        yield block


def title(block: Block) -> str:
    """The name that a frame gives itself, or an empty string."""
    comment = block.lines[1] if len(block.lines) > 1 else ""
    if match := _QM9_COMMENT.fullmatch(comment):
        return f"dsgdb9nsd_{int(match[1]):06d}"
    return _pairs(comment).get("name", "")


def parse(block: Block, name: str, unit: str = "angstrom") -> Record:
    """Read a frame and its charge. Refuse a cell and an open shell."""
    if not (count := _COUNT.fullmatch(block.lines[0])):
        raise RecordError("atoms without an atom count and a comment line above them")
    atoms = int(count[1])
    check_atom_count(atoms)
    comment = block.lines[1] if len(block.lines) > 1 else ""
    pairs = _pairs(comment)
    prose = _PAIR.sub(lambda pair: "" if pair[2].startswith(("'", '"')) else pair[0], comment)
    _check_not_periodic(block, pairs, prose)

    rows = [(row, line.split()) for row, line in enumerate(block.lines) if row > 1]
    rows = [(row, fields) for row, fields in rows if fields]
    if len(rows) != atoms:
        hint = "; is the comment line missing?" if _is_atom(comment) else ""
        raise RecordError(f"the count says {atoms} atoms, but {len(rows)} follow{hint}")
    element, x, columns = _columns(pairs.get("properties"))
    width = max(element + 1, x + 3, *(column.stop for column in columns.values()))
    for row, fields in rows:
        if len(fields) < width:
            found = quote(block.lines[row])
            raise RecordError(f"expected {width} columns with element, x, y, z; found {found}", row)
    positions = _numbers(rows, slice(x, x + 3)) * angstrom_per(unit)
    places = [row for row, _ in rows]
    numbers = parse_elements(labels := [fields[element] for _, fields in rows], positions, places)
    stated = [found for pair in pairs.items() for found in state.in_item(*pair, 1)]
    stated += state.in_text(prose, 1)
    for key, column in columns.items():
        stated += state.in_column(key, _numbers(rows, column), 1)
    charge = state.net_charge(stated)
    isotopes = isotopes_of(labels, numbers)
    topology = Topology(tuple(numbers.tolist()), isotopes=isotopes) if any(isotopes) else None
    molecule = Molecule(name, numbers, positions, charge.value, topology=topology)
    said = state.has_charge(stated) or bool(_QM9_COMMENT.fullmatch(comment))  # all are neutral
    return Record(molecule, unit, places, charge.row, states_charge=said)


def _numbers(rows: list[tuple[int, list[str]]], columns: slice) -> Floats:
    """Shape (atoms, columns)."""
    return np.array([[parse_number(text, row) for text in fields[columns]] for row, fields in rows])


def _is_atom(line: str) -> bool:
    fields = line.split(maxsplit=4)
    return (
        len(fields) >= 4
        and "." not in fields[0]
        and is_label(fields[0])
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


def _columns(properties: str | None) -> tuple[int, int, dict[str, slice]]:
    """The columns of the element, of x, and of charges and moments, from extended XYZ."""
    if properties is None:
        return 0, 1, {}
    starts, stating, column = {}, {}, 0
    for key, kind, width in re.findall(r"([^:]+):([sril]):(\d{1,6})", properties.lower()):
        starts[key], column = column, column + int(width)
        if kind in "ri" and state.is_per_atom(key):
            stating[key] = slice(starts[key], column)
    element = starts.get("species", starts.get("z"))
    if element is None or "pos" not in starts:
        raise RecordError("Properties must list the columns 'species' (or 'Z') and 'pos'", 1)
    return element, starts["pos"], stating


def _check_not_periodic(block: Block, pairs: dict[str, str], prose: str) -> None:
    cause = 'a periodic cell: only isolated molecules are supported (state pbc="F F F" for one)'
    flags = pairs.get("pbc", "") + "".join(_PBC.findall(prose))
    if re.search("[Tt1]", flags) if flags else "lattice" in pairs:
        raise RecordError(cause, 1)
    if len(block.lines) > 2 and _CELL_VECTOR.match(block.lines[-1]):
        raise RecordError(cause, len(block.lines) - 1)
