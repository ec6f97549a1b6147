"""SDF and MOL files, in the V2000 and V3000 layouts."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sofdft.molecules.checks import Scope, check_atom_count, check_charge, check_multiplicity
from sofdft.molecules.molecule import SYMBOLS, Molecule
from sofdft.molecules.records import Record, RecordError, parse_element, parse_number, quote

_HEADER_LINES = 3
_COUNTS = re.compile(r"\s*\d[\d\s]*V[23]000\s*", re.IGNORECASE)
_BOND_ORDERS = {1: 1.0, 2: 2.0, 3: 3.0, 4: 1.5, 9: 0.0, 10: 0.0}  # 4 aromatic, 9 dative, 10 H bond


@dataclass
class _Atom:
    row: int
    number: int
    position: list[float]
    charge: int = 0
    multiplicity: int = 0  # of a radical centre; 0 if the atom is none
    valence: int = 0  # 0 if not stated; 15 and -1 stand for no bonds
    bond_orders: float = 0.0


def is_counts_line(line: str) -> bool:
    return bool(_COUNTS.fullmatch(line))


def split_records(lines: Iterable[str]) -> Iterator[Record]:
    """Cut a file into records, at ``$$$$`` or, where that is missing, at the next header."""
    record, has_counts = Record(1, []), False
    for number, line in enumerate(lines, 1):
        if line.strip() == "$$$$":
            if any(map(str.strip, record.lines)):
                yield record
            record, has_counts = Record(number + 1, []), False
            continue
        if is_counts_line(line):
            if has_counts:
                yield Record(record.start, record.lines[:-_HEADER_LINES])
                header = record.lines[-_HEADER_LINES:]
                record = Record(number - len(header), header)
            has_counts = True
        record.lines.append(line)
    if any(map(str.strip, record.lines)):
        yield record


def title(record: Record) -> str:
    """The name that a record gives itself, or an empty string."""
    row = _counts_row(record) - _HEADER_LINES
    return record.lines[row].strip() if 0 <= row < len(record.lines) else ""


def parse(record: Record, name: str, scope: Scope) -> Molecule:
    """Read a record, with coordinates as they stand. Refuse ions, radicals and implicit H."""
    atoms = _read_table(record, atoms_only=False)
    molecule = _molecule(name, atoms, scope)
    check_charge(sum(atom.charge for atom in atoms))
    for atom in atoms:
        check_multiplicity(atom.multiplicity or 1, atom.row)
    if any(atom.bond_orders for atom in atoms):  # otherwise only the geometry can tell
        _check_no_implicit_hydrogens(atoms)
    return molecule


def parse_atoms(record: Record, name: str, scope: Scope) -> Molecule:
    """Read the elements and coordinates of a record, whatever its bonds and charges say."""
    return _molecule(name, _read_table(record, atoms_only=True), scope)


def _molecule(name: str, atoms: list[_Atom], scope: Scope) -> Molecule:
    numbers = np.array([atom.number for atom in atoms], dtype=np.int64)
    molecule = Molecule(name, numbers, np.array([atom.position for atom in atoms]))
    scope.check(molecule, [atom.row for atom in atoms])
    return molecule


def _counts_row(record: Record) -> int:
    """Editors add and drop blank header lines, so look for the version tag first."""
    tagged = (row for row, line in enumerate(record.lines) if is_counts_line(line))
    return next(tagged, _HEADER_LINES)


def _read_table(record: Record, atoms_only: bool) -> list[_Atom]:
    row = _counts_row(record)
    if row >= len(record.lines):
        raise RecordError("the record ends before its counts line")
    if "V3000" in record.lines[row].upper():
        return _read_v3000(record.lines, row)
    return _read_v2000(record.lines, row, atoms_only)


def _read_v2000(lines: list[str], counts_row: int, atoms_only: bool) -> list[_Atom]:
    atom_count, bond_count = _fixed_integers(lines[counts_row], 2, counts_row, "a counts line")
    check_atom_count(atom_count, counts_row)
    first_bond = counts_row + 1 + atom_count
    first_property = first_bond + bond_count
    if len(lines) < first_property:
        cause = f"the record is too short for its {atom_count} atoms and {bond_count} bonds"
        raise RecordError(cause, counts_row)
    atoms = [_v2000_atom(lines[row], row) for row in range(counts_row + 1, first_bond)]
    if atoms_only:
        return atoms

    by_index = dict(enumerate(atoms, 1))
    for row in range(first_bond, first_property):
        first, second, kind = _fixed_integers(lines[row], 3, row, "a bond")
        _add_bond(by_index, first, second, kind, row)
    superseded = False
    for row in range(first_property, len(lines)):
        match lines[row].split():
            case ["M", "END"]:
                break
            case ["M", "CHG" | "RAD" as key, _, *entries]:
                if not superseded:  # these lines replace all that the atom block states
                    for atom in atoms:
                        atom.charge = atom.multiplicity = 0
                    superseded = True
                values = _integers(entries, row)
                for index, value in zip(values[::2], values[1::2], strict=False):
                    field = "charge" if key == "CHG" else "multiplicity"
                    setattr(_atom_at(by_index, index, row), field, value)
            case [_, _, _, symbol, *_] if row == first_property and symbol in SYMBOLS.values():
                raise RecordError(f"the count says {atom_count} atoms, but more follow", row)
    return atoms


def _v2000_atom(line: str, row: int) -> _Atom:
    fields = line.split()
    if any(field.count(".") > 1 for field in fields[:2]):  # wide coordinates touch
        fields = [line[:10], line[10:20], line[20:30], *line[30:].split()]
    if len(fields) < 4 or fields[3].isdigit():
        raise RecordError(f"expected an atom, found {quote(line)}", row)
    atom = _Atom(row, parse_element(fields[3], row), [parse_number(x, row) for x in fields[:3]])
    code, valence = (fields[i] if i < len(fields) else "0" for i in (5, 9))
    if code != "0" or valence != "0":
        state, atom.valence = _integers([code, valence], row)
        atom.charge = 4 - state if state else 0
        atom.multiplicity = 2 if state == 4 else 0
    return atom


def _read_v3000(lines: list[str], counts_row: int) -> list[_Atom]:
    atoms: dict[int, _Atom] = {}
    block, count = "", None
    for row, fields in _v3000_entries(lines, counts_row):
        match block, fields:
            case _, ["COUNTS", text, *_]:
                [count] = _integers([text], row)
                check_atom_count(count, row)
            case _, ["END", "CTAB"]:
                if len(atoms) != count:
                    raise RecordError(f"the count says {count} atoms, but {len(atoms)} follow")
                return list(atoms.values())
            case _, ["BEGIN" | "END" as edge, name, *_]:
                block = name if edge == "BEGIN" else ""
            case "ATOM", [index, label, x, y, z, *options]:
                stated = dict(option.split("=", 1) for option in options if "=" in option)
                texts = [index, *(stated.get(key, "0") for key in ("CHG", "RAD", "VAL"))]
                key, charge, multiplicity, valence = _integers(texts, row)
                position = [parse_number(text, row) for text in (x, y, z)]
                number = parse_element(label, row)
                atoms[key] = _Atom(row, number, position, charge, multiplicity, valence)
            case "BOND", [_, *bond] if len(bond) >= 3:
                kind, first, second = _integers(bond[:3], row)
                _add_bond(atoms, first, second, kind, row)
            case "ATOM" | "BOND", _:
                raise RecordError(f"incomplete {block.lower()}: {quote(lines[row])}", row)
    raise RecordError("the record ends before 'END CTAB'", len(lines) - 1)


def _v3000_entries(lines: list[str], counts_row: int) -> Iterator[tuple[int, list[str]]]:
    """The row and fields of each entry. A closing hyphen continues an entry on the next line."""
    entry = ""
    for row in range(counts_row + 1, len(lines)):
        if match := re.match(r"\s*M\s+V30\s(.*)", lines[row]):
            entry += match[1].rstrip()
            if entry.endswith("-"):
                entry = entry[:-1]
            else:
                yield row, entry.split()
                entry = ""


def _fixed_integers(line: str, count: int, row: int, what: str) -> list[int]:
    """Read columns of width three, which touch from 100 on; failing that, separated ones."""
    for fields in ([line[3 * i : 3 * i + 3] for i in range(count)], line.split()[:count]):
        if len(fields) == count and all(re.fullmatch(r"\s*\d{1,9}\s*", f) for f in fields):
            return [int(field) for field in fields]
    raise RecordError(f"expected {what}, found {quote(line)}", row)


def _integers(fields: list[str], row: int) -> list[int]:
    try:
        return [int(field) for field in fields]
    except ValueError:
        raise RecordError(f"expected whole numbers, found {quote(' '.join(fields))}", row) from None


def _atom_at(atoms: dict[int, _Atom], index: int, row: int) -> _Atom:
    if index not in atoms:
        raise RecordError(f"there is no atom {index}", row)
    return atoms[index]


def _add_bond(atoms: dict[int, _Atom], first: int, second: int, kind: int, row: int) -> None:
    for index in (first, second):
        _atom_at(atoms, index, row).bond_orders += _BOND_ORDERS.get(kind, 1.0)


def _check_no_implicit_hydrogens(atoms: list[_Atom]) -> None:
    """In this format, hydrogens are understood to fill every valence that no bond takes."""
    for index, atom in enumerate(atoms, 1):
        if not 2 < atom.number <= 18 or atom.valence in (15, -1):
            continue
        outer_electrons = (atom.number - 2) % 8 - atom.charge
        usual = min(outer_electrons, 8 - outer_electrons) - (2 if atom.multiplicity else 0)
        if (atom.valence or usual) - atom.bond_orders >= 1:
            raise RecordError(
                f"atom {index} ({SYMBOLS[atom.number]}) has implicit hydrogens: "
                "add them as atoms, with 3D coordinates",
                atom.row,
            )
