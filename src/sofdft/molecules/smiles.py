"""Lists of SMILES: on each line one, and perhaps a name."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sofdft.molecules import state
from sofdft.molecules.molecule import Molecule
from sofdft.molecules.records import Record, RecordError, quote
from sofdft.molecules.scope import Scope
from sofdft.molecules.state import Statement
from sofdft.molecules.topology import Topology

MAX_ATOMS = 300  # with hydrogens. The time of embedding grows with the cube.
_LONGEST = 20 * MAX_ATOMS  # characters
_HEADER = re.compile(r"""["']?[\w .-]*?smiles?\b|["']?smi\b""", re.I)
# The SMILES, an extension of ChemAxon's, and the name up to a further column
_LINE = re.compile(
    r"""\s*["']?(?P<smiles>[^\s,;"']*)(?P<extension>\ \|[^|]*\|)?["']?
    (?:\ *[,;]\ *(?P<cell>"(?:[^"]|"")*"|[^,;]*)|\s*(?P<name>[^\t]*))""",
    re.X,
)


def split_records(lines: Iterable[str]) -> Iterator[Record]:
    """Leave out blank lines, comments and headers, which joined files repeat."""
    for number, line in enumerate(lines, 1):
        first = _fields(line)[0]
        if first and not first.startswith(("#", "//")) and not _HEADER.match(first):
            yield Record(number, [line])


def title(record: Record) -> str:
    """The name that follows the SMILES, or an empty string."""
    return _fields(record.lines[0])[1]


def parse(record: Record, name: str, scope: Scope, unit: str = "angstrom") -> Molecule:
    """Make a geometry, in the order of the SMILES with the hydrogens last. No unit applies."""
    from rdkit import Chem, rdBase

    from sofdft.molecules.conformer import make_conformer

    with rdBase.BlockLogs():
        graph = _graph(_fields(record.lines[0])[0])
        numbers: Any = [atom.GetAtomicNum() for atom in graph.GetAtoms()]
        charge, parts = Chem.GetFormalCharge(graph), len(Chem.GetMolFrags(graph))
        try:
            scope.check(Molecule(name, numbers, np.zeros((len(numbers), 3)), charge))
        except RecordError as error:
            hint = "; of a salt or mixture, give the parent alone" * (parts > 1)
            raise RecordError(f"{error}{hint}") from None
        unpaired = sum(atom.GetNumRadicalElectrons() % 2 for atom in graph.GetAtoms())
        state.net_charge([Statement("multiplicity", 1 + unpaired)])
        positions = make_conformer(graph)
        if parts > 1:
            record.notes.append(f"its {parts} fragments are placed in one arbitrary contact")
        if chosen := _chosen_isomer(graph, positions):
            record.notes.append(f"the SMILES leaves stereochemistry open: took {chosen}")
        Chem.Kekulize(graph, clearAromaticFlags=True)
    topology = Topology.from_rdkit(graph, generated=True)
    return Molecule(name, numbers, positions.round(6), charge, topology=topology)


def _fields(line: str) -> tuple[str, str]:
    """The SMILES with its extension, and the name."""
    match = _LINE.match(line)
    assert match
    name = (match["cell"] or match["name"] or "").strip()
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1].replace('""', '"')
    return match["smiles"] + (match["extension"] or ""), name


def _graph(text: str) -> Any:
    """An RDKit ``Mol`` with every hydrogen."""
    from rdkit import Chem

    if len(text) > _LONGEST:
        raise RecordError(f"a SMILES of {len(text):,} characters, but the limit is {_LONGEST:,}")
    # RDKit would stop reading at another character, and take what came before for the whole.
    graph = (
        Chem.MolFromSmiles(text, sanitize=False) if text.isascii() and text.isprintable() else None
    )
    if graph is None or not graph.GetNumAtoms():
        raise RecordError(f"{quote(text)} is not a SMILES: check its symbols, brackets and rings")
    if problems := Chem.DetectChemistryProblems(graph):
        cause = " ".join(problems[0].Message().split())
        raise RecordError(f"{quote(text)} is no molecule (atoms count from 0): {cause}")
    Chem.SanitizeMol(graph)
    Chem.AssignStereochemistry(graph, cleanIt=True, force=True)
    graph = Chem.AddHs(graph)
    if not all(atom.GetAtomicNum() for atom in graph.GetAtoms()):
        raise RecordError(f"{quote(text)} has an attachment point or wildcard (*)")
    if (atoms := graph.GetNumAtoms()) > MAX_ATOMS:
        raise RecordError(f"{atoms:,} atoms, but the limit for a SMILES is {MAX_ATOMS}")
    return graph


def _chosen_isomer(graph: Any, positions: Any) -> str | None:
    """The SMILES of a conformer, if the graph allows more than one stereoisomer."""
    from rdkit import Chem
    from rdkit.Chem import EnumerateStereoisomers as isomers

    plain = Chem.RemoveHs(graph)
    if isomers.GetStereoisomerCount(plain) == 1:
        return None
    embedded, conformer = Chem.Mol(graph), Chem.Conformer(len(positions))
    conformer.SetPositions(positions)
    embedded.AddConformer(conformer)
    Chem.AssignStereochemistryFrom3D(embedded)
    chosen = Chem.MolToSmiles(Chem.RemoveHs(embedded))
    return chosen if chosen != Chem.MolToSmiles(plain) else None
