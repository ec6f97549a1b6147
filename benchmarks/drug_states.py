"""A list of drugs in their common protonation states, with seeded force-field geometries."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

from sofdft.molecule.scope import DEFAULT_SCOPE

_ACIDS = "[OX2H;$(OC=O),$(O[S,P]=O)]", "[nH;$(n1nnnc1),$(n1nncn1)]", "[NH;+0;$(N(C=O)S(=O)=O)]"
_WEAK_ACIDS = (
    "[OX2H;$(Oc),$(OC=CC=O),$(ONC=O)]",
    "[SX2H]",
    "[NH,NH2;+0;$(NS(=O)=O);!$(NC=O)]",
    "[NH;+0;$(N(C=O)C=O);!$(NC(=O)[NH]C=O)]",
)
_BASES = (
    "[NX3;+0;$(N[CX4]);!$(N[!#6;!#1]);!$(N[#6;!X4])]",
    "[NX2;+0;$(N=C[NX3;!$(N[C,S]=O)]);!$(N[!#6]);!$(NC=O);!$(NC#N)]",
)
_WEAK_BASES = "[nX2;+0;$(n1ccccc1),$(n1c[nX3]cc1)]", "[NX3H2;$(Nc1ccccc1)]"
# The groups that lose a proton, and those that gain one
STATES = {
    "as listed": ((), ()),
    "pH 7": (_ACIDS, _BASES),
    "pH 2": ((), _BASES + _WEAK_BASES),
    "pH 11": (_ACIDS + _WEAK_ACIDS, ()),
}


def drug_states(table: Path) -> Iterator[tuple[str, str, str]]:
    """Yield name, state and SMILES, each once. A salt gives its largest part, if that is ours."""
    seen = set()
    with table.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            parts = Chem.GetMolFrags(Chem.MolFromSmiles(row["smiles"]), asMols=True)
            parent = max(parts, key=Chem.Mol.GetNumAtoms)
            atoms = list(parent.GetAtoms())
            if any(atom.GetAtomicNum() not in DEFAULT_SCOPE.elements for atom in atoms):
                continue
            for state, (acids, bases) in STATES.items():
                smiles = _titrated(parent, acids, bases)
                if smiles not in seen and not any(a.GetNumRadicalElectrons() for a in atoms):
                    seen.add(smiles)
                    yield row["name"], state, smiles


def _titrated(parent: Any, acids: tuple[str, ...], bases: tuple[str, ...]) -> str:
    graph = Chem.Mol(parent)
    for patterns, change in (acids, -1), (bases, 1):
        for pattern in patterns:
            for (index,) in parent.GetSubstructMatches(Chem.MolFromSmarts(pattern)):
                atom = graph.GetAtomWithIdx(index)
                atom.SetNumExplicitHs(parent.GetAtomWithIdx(index).GetTotalNumHs() + change)
                atom.SetNoImplicit(True)
                atom.SetFormalCharge(change)
    return Chem.CanonSmiles(Chem.MolToSmiles(graph))


def embedded(smiles: str, seed: int) -> Any:
    """Give an RDKit ``Mol`` with hydrogens at a minimum of MMFF94, or None if it cannot be made.

    Charges are screened as in water, or a zwitterion's would pull bonds apart.
    """
    graph = Chem.AddHs(Chem.MolFromSmiles(smiles))
    settings: Any = rdDistGeom.ETKDGv3()
    settings.randomSeed, settings.maxIterations = seed, 50
    settings.useRandomCoords = graph.GetNumAtoms() > 100
    typed: Any = rdForceFieldHelpers.MMFFGetMoleculeProperties(copy := Chem.Mol(graph))
    if not typed or rdDistGeom.EmbedMolecule(graph, settings):
        return None
    copy.AddConformer(graph.GetConformer())
    typed.SetMMFFDielectricConstant(10.0)
    rdForceFieldHelpers.MMFFGetMoleculeForceField(copy, typed).Minimize(500)
    graph.GetConformer().SetPositions(copy.GetConformer().GetPositions())
    return graph
