"""Lists of SMILES: on each line one, and perhaps a name."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from sofdft.formats import state
from sofdft.formats.state import Statement
from sofdft.formats.text import OVERLONG, Block
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import Record, RecordError, Smiles, Twist, quote

MAX_ATOMS = 300  # with hydrogens. The time of embedding grows with the cube.
_LONGEST = 20 * MAX_ATOMS  # characters
_TITLE_LINES = 8
_SMILES_COLUMN = re.compile(r"[\w .-]*smiles?[\w .()-]*|smi", re.I)
_OF_THE_MOLECULE = "isomeric", "", "canonical"  # the first keeps its stereochemistry
_NAME_COLUMN = re.compile(r".*(?:(name|title)|id|identifier|compound|molecule|label)", re.I)
# The SMILES, an extension of ChemAxon's, and the name up to a further column
_LINE = re.compile(
    r"""\s*["']?(?P<smiles>[^\s,;"']*)(?P<extension>\ \|[^|]*\|)?["']?
    (?:\ *[,;]\ *(?P<cell>"(?:[^"]|"")*"|[^,;]*)|\s*(?P<name>[^\t]*))""",
    re.X,
)


class _Header(NamedTuple):
    """How a table parts its columns, how many it has, and which hold SMILES and name."""

    delimiter: str
    columns: int
    smiles: int
    name: int

    @classmethod
    def of(cls, line: str) -> "_Header | None":
        if "smi" not in line.lower() or len(line) > _LONGEST:
            return None
        delimiter = next((mark for mark in "\t,;" if mark in line), " ")
        cells = _cells(line, delimiter)
        found = [i for i, cell in enumerate(cells) if _SMILES_COLUMN.fullmatch(cell)]
        if not found or any(map(_is_smiles, cells)):  # a molecule may be named "smiles_1"
            return None
        if not all(re.fullmatch(r"[\w .#-]*", cell) for cell in cells[: found[0]]):
            return None
        named = {i: hit for i, cell in enumerate(cells) if (hit := _NAME_COLUMN.fullmatch(cell))}
        name = min(named, key=lambda i: (not named[i][1], named[i][1] != cells[i]), default=-1)
        return cls(delimiter, len(cells), _molecules_column(cells, found), name)

    def ends_within_a_cell(self, line: str) -> bool:
        """Spreadsheets quote a cell that holds a line break."""
        opened = rf'(?:^|{self.delimiter})"(?:[^"]|"")*$'
        return bool(line.count('"') % 2 and re.search(opened, line))

    def plain(self, line: str) -> str:
        """The SMILES, a tab and the name. A last column that is the name keeps its spaces."""
        if self.smiles == 0 and (self[1:] == (2, 0, 1) or self.delimiter not in line):
            return line
        cells = dict(enumerate(_cells(line[: 10 * _LONGEST], self.delimiter)))
        return f'"{cells.get(self.smiles, "")}"\t{cells.get(self.name, "")}'


def _molecules_column(cells: list[str], found: list[int]) -> int:
    """Of several columns of SMILES, take the one that plainly holds the molecule itself."""
    words = {i: re.sub(r"smiles?|\Asmi\Z|[\W_]", "", cells[i].lower()) for i in found}
    for meant in _OF_THE_MOLECULE:
        if len(best := [i for i in found if words[i] == meant or len(found) == 1]) == 1:
            return best[0]
    names = " and ".join(quote(cells[i]) for i in found)
    raise RecordError(f"the columns {names} may each hold the molecules: call just one 'smiles'")


def _cells(line: str, delimiter: str) -> list[str]:
    rows = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(rows)]


def _is_smiles(text: str) -> bool:
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        return bool(text and text.isascii() and Chem.MolFromSmiles(text[:_LONGEST]))


def starts_file(lines: list[str]) -> bool:
    """Whether these lines hold the header of a table that has a column of SMILES."""
    return any(map(_Header.of, lines))


