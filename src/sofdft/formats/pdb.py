"""PDB and PDBQT files, by their columns: a model is a record.

gemmi is not used here, since it reads a mistyped coordinate as zero and regroups atoms by residue.
"""

import re
from collections.abc import Iterable, Iterator

from sofdft.formats.sites import MOST_SITES, Site, assemble, check_site_count
from sofdft.formats.text import Block, parse_number
from sofdft.molecule.record import Record, RecordError, quote
from sofdft.molecule.topology import Residue

# An atom's line that other text precedes is caught too, so that it is not passed over.
_ATOM = re.compile(
    r"ATOM\b|ATOM\d|HETATM|(?![A-Z][A-Z\d ]{5}).{0,9}?(?:ATOM|HETATM).*\d\.\d{3}.*\d\.\d{3}", re.A
)
_START = re.compile(r"ATOM +\d|HETATM|HEADER |CRYST1 |REMARK\b|MODEL +\d|COMPND |TITLE  ")
_BOUNDARY = re.compile(r"END(?!ROOT|BRANCH|_RES)|MODEL|HEADER")  # but not within a PDBQT's tree
# A partial charge and AutoDock's type, where PDB has the segment and the element
_AUTODOCK = re.compile(r"[-+ ]\d\.\d{3} (?:(Cl|CL|Br|BR|Si|[HCNOFPSIB])[ADS]?|(A|CG\d)|(G\d))\s*")
_COORDINATE = re.compile(r"-?\d*\.\d+")
_CHARGE = re.compile(r"(\d)([-+])|([-+])(\d)")
_CELL = re.compile(r"CRYST1\s*(\d+\.?\d*)")


def starts_file(lines: list[str]) -> bool:
    return any(_START.match(line.lstrip()) for line in lines)


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Cut a file at each model, and at ``END``, which parts frames and joined files."""
    block, atoms, periodic = Block(1, []), 0, False
    for number, line in enumerate(lines, 1):
        line = line.replace("\xa0", " ").lstrip()  # as pasted from a page
        if atoms and _BOUNDARY.match(line):
            yield block
            block, atoms = Block(number + line.startswith("END"), []), 0
        if cell := _CELL.match(line):
            periodic = float(cell[1]) > 1  # a cell of 1 Å stands for none
        if _ATOM.match(line):
            atoms += 1
            block.in_cell = periodic
        if number >= block.start and atoms <= MOST_SITES + 1:
            block.lines.append(line)
    if atoms:
        yield block


def title(block: Block) -> str:
    """The name that toolkits write as the compound. The archive has a list of keys there."""
    name = next((line[6:].strip() for line in block.lines if line.startswith("COMPND")), "")
    return "" if name.startswith(("MOL_ID", "MOLECULE:")) or name == "UNNAMED" else name


def parse(block: Block, name: str, unit: str = "angstrom") -> Record:
    rows = [row for row, line in enumerate(block.lines) if _ATOM.match(line)]
    check_site_count(len(rows))
    return assemble([_site(block.lines[row], row) for row in rows], name, unit, block.in_cell)


def _site(line: str, row: int) -> Site:
    if not line.startswith(("ATOM", "HETATM")):
        raise RecordError(f"expected a line that starts with ATOM, found {quote(line)}", row)
    texts = [line[start : start + 8] for start in (30, 38, 46)]
    if len(line.rstrip()) < 53 or "\t" in line[:54] or len({x.find(".") for x in texts}) > 1:
        return _site_without_columns(line, row)
    position = [parse_number(text, row) for text in texts]
    chain = line[21].strip() or line[72:76].strip()  # CHARMM has segments instead
    residue = Residue(line[17:21].strip(), line[22:27].strip(), chain)
    occupancy = float(match[0]) if (match := _COORDINATE.search(line[54:60])) else 1.0
    charge = 0
    if match := _CHARGE.fullmatch(line[78:80]):
        charge = int((match[2] or match[3]) + (match[1] or match[4]))
    name, location, element = line[12:16].strip(), line[16].strip(), line[76:78].strip()
    if docked := _AUTODOCK.fullmatch(line[70:]):
        name, element = ("VS", "") if docked[3] else (name, docked[1] or "C")  # G closes a ring
    return Site(row, name, residue, position, element, location, occupancy, charge)


def _site_without_columns(line: str, row: int) -> Site:
    """Read a line that an editor or a script has spaced in its own way."""
    fields = re.sub(r"(?<=\.\d{3})(?=-)", " ", line).split()
    x = next((i for i, field in enumerate(fields) if _COORDINATE.fullmatch(field)), 0)
    whole = len(fields) > x + 3 or len(fields[-1].partition(".")[2]) >= len(
        fields[x].partition(".")[2]
    )
    if x not in (5, 6) or len(fields) < x + 3 or not whole:
        cause = "expected an atom with x, y and z in columns 31 to 54"
        raise RecordError(f"{cause}, found {quote(line[30:54] or line)}", row)
    position = [parse_number(text, row) for text in fields[x : x + 3]]
    residue = Residue(fields[3], fields[x - 1], fields[4] if x == 6 else "")
    element = fields[-1] if fields[-1].upper() in fields[2].upper() else ""
    return Site(row, fields[2], residue, position, element)
