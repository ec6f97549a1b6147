"""Flexible molecules, whose folds and twists the counterpoise term is fitted on beside dimers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers, rdMolDescriptors, rdMolTransforms

from sofdft.formats.catalogue import write_xyz
from sofdft.molecule.molecule import Molecule

# None is among the molecules whose coupled-cluster conformer energies judge the term.
CHAINS = (
    *("OCCO", "NCCF", "O=CNCC(N)=O", "OCCCO", "CCCCC=O", "O=CNC(C)C(N)=O", "COCCOC", "NCCC(=O)O"),
    *("OCCCCO", "O=CNCCC(N)=O", "FCCCCl", "OC(=O)CCC=O", "CCCCCC", "O=CNCC(=O)NCC=O", "NCCCO"),
    *("CSCCC=O", "O=CNCCO", "COC(=O)CCO", "NCCCN", "O=CNCC(=O)NC", "OCc1ccco1", "CC(=O)CCO"),
    *("NC(=O)CCC(N)=O", "FCC(O)CF", "CS(=O)CCO", "O=CNCCNC=O", "C=CCCO", "OCC(O)CO", "N#CCCC=O"),
    *("O=CNC(CO)C(N)=O", "ClCCOC", "CNS(=O)(=O)CC", "NC(=O)c1ccco1", "COCC(N)=O", "SCCCO"),
    *("O=CNCC(=O)NCC(N)=O", "CN(C)CC=O", "OCCn1cccn1", "CCOC(N)=O", "O=CN(C)CC(N)=O", "FCC(=O)NC"),
    *("COP(=O)(O)OC", "O=CNc1nccs1", "CC(=O)OCC=O", "NC(=O)NCC=O", "OCCc1ccccn1", "C=CC(=O)NC"),
    "O=CNCCCC(N)=O",
)
_CONFORMERS, _TWIST = 30, (50, 90)  # degrees
_TORSION = Chem.MolFromSmarts("*~[!D1;!$(*#*)]-!@[!D1;!$(*#*)]~*")


def draw(number: int) -> Iterator[Molecule]:
    """Yield MMFF's lowest, most compact and most extended conformers, and a twist of the first."""
    graph, rng = Chem.AddHs(Chem.MolFromSmiles(CHAINS[number])), np.random.default_rng(number)
    rdDistGeom.EmbedMultipleConfs(graph, _CONFORMERS, randomSeed=1)
    ends = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(graph, maxIters=2000)
    lowest, *others = np.argsort([energy for _, energy in ends]).tolist()
    others.sort(key=lambda one: rdMolDescriptors.CalcRadiusOfGyration(graph, confId=one))
    twisted = graph.AddConformer(Chem.Conformer(graph.GetConformer(lowest)), assignId=True)
    torsions = graph.GetSubstructMatches(_TORSION)
    heavy = [t for t in torsions if all(graph.GetAtomWithIdx(a).GetAtomicNum() > 1 for a in t)]
    _twist(graph, twisted, heavy[rng.integers(len(heavy))], rng.uniform(*_TWIST))
    numbers = np.array([atom.GetAtomicNum() for atom in graph.GetAtoms()])
    for one in lowest, others[0], others[-1], twisted:
        positions = graph.GetConformer(one).GetPositions().round(4)
        yield Molecule(f"chain_{number} {CHAINS[number]}", numbers, positions)


def _twist(
    graph: Chem.Mol, conformer: int, atoms: tuple[int, int, int, int], degrees: float
) -> None:
    """Turn a torsion by so much, and relax all else."""
    angle = rdMolTransforms.GetDihedralDeg(graph.GetConformer(conformer), *atoms) + degrees
    rdMolTransforms.SetDihedralDeg(graph.GetConformer(conformer), *atoms, angle)
    types = rdForceFieldHelpers.MMFFGetMoleculeProperties(graph)
    field = rdForceFieldHelpers.MMFFGetMoleculeForceField(graph, types, confId=conformer)
    field.MMFFAddTorsionConstraint(*atoms, True, 0, 0, 100.0)
    field.Minimize(maxIts=2000)


def write(start: int, stop: int, catalogue: Path) -> None:
    write_xyz(catalogue, (one for number in range(start, stop) for one in draw(number)))
