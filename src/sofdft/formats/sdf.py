"""SDF and MOL files, in the V2000 and V3000 layouts."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from sofdft.formats import state
from sofdft.formats.atom_names import isotopes_of, parse_element
from sofdft.formats.state import Statement
from sofdft.formats.text import Block, parse_number
from sofdft.molecule.molecule import SYMBOLS, Molecule, angstrom_per
from sofdft.molecule.record import Record, RecordError, check_atom_count, quote
from sofdft.molecule.topology import Bond, Topology

_HEADER_LINES = 3
_COUNTS = re.compile(r"\s*\d[\d\s]*V[23]000\s*", re.IGNORECASE)
_DATA_HEADER = re.compile(r">[^<]*<(.*)>")
# What follows an atom's symbol: its mass difference, then columns of three. Any may be blank.
_ATOM_COLUMNS = re.compile(r"[ -][ \d](?:  [ \d]| [-\d]\d|\d{3})*")
_STEREO_GROUP = re.compile(r"MDLV30/STE(ABS|REL|RAC)\d* ATOMS=\(([\d ]*)\)", re.I)
_V3000_FIELD = re.compile(r'(?:"[^"]*"|\S)+')  # quotes may hold spaces
_QUERY_BONDS = {5, 6, 7, 8}
_BOND_ORDERS = {1: 1.0, 2: 2.0, 3: 3.0, 4: 1.5, 9: 0.0, 10: 0.0}  # 4 aromatic, 9 dative, 10 H bond
_BOND_KINDS = {1: "1", 2: "2", 3: "3", 4: "ar"} | dict.fromkeys(_QUERY_BONDS, "un")


@dataclass
class _Atom:
    row: int
    number: int
    position: list[float]
    charge: int = 0
    multiplicity: int = 0  # of a radical centre; 0 if the atom is none
    valence: int = 0  # 0 if not stated; 15 and -1 stand for no bonds
    key: int = 0  # what V3000 calls it
    isotope: int = 0
    map_number: int = 0
    bonds: list[int] = field(default_factory=list)  # their types
    begun: list[tuple[int, "_Atom", int]] = field(default_factory=list)  # row, other end, type

    @property
    def open_valence(self) -> float:
        """What its bonds leave to hydrogens. It is negative if they are too many."""
        if not 2 < self.number <= 18 or self.valence in (15, -1):
            return 0
        outer_electrons = (self.number - 2) % 8 - self.charge
        usual = min(outer_electrons, 8 - outer_electrons) - (2 if self.multiplicity else 0)
        return (self.valence or usual) - sum(_BOND_ORDERS.get(kind, 1) for kind in self.bonds)

    @property
    def lacks_charge(self) -> bool:
        """Whether it has the bonds of an ammonium or oxonium ion, but not the charge."""
        plain = not self.charge and set(self.bonds) <= {1, 2, 3}
        return plain and self.number in (7, 8) and self.open_valence == -1


def is_counts_line(line: str) -> bool:
    return bool(_COUNTS.fullmatch(line))


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Cut a file into records, at ``$$$$`` or, where that is missing, at the next header."""
    block, has_counts = Block(1, []), False
    for number, line in enumerate(lines, 1):
        if line.strip() == "$$$$":
            if any(map(str.strip, block.lines)):
                yield block
            block, has_counts = Block(number + 1, []), False
            continue
        if is_counts_line(line) and not (has_counts and _header_is_data(block.lines)):
            if has_counts:
                yield Block(block.start, block.lines[:-_HEADER_LINES])
                header = block.lines[-_HEADER_LINES:]
                block = Block(number - len(header), header)
            has_counts = True
        block.lines.append(line)
    if any(map(str.strip, block.lines)):
        yield block


def title(block: Block) -> str:
    """The name that a record gives itself, or an empty string."""
    row = _counts_row(block) - _HEADER_LINES
    return block.lines[row].strip() if 0 <= row < len(block.lines) else ""


