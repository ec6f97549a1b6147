"""Geometries for a graph that lists its hydrogens. Positions are (atoms, 3), in ångström."""

import numpy as np
from ase import Atoms
from ase.units import kB
from numpy.random import Generator
from rdkit import Chem
from rdkit.Chem import rdMolTransforms

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.from_smiles import Refusal, embed, relax
from sofdft.perception.conformer import make_conformer

KELVIN = 100, 800
_STIFFNESS = 30.0  # eV/Å², of every direction where MMFF94s knows no better
_LEAST_CURVATURE = 2.0  # eV/Å²; a straight step along a softer mode would stretch bonds
_TORSION = Chem.MolFromSmarts("*~[!D1;!$(*#*)]-&!@[!D1;!$(*#*)]~*")


def shape(graph: Chem.Mol, relaxed: bool, style: str, rng: Generator) -> Floats:
    """Give a random conformer of MMFF94s, or ``relaxed`` further by GFN2-xTB.

    Args:
        style: "still" leaves it so, "thermal" displaces it, and "turned" sets one torsion anew.
    """
    if graph.GetNumAtoms() == 1:
        return np.zeros((1, 3))
    try:
        positions, hessian = embed(Chem.Mol(graph), int(rng.integers(2**30)), conformers=1)
    except Refusal:
        positions, hessian = make_conformer(graph), _STIFFNESS * np.eye(3 * graph.GetNumAtoms())
    if relaxed:
        atoms = Atoms([atom.GetAtomicNum() for atom in graph.GetAtoms()], positions)
        positions = relax(atoms, hessian, 100, Chem.GetFormalCharge(graph))
    if style == "turned" and (torsions := graph.GetSubstructMatches(_TORSION)):
        conformer, turning = Chem.Conformer(len(positions)), Chem.Mol(graph)
        conformer.SetPositions(positions)
        turned = turning.GetConformer(turning.AddConformer(conformer, assignId=True))
        a, b, c, d = torsions[rng.integers(len(torsions))]
        rdMolTransforms.SetDihedralDeg(turned, a, b, c, d, rng.uniform(-180, 180))
        return turned.GetPositions()
    if style == "still":
        return positions
    curvatures, modes = np.linalg.eigh((hessian + hessian.T) / 2)
    # The symmetric root does not depend on the signs that the modes happen to get.
    root = modes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE)) @ modes.T
    noise = np.sqrt(kB * rng.uniform(*KELVIN)) * rng.normal(size=positions.size)
    return positions + (root @ noise).reshape(-1, 3)
