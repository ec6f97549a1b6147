"""Sybyl's types of atoms and bonds, for a mol2 file."""

from typing import Any

from rdkit import Chem

# An atom takes the type of the first pattern that begins with it, or else its element's symbol.
_AMIDINIUM = "[CX3;$(C(-[NX3H2])(-[NX3])=[NX3+]),$(C(-[NX3])(-[NX3])=[NX3H2+])]"
_PATTERNS = [
    ("C.cat", f"[$({_AMIDINIUM})]"),
    ("C.1", "[#6X2,#6X1]"),
    ("C.2", "[#6X3]"),
    ("C.3", "[#6]"),
    ("N.4", "[#7X4]"),
    ("N.1", "[$([#7]#*),$([#7X2](=*)=*)]"),
    ("N.pl3", f"[$([#7]~{_AMIDINIUM}),#7X3+]"),
    ("N.am", "[$([#7X3]-[#6X3]=[OX1,SX1])]"),
    ("N.2", "[$([#7]=*)]"),
    ("N.pl3", "[$([#7X3]-[#6,#7]=*)]"),
    ("N.3", "[#7]"),
    (
        "O.co2",
        "[OX1;$(O=[#6X3](-[OX1-])-[!X1]),$([O-]-[#6X3](=[OX1])-[!X1]),$([O-]-[PX4]=O),$(O=[PX4]-[OX1-])]",
    ),
    ("O.2", "[$([#8]=*),$([OX1]-[#7X3+]=O)]"),
    ("O.3", "[#8]"),
    ("S.O2", "[$([#16X4](=O)=[O,N])]"),
    ("S.O", "[$([#16X3]=O)]"),
    ("S.2", "[$([#16]=*)]"),
    ("S.3", "[#16]"),
    ("P.3", "[#15]"),
]
_QUERIES = [(name, Chem.MolFromSmarts(pattern)) for name, pattern in _PATTERNS]


def sybyl_types(graph: Any) -> tuple[list[str], list[str]]:
    """Give the type of each atom and of each bond of an RDKit ``Mol`` in Kekulé form."""
    atoms = [atom.GetSymbol() for atom in graph.GetAtoms()]
    for name, query in reversed(_QUERIES):
        for (atom,) in graph.GetSubstructMatches(query, maxMatches=len(atoms)):
            atoms[atom] = name
    bonds = list(graph.GetBonds())
    aromatic = _aromatic_bonds(graph)
    kinds = []
    for bond in bonds:
        ends = bond.GetBeginAtom(), bond.GetEndAtom()
        types = {atoms[end.GetIdx()] for end in ends}
        if bond.GetIdx() in aromatic:
            kinds.append("ar")
        elif types == {"N.am", "C.2"} and any(map(_is_carbonyl, ends)):
            kinds.append("am")
        else:
            kinds.append(f"{bond.GetBondTypeAsDouble():.0f}")
    for index in aromatic:
        for end in bonds[index].GetBeginAtom(), bonds[index].GetEndAtom():
            atoms[end.GetIdx()] = f"{end.GetSymbol()}.ar"
    return atoms, kinds


def _is_carbonyl(atom: Any) -> bool:
    doubles = (bond for bond in atom.GetBonds() if bond.GetBondTypeAsDouble() == 2)
    return any(bond.GetOtherAtom(atom).GetAtomicNum() in (8, 16) for bond in doubles)


def _aromatic_bonds(graph: Any) -> set[int]:
    """Sybyl's aromatic rings are six of C and N, each with its double bond in such a ring."""
    bonds = list(graph.GetBonds())
    double = {
        end.GetIdx(): bond.GetIdx()
        for bond in bonds
        if bond.GetBondTypeAsDouble() == 2
        for end in (bond.GetBeginAtom(), bond.GetEndAtom())
        if end.GetAtomicNum() in (6, 7)
    }
    info = graph.GetRingInfo()
    rings = [
        ring for ring in zip(info.AtomRings(), info.BondRings(), strict=True) if len(ring[0]) == 6
    ]
    while True:
        inside = {bond for _, members in rings for bond in members}
        kept = [ring for ring in rings if all(double.get(atom) in inside for atom in ring[0])]
        if len(kept) == len(rings):
            return inside
        rings = kept