def split_blocks(lines: Iterable[str]) -> Iterator[Block]:
    """Leave out blank lines, comments, titles and headers, which joined files repeat."""
    rest = iter(lines)
    head, header = list(islice(rest, _TITLE_LINES)), None
    headers = {row: found for row, line in enumerate(head) if (found := _Header.of(line))}
    titles = max(headers, key=lambda row: headers[row].delimiter != " ", default=0)
    if any(_is_smiles(_fields(line)[0]) for line in head[:titles]):
        titles = 0
    for number, line in (rows := enumerate(chain(head[titles:], rest), titles + 1)):
        if not line.strip(' \t,;"\xa0') or line.lstrip().startswith(("#", "//")):
            continue
        if found := _Header.of(line):
            header = found
        elif header and line != OVERLONG:
            while header.ends_within_a_cell(line):
                if not (more := next(rows, None)) or len(line) > _LONGEST:
                    raise RecordError(f"the quotation mark in line {number} is not closed")
                line = f"{line} {more[1]}"
            yield Block(number, [header.plain(line)])
        else:
            yield Block(number, [line])


def title(block: Block) -> str:
    """The name that follows the SMILES, or an empty string."""
    return _fields(block.lines[0])[1]


def parse(block: Block, name: str, unit: str = "angstrom") -> Record:
    """Read the atoms, all at the origin: in a full map's order, or else with hydrogens last."""
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        graph, twists = _in_map_order(*_graph(text := _fields(block.lines[0])[0]))
    unpaired = sum(atom.GetNumRadicalElectrons() % 2 for atom in graph.GetAtoms())
    state.net_charge([Statement("multiplicity", 1 + unpaired)])
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    molecule = Molecule(name, numbers, np.zeros((len(numbers), 3)), Chem.GetFormalCharge(graph))
    return Record(molecule, smiles=Smiles(text, graph, twists))


def _fields(line: str) -> tuple[str, str]:
    """The SMILES with its extension, and the name."""
    match = _LINE.match(line)
    assert match
    name = (match["cell"] or match["name"] or "").strip()
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1].replace('""', '"')
    return match["smiles"] + (match["extension"] or ""), name


def _in_map_order(graph: Any, twists: list[Twist]) -> tuple[Any, list[Twist]]:
    from rdkit import Chem

    places = [atom.GetAtomMapNum() - 1 for atom in graph.GetAtoms()]
    if sorted(places) != list(range(len(places))):
        return graph, twists
    moved = [twist._replace(atoms=tuple(places[atom] for atom in twist.atoms)) for twist in twists]
    return Chem.RenumberAtoms(graph, np.argsort(places).tolist()), moved


def _graph(text: str) -> tuple[Any, list[Twist]]:
    """An RDKit ``Mol`` with every hydrogen, and the stereochemistry that it cannot hold."""
    from rdkit import Chem

    from sofdft.perception import resonance, restraints

    if not text:
        raise RecordError("the line has no SMILES")
    if len(text) > _LONGEST:
        raise RecordError(f"a SMILES of {len(text):,} characters, but the limit is {_LONGEST:,}")
    # RDKit would stop reading at another character, and take what came before for the whole.
    graph = (
        Chem.MolFromSmiles(text, sanitize=False) if text.isascii() and text.isprintable() else None
    )
    if graph is None or not graph.GetNumAtoms():
        raise RecordError(f"{quote(text)} is not a SMILES: check its symbols, brackets and rings")
    graph = resonance.without_dative_bonds(graph)
    if problems := Chem.DetectChemistryProblems(graph):
        cause = " ".join(problems[0].Message().split())
        raise RecordError(f"{quote(text)} is no molecule (atoms count from 0): {cause}")
    twists = restraints.twists(graph)
    Chem.SanitizeMol(graph)
    Chem.AssignStereochemistry(graph, cleanIt=True, force=True)
    graph = Chem.AddHs(graph)
    if not all(atom.GetAtomicNum() for atom in graph.GetAtoms()):
        raise RecordError(f"{quote(text)} has an attachment point or wildcard (*)")
    if (atoms := graph.GetNumAtoms()) > MAX_ATOMS:
        raise RecordError(f"{atoms:,} atoms, but the limit for a SMILES is {MAX_ATOMS}")
    return graph, twists
