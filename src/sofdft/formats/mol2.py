"""Tripos mol2 files, with the atom types of Sybyl or of a force field such as GAFF.

RDKit is not used here, since it takes GAFF's types for elements and needs Corina's conventions.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sofdft.formats.atom_names import element_of, ion_named, isotopes_of, letters_of, parse_element
from sofdft.formats.text import Block, parse_number
from sofdft.molecule.molecule import Molecule, angstrom_per
from sofdft.molecule.record import (
    MAX_ATOMS,
    Record,
    RecordError,
    check_atom_count,
    check_coordinates,
    quote,
)
from sofdft.molecule.topology import Bond, Residue, Topology

_SECTION = re.compile(r"\s*@<TRIPOS>(\w+)", re.I)
_VIRTUAL = re.compile(r"LP\w*|EP\w*", re.I)  # lone pairs, and the extra sites of water models
_COMMENT = re.compile(r"\A\s*#.*|\s#(\s.*)?\Z")
_WHOLE = re.compile(r"-?\d*|\*+")
_BEFORE_MINUS = re.compile(r"(?<=[^eEdD])(?=-\d+\.\d\d)|(?<=[A-Z][DE])(?=-\d+\.\d\d)")
_TYPE_AND_NUMBER = re.compile(r"(\w\w?\.(?:co2|pl3|o2|t3p|\d|[a-z]+)|[a-z]+)(\d+)", re.I)
_NUMBER_AND_NAME = re.compile(r"(\d+)([A-Za-z<].*)")
_EMPIRICAL = re.compile("GASTEIGER|GAST_HUCK|HUCKEL|DEL_RE|PULLMAN", re.I)
_WILDCARDS = {"du", "any", "hal", "het", "hev"}
_ORGANIC = set("HBCNOFPS")  # the first letters of the types of force fields
_KINDS = {"1", "2", "3", "am", "ar"}
_MOST_LINES = 10 * MAX_ATOMS
_LONGEST_BOND = 3.3  # Å

_Section = list[tuple[int, list[str]]]  # the row and the fields of each line


class _Atom(NamedTuple):
    row: int
    name: str
    position: list[float]
    type: str
    residue: Residue | None
    charge: float


def starts_file(lines: list[str]) -> bool:
    return any(map(_SECTION.match, lines))


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    block = None
    for number, line in enumerate(lines, 1):
        if (section := _SECTION.match(line)) and section[1].upper() == "MOLECULE":
            if block:
                yield block
            block = Block(number, [])
        if block and len(block.lines) < _MOST_LINES:
            block.lines.append("" if line.startswith("#") else line)
    if block:
        yield block


def _logical_lines(lines: list[str]) -> list[str]:
    """Join what a backslash continues, but for the name. Blank lines keep the rows' numbers."""
    joined, first = list(lines), None
    for row, line in enumerate(lines):
        if first is not None:
            joined[first], joined[row] = f"{joined[first].rstrip()[:-1]} {line}", ""
        first = (first or row) if line.rstrip().endswith("\\") and row > 1 else None
    return joined


def title(block: Block) -> str:
    """The name that a record gives itself, or an empty string."""
    row = _counts_row(Block(block.start, _logical_lines(block.lines)))
    name = next(filter(None, map(str.strip, block.lines[1:row])), "")
    return name if name.strip("*") else ""