def parse(block: Block, name: str, unit: str = "angstrom") -> Record:
    """Read a record and its charge. Refuse an open shell."""
    atoms = _read_table(block, atoms_only=False)
    unfilled = [index for index, atom in enumerate(atoms) if atom.open_valence >= 1]
    formal = sum(atom.charge + (atom.lacks_charge and not unfilled) for atom in atoms)
    items = list(_data_items(block.lines))
    stated = [s for row, key, text in items for s in state.in_item(key, _head(text), row)]
    said = state.has_charge(stated) or any(atom.charge for atom in atoms)
    stated.insert(0, Statement("charge", formal))
    stated += [Statement("multiplicity", atom.multiplicity, atom.row) for atom in atoms]
    charge = state.net_charge(stated)
    kinds = {kind for atom in atoms for kind in atom.bonds}
    lacks_orders = not kinds & {2, 3, 4} or bool(kinds & _QUERY_BONDS)
    topology = replace(
        _topology(atoms, complete=not unfilled),
        isotopes=tuple(atom.isotope for atom in atoms),
        atom_maps=tuple(atom.map_number for atom in atoms),
        data_items=tuple(item[1:] for item in items),
        **_marks(block, atoms),
    )
    return Record(
        replace(_molecule(name, atoms, unit), charge=charge.value, topology=topology),
        unit,
        [atom.row for atom in atoms],
        charge.row,
        formal_charges=[atom.charge for atom in atoms],
        states_charge=said or not unfilled,
        open_valences=unfilled if kinds else (),  # without bonds, only the geometry can tell
        abridged=lacks_orders or any(atom.lacks_charge for atom in atoms),
    )


def parse_atoms(block: Block, name: str) -> Record:
    """Read the elements and coordinates of a record, whatever its bonds and charges say."""
    atoms = _read_table(block, atoms_only=True)
    return Record(_molecule(name, atoms), atom_rows=[atom.row for atom in atoms])


def _molecule(name: str, atoms: list[_Atom], unit: str = "angstrom") -> Molecule:
    positions = np.array([atom.position for atom in atoms]) * angstrom_per(unit)
    return Molecule(name, np.array([atom.number for atom in atoms]), positions)


def _topology(atoms: list[_Atom], complete: bool) -> Topology:
    """A table that leaves a hydrogen loose, or lists a bond twice, gives no bonds to keep."""
    elements, index = tuple(atom.number for atom in atoms), {a.row: i for i, a in enumerate(atoms)}
    by_row = {
        row: Bond(index[atom.row], index[other.row], _BOND_KINDS[kind])
        for atom in atoms
        for row, other, kind in atom.begun
        if kind in _BOND_KINDS
    }
    bonds = tuple(by_row[row] for row in sorted(by_row))
    distinct = {frozenset(bond[:2]) for bond in bonds if bond.first != bond.second}
    if len(distinct) < len(bonds) or any(atom.number == 1 and not atom.bonds for atom in atoms):
        return Topology(elements)
    charges = tuple(atom.charge + atom.lacks_charge for atom in atoms)
    return Topology(elements, bonds, charges if complete else ())


def _header_is_data(lines: list[str]) -> bool:
    """Whether the header that ends these lines lies in a data item, which a blank line ends."""
    header = len(lines) - _HEADER_LINES
    for row in reversed(range(len(lines))):
        if _DATA_HEADER.match(lines[row]):
            return True
        if is_counts_line(lines[row]):  # an earlier table of the same item
            header = row - _HEADER_LINES
        elif row < header and not lines[row].strip():
            break
    return False


def _data_items(lines: list[str]) -> Iterator[tuple[int, str, str]]:
    """Yield each item's row, name and text, which may hold a whole table with its blank lines."""
    headers = [
        (row, found[1]) for row, line in enumerate(lines) if (found := _DATA_HEADER.match(line))
    ]
    for (row, key), (end, _) in pairwise([*headers, (len(lines), "")]):
        yield row, key, "\n".join(lines[row + 1 : end]).rstrip()


