"""Making varied, small molecular graphs out of a list of larger ones. Hydrogens are implicit."""

from collections.abc import Sequence
from typing import TypeVar

from numpy.random import Generator
from rdkit import Chem

Item = TypeVar("Item")
FURTHER_ELEMENTS = 15, 16, 17, 35
# Each is written from the atom by which it is attached.
GROUPS = (
    *("S(=O)(=O)N", "S(=O)(=O)NC", "NS(C)(=O)=O", "S(C)(=O)=O", "S(C)=O", "S(=O)(=O)O"),
    *("c1cccs1", "c1ccsc1", "c1nccs1", "S", "SC", "SSC", "C(N)=S"),
    *("OP(=O)(O)O", "OP(=O)(OC)OC", "P(=O)(O)O", "OP(=S)(OC)OC"),
    *("Cl", "Cl", "Br", "Br", "c1ccc(Cl)cc1", "c1ccc(Br)cc1"),
)
CATIONS = ("[NH3+]", "[NH2+]C", "[NH+](C)C", "[N+](C)(C)C", "C(N)=[NH2+]", "NC(N)=[NH2+]")
ANIONS = (
    *("C(=O)[O-]", "C(=O)[O-]", "C(=O)[O-]", "S(=O)(=O)[O-]", "OS(=O)(=O)[O-]"),
    *("OP(=O)(O)[O-]", "OP(=O)(OC)[O-]", "P(=O)(O)[O-]", "c1nnn[n-]1"),
)
_SIDE_CHAINS = (
    *("C", "C(C)C", "CC(C)C", "[C@@H](C)CC", "CO", "[C@H](O)C", "CS", "CCSC", "CSSC"),
    *("CC(N)=O", "CCC(N)=O", "Cc1ccccc1", "Cc1ccc(O)cc1", "Cc1c[nH]c2ccccc12"),
    *("Cc1c[nH]cn1", "Cc1cnc[nH]1", "Cc1c[nH]c[nH+]1", "CCCC[NH3+]", "CCCNC(N)=[NH2+]"),
    *("CC(=O)[O-]", "CCC(=O)[O-]", "CC(=O)O", "CCC(=O)O"),
)
RESIDUES = (
    "NCC(=O)",
    "N1CCC[C@H]1C(=O)",
    *(f"N[C@@H]({side_chain})C(=O)" for side_chain in _SIDE_CHAINS),
)
_ACID = Chem.MolFromSmarts(
    "[$([OH][CX3,SX4,PX4]=O),$([OH]c),$([SH][#6]),$([nH]1nnnc1),$([nH]1nncn1),$([NH](C=O)S(=O)=O)]"
)
_BASE = Chem.MolFromSmarts(
    "[$([NX3+0;!$(N[!C;!#1]);!$(N[CX3,CX2])]),$([NX2+0;!$(N[!#6;!#1])]=C[NX3]),$([nX2+0](c)c)]"
)
# The first atom keeps a hydrogen in the second's place.
_CUT = Chem.MolFromSmarts("[#6,#7+0X3,OX2,SX2]-&!@[!#1;+0]")
_TERMINAL = Chem.MolFromSmarts("[CX4,c;!H0;!$(C[!#6;!#1])]")


def pick(items: Sequence[Item], rng: Generator) -> Item:
    return items[int(rng.integers(len(items)))]


def piece(graph: Chem.Mol, most: int, rng: Generator) -> Chem.Mol:
    """Cut single bonds outside rings, until ``most`` heavy atoms are left or no cut is.

    What stays lies around one atom, which is of a further element if there is any.
    """
    graph = Chem.Mol(graph)
    Chem.RemoveStereochemistry(graph)
    further = [atom for atom in graph.GetAtoms() if atom.GetAtomicNum() in FURTHER_ELEMENTS]
    pick(further or list(graph.GetAtoms()), rng).SetAtomMapNum(1)
    while graph.GetNumAtoms() > most:
        focus = next(atom.GetIdx() for atom in graph.GetAtoms() if atom.GetAtomMapNum())
        steps = Chem.GetDistanceMatrix(graph)[focus]
        matches = graph.GetSubstructMatches(_CUT, uniquify=False)
        if not (cuts := [(kept, lost) for kept, lost in matches if steps[kept] < steps[lost]]):
            break
        kept, lost = pick(cuts, rng)
        edited = Chem.RWMol(graph)
        add_hydrogens(edited.GetAtomWithIdx(kept), 1)
        edited.RemoveBond(kept, lost)
        index = next(n for n, atoms in enumerate(Chem.GetMolFrags(edited)) if focus in atoms)
        Chem.SanitizeMol(graph := Chem.GetMolFrags(edited, True, False)[index])
    for atom in graph.GetAtoms():
        atom.SetAtomMapNum(0)
    return graph


def with_group(graph: Chem.Mol | None, group: str, rng: Generator) -> Chem.Mol | None:
    """Put a group in place of a hydrogen on a carbon that has no other partner but carbon."""
    if graph is None or not (places := graph.GetSubstructMatches(_TERMINAL)):
        return None
    (place,) = pick(places, rng)
    joined = Chem.RWMol(Chem.CombineMols(graph, Chem.MolFromSmiles(group)))
    add_hydrogens(joined.GetAtomWithIdx(place), -1)
    joined.AddBond(place, graph.GetNumAtoms(), Chem.BondType.SINGLE)
    Chem.SanitizeMol(joined)
    return joined.GetMol()


def ionised(graph: Chem.Mol | None, change: int, rng: Generator) -> Chem.Mol | None:
    """Add a proton to a base for a ``change`` of 1, or take one from an acid for −1."""
    if graph is None or not (places := graph.GetSubstructMatches(_BASE if change > 0 else _ACID)):
        return None
    graph = Chem.Mol(graph)
    atom = graph.GetAtomWithIdx(pick(places, rng)[0])
    add_hydrogens(atom, change)
    atom.SetFormalCharge(change)
    Chem.SanitizeMol(graph)
    return graph


def peptide(residues: Sequence[str], capped: bool) -> Chem.Mol:
    """Join residues, between acetyl and methylamide or else between charged ends."""
    chain = "".join(residues)
    if capped:
        return Chem.MolFromSmiles(f"CC(=O){chain}NC")
    return Chem.MolFromSmiles(f"{'[NH2+]' if chain[1] == '1' else '[NH3+]'}{chain[1:]}[O-]")


def kind_of(graph: Chem.Mol) -> str:
    """Say which group a graph is of. Charges that are bonded, as in a nitro group, cancel."""
    if len(Chem.GetMolFrags(graph)) > 1:
        return "contacts"
    signs = {
        atom.GetFormalCharge() > 0
        for atom in graph.GetAtoms()
        if atom.GetFormalCharge() and not any(n.GetFormalCharge() for n in atom.GetNeighbors())
    }
    if len(signs) == 2:
        return "zwitterions"
    if Chem.GetFormalCharge(graph):
        return "ions"
    further = any(atom.GetAtomicNum() in FURTHER_ELEMENTS for atom in graph.GetAtoms())
    return "elements" if further else "neutral"


def add_hydrogens(atom: Chem.Atom, count: int) -> None:
    atom.SetNumExplicitHs(atom.GetTotalNumHs() + count)
    atom.SetNoImplicit(True)