def parse(block: Block, name: str, unit: str = "angstrom") -> Record:
    sections, notes = _sections(Block(block.start, _logical_lines(block.lines))), []
    listed = _atoms(sections["ATOM"])
    keys = [key for key, atom in listed.items() if not _is_virtual(atom)]
    atoms, index = [listed[key] for key in keys], {key: i for i, key in enumerate(keys)}
    check_atom_count(len(atoms))
    positions = np.array([atom.position for atom in atoms]) * angstrom_per(unit)
    check_coordinates(positions)
    bonds = _without_braces(_bonds(sections["BOND"], set(listed), index), atoms)
    if any(math.dist(positions[a], positions[b]) > _LONGEST_BOND for a, b, _ in bonds):
        notes.append("its bonds join distant atoms, so they are perceived anew")
        bonds = ()  # LEaP numbers them wrongly once it has added ions
    numbers = list(map(_element, atoms, _lone(atoms, bonds)))
    residues = tuple(atom.residue for atom in atoms if atom.residue)
    topology = Topology(
        tuple(numbers),
        bonds,
        atom_names=tuple(atom.name for atom in atoms),
        atom_types=tuple(atom.type for atom in atoms),
        residues=residues if len(residues) == len(atoms) else (),
        isotopes=isotopes_of((atom.name for atom in atoms), np.array(numbers)),
    )
    if len(listed) > len(atoms):
        notes.append(f"left out {len(listed) - len(atoms):,} virtual sites, which are no atoms")
    stated, charged = _formal_charges(sections["UNITY_ATOM_ATTR"]), any(a.charge for a in atoms)
    # Programs make these up from whatever formal charges they have perceived, or from none.
    charged &= not any(_EMPIRICAL.fullmatch(fields[0]) for _, fields in sections["MOLECULE"][-4:])
    return Record(
        Molecule(name, np.array(numbers), positions, topology=topology),
        unit,
        [atom.row for atom in atoms],
        notes=notes,
        formal_charges=[stated.get(key, 0) for key in keys],
        partial_charge=sum(atom.charge for atom in listed.values()) if charged else None,
        lacks_net_charge=True,
        in_cell=bool(sections["CRYSIN"]),
    )


def _counts_row(block: Block) -> int:
    """The name comes first and may be a number, but editors add and drop blank lines."""
    found = 0
    for row, line in enumerate(block.lines[1:], 1):
        if re.fullmatch(r"\s*\d{1,9}(\s+\d{1,9})*\s*(#.*)?", line):
            found = row
        elif line.strip() and (found or _SECTION.match(line)):
            break
    return found


def _sections(block: Block) -> defaultdict[str, _Section]:
    """Split the lines, and see that atoms and bonds are as many as the record says."""
    if not (counts_row := _counts_row(block)):
        raise RecordError("expected a name, then the counts of atoms and bonds")
    counts = [int(text) for text in block.lines[counts_row].partition("#")[0].split()]
    check_atom_count(counts[0], counts_row)
    sections, current = defaultdict[str, _Section](list), ""
    for row, line in enumerate(block.lines):
        if section := _SECTION.match(line):
            current = section[1].upper()
        elif fields := _COMMENT.sub("", line).split():
            sections[current].append((row, fields))
    for key, count in zip(("ATOM", "BOND"), counts, strict=False):
        if (found := len(sections[key])) != count:
            cause = f"the count says {count} {key.lower()}s, but {found} follow"
            raise RecordError(cause, counts_row)
    return sections


def _atoms(section: _Section) -> dict[str, _Atom]:
    """By the number that bonds call them. LEaP prints only its last three digits."""
    atoms: dict[str, _Atom] = {}
    for count, (row, fields) in enumerate(section, 1):
        key = str(count) if fields[0] == str(count)[-3:] else fields[0]
        if key in atoms:
            raise RecordError(f"two atoms have the number {key}", row)
        atoms[key] = _atom(fields, row)
    return atoms


def _is_virtual(atom: _Atom) -> bool:
    return bool(_VIRTUAL.fullmatch(atom.name if atom.type in ("E", "L") else atom.type))


def _parted(fields: list[str]) -> list[str]:
    """Writers of fixed columns let wide values touch."""
    fields = [part for field in fields for part in _BEFORE_MINUS.split(field)]
    if len(fields) > 6 and not _WHOLE.fullmatch(fields[6]):
        if fused := _TYPE_AND_NUMBER.fullmatch(fields[5]):
            fields[5:6] = fused.groups()
        elif fused := _NUMBER_AND_NAME.fullmatch(fields[6]):
            fields[6:7] = fused.groups()
    return fields