def _head(text: str) -> str:
    return " ".join(takewhile(str.strip, text.split("\n")))


def _marks(block: Block, atoms: list[_Atom]) -> dict[str, Any]:
    """Give the comment, the chiral flag and V3000's groups of stereocentres."""
    row = _counts_row(block)
    flag, groups = block.lines[row][12:15].strip(), []
    places = {atom.key: place for place, atom in enumerate(atoms)}
    for at, fields in _v3000_entries(block.lines, row):
        if fields[:1] == ["COUNTS"]:
            flag = "".join(fields[5:6])
        elif group := _STEREO_GROUP.match(" ".join(fields)):
            members = _integers(group[2].split()[1:], at)
            groups.append((group[1].lower(), tuple(places[k] for k in members if k in places)))
        elif fields == ["END", "CTAB"]:
            break
    comment = block.lines[row - 1].strip() if row >= _HEADER_LINES else ""
    return {"chiral": flag == "1", "stereo_groups": tuple(groups), "comment": comment}


def _counts_row(block: Block) -> int:
    """Editors add and drop blank header lines, so look for the version tag first."""
    tagged = (row for row, line in enumerate(block.lines) if is_counts_line(line))
    return next(tagged, _HEADER_LINES)


def _read_table(block: Block, atoms_only: bool) -> list[_Atom]:
    row = _counts_row(block)
    if row >= len(block.lines):
        raise RecordError("the record ends before its counts line")
    if "V3000" in block.lines[row].upper():
        return _read_v3000(block.lines, row)
    return _read_v2000(block.lines, row, atoms_only)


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
                    attribute = "charge" if key == "CHG" else "multiplicity"
                    setattr(_atom_at(by_index, index, row), attribute, value)
            case ["M", "ISO", _, *entries]:
                values = _integers(entries, row)
                for index, value in zip(values[::2], values[1::2], strict=False):
                    _atom_at(by_index, index, row).isotope = value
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
    heavier, code, valence, mapped = (fields[i] if i < len(fields) else "0" for i in (4, 5, 9, 13))
    if line[30:34].strip() == fields[3] and _ATOM_COLUMNS.fullmatch(line[34:].rstrip()):
        columns = line[34:36], line[36:39], line[48:51], line[60:63]
        heavier, code, valence, mapped = (text.strip() or "0" for text in columns)
    atom.isotope = _isotope(fields[3], atom.number, heavier)
    atom.map_number = int(mapped) if mapped.isdecimal() else 0
    if code != "0" or valence != "0":
        coded, atom.valence = _integers([code, valence], row)
        atom.charge = 4 - coded if coded else 0
        atom.multiplicity = 2 if coded == 4 else 0
    return atom


def _isotope(label: str, number: int, heavier: str = "0") -> int:
    """Give the mass number of D, of T, or of an atom that is so much ``heavier`` than usual."""
    if not re.fullmatch(r"-?[1-9]", heavier):
        return isotopes_of([label], np.array([number]))[0] if number == 1 else 0
    from rdkit import Chem

    return Chem.GetPeriodicTable().GetMostCommonIsotope(number) + int(heavier)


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
                stated = dict(option.upper().split("=", 1) for option in options if "=" in option)
                texts = [index, *(stated.get(key, "0") for key in ("CHG", "RAD", "VAL"))]
                key, *numbers = _integers(texts, row)
                position = [parse_number(text, row) for text in (x, y, z)]
                number = parse_element(label, row)
                atom = atoms[key] = _Atom(row, number, position, key=key)
                atom.charge, atom.multiplicity, atom.valence = numbers
                mass = round(parse_number(stated.get("MASS", "0"), row))
                atom.isotope = mass or _isotope(label, number)
                atom.map_number = int(options[0]) if "".join(options[:1]).isdecimal() else 0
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
                yield row, [text.replace('"', "") for text in _V3000_FIELD.findall(entry)]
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
        _atom_at(atoms, index, row).bonds.append(kind)
    atoms[first].begun.append((row, atoms[second], kind))
