"""One spelling for the groups that have several, since a force field gives each its own shape."""

from itertools import pairwise
from typing import Any

from rdkit import Chem

from sofdft.perception.neighbours import FREE_IONS

# The first atom hands a pair of electrons to its bond with the second.
_SEMIPOLAR = Chem.MolFromSmarts("[#6,#7,#8,#16;-]-!@[#15,#16,#34;+,+2]")
_DIAZONIUM = Chem.MolFromSmarts("[#6,#7;-]-[#7X2+]#[#7X1]")
_CARBENE = Chem.MolFromSmarts("[#6X2v2+0]-[#7X3+0]")


def usual_form(graph: Any) -> Any:
    """Give a copy of an RDKit ``Mol`` with S=O for S⁺–O⁻, and N=N⁺=N⁻ for N⁻–N⁺≡N, and the like."""
    usual = Chem.Mol(graph)
    while carbene := usual.GetSubstructMatch(_CARBENE):  # as C⁻=N⁺
        usual.GetBondBetweenAtoms(*carbene).SetBondType(Chem.BondType.DOUBLE)
        for atom, charge in zip(map(usual.GetAtomWithIdx, carbene), (-1, 1), strict=True):
            atom.SetNumExplicitHs(atom.GetTotalNumHs())
            atom.SetFormalCharge(charge)
            atom.SetNumRadicalElectrons(0)
        Chem.SanitizeMol(usual, catchErrors=True)
    for query in _SEMIPOLAR, _DIAZONIUM:
        while matches := usual.GetSubstructMatches(query):
            # Oxygen comes first, and the last atom takes the charge.
            atoms = min(
                matches, key=lambda match: usual.GetAtomWithIdx(match[0]).GetSymbol() != "O"
            )
            for pair in pairwise(atoms):
                usual.GetBondBetweenAtoms(*pair).SetBondType(Chem.BondType.DOUBLE)
            for index, gain in (atoms[0], 1), (atoms[-1], -1):
                atom = usual.GetAtomWithIdx(index)
                atom.SetFormalCharge(atom.GetFormalCharge() + gain)
            Chem.SanitizeMol(usual, catchErrors=True)
    return usual


def without_dative_bonds(graph: Any) -> Any:
    """Give a copy of an RDKit ``Mol`` with N⁺–B⁻ for N→B, and no bond for O→Na⁺."""
    usual = Chem.RWMol(graph)
    for bond in (bond for bond in graph.GetBonds() if bond.GetBondType() == Chem.BondType.DATIVE):
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if bond.GetEndAtom().GetAtomicNum() in FREE_IONS:
            usual.RemoveBond(*ends)
            continue
        usual.GetBondBetweenAtoms(*ends).SetBondType(Chem.BondType.SINGLE)
        for atom, gain in zip(map(usual.GetAtomWithIdx, ends), (1, -1), strict=True):
            atom.SetFormalCharge(atom.GetFormalCharge() + gain)
    return usual.GetMol()