def _atom(fields: list[str], row: int) -> _Atom:
    if len(fields := _parted(fields)) < 6 or not _WHOLE.fullmatch("".join(fields[6:7])):
        found = quote(" ".join(fields))
        wanted = "an atom's number, name, x, y, z and type, and any residue's number"
        raise RecordError(f"expected {wanted}; found {found}", row)
    position = [parse_number(text, row) for text in fields[2:5]]
    residue = Residue(fields[7], fields[6]) if "".join(fields[7:8]).strip("*") else None
    charge = parse_number(fields[8], row) if len(fields) > 8 and fields[8].strip("*") else 0.0
    return _Atom(row, fields[1], position, fields[5], residue, charge)


def _lone(atoms: list[_Atom], bonds: tuple[Bond, ...]) -> list[bool]:
    """Whether each atom has no bond or, if no bonds are given, a residue of its own."""
    if bonds:
        bonded = {end for bond in bonds for end in bond[:2]}
        return [atom not in bonded for atom in range(len(atoms))]
    sizes = Counter(atom.residue for atom in atoms)
    return [sizes[atom.residue] == 1 for atom in atoms]


def _element(atom: _Atom, lone: bool) -> int:
    """Types such as ``ca``, ``NA``, ``os`` and ``2C`` go by their first letter, but not on ions."""
    letters, named = letters_of(atom.type), letters_of(atom.name).capitalize()
    first, number = letters[:1].upper(), element_of(letters)
    if letters.lower() in _WILDCARDS:
        raise RecordError(f"atom {atom.name} has the type {atom.type}, no element's", atom.row)
    if lone and (ion := ion_named(atom.name)) and (len(letters) == 1 or not number):
        return ion if named.startswith(first) or not number else number  # LEaP's C for Cl-
    if first not in _ORGANIC and named[:1] in _ORGANIC and not (number and letters.istitle()):
        return element_of(named[0])  # Amber's XC
    if number and (lone or "." in atom.type or letters.istitle() or first not in _ORGANIC):
        return number
    if letters[:2].capitalize() in ("Cl", "Br", "Si", "Se") and (
        letters.islower() or named[:2] == letters[:2].capitalize()
    ):
        return element_of(letters[:2])
    return element_of(first) or parse_element(atom.type, atom.row)


def _bonds(section: _Section, listed: set[str], index: dict[str, int]) -> tuple[Bond, ...]:
    """Keep one bond of a pair of atoms that is listed twice."""
    bonds: dict[frozenset[str], Bond] = {}
    for row, fields in section:
        if len(fields) < 4 or fields[1] == fields[2]:
            raise RecordError(f"expected a bond, found {quote(' '.join(fields))}", row)
        first, second, kind = fields[1], fields[2], fields[3].lower()
        if unknown := {first, second} - listed:
            raise RecordError(f"there is no atom {min(unknown)}", row)
        if first in index and second in index and kind != "nc":  # not connected
            bond = Bond(index[first], index[second], kind if kind in _KINDS else "un")
            bonds.setdefault(frozenset((first, second)), bond)
    return tuple(bonds.values())


def _without_braces(bonds: tuple[Bond, ...], atoms: list[_Atom]) -> tuple[Bond, ...]:
    """Force fields keep water rigid by a bond between its hydrogens."""
    degrees = Counter(end for bond in bonds for end in bond[:2])
    braced = {i for i, atom in enumerate(atoms) if degrees[i] == 2 and atom.type[0] in "Hh"}
    return tuple(bond for bond in bonds if not braced.issuperset(bond[:2]))


def _formal_charges(section: _Section) -> dict[str, int]:
    """Open Babel gives an atom's number and its count of attributes, then each on a line."""
    charges, atom = {}, ""
    for row, (key, *values) in section:
        if key.isdigit():
            atom = key
        elif key.lower() == "charge" and values:
            charges[atom] = round(parse_number(values[0], row))
    return charges
