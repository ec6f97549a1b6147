"""Geometries for a graph that lists its hydrogens. Positions are (atoms, 3), in ångström."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms
from ase.units import kB
from numpy.random import Generator
from rdkit import Chem, DistanceGeometry
from rdkit.Chem import rdDistGeom, rdMolTransforms

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.from_smiles import NotConverged, Refusal, embed, relax
from sofdft.perception import restraints
from sofdft.perception.conformer import make_conformer

KELVIN = 100, 800
_STIFFNESS = 30.0  # eV/Å², of every direction where MMFF94s knows no better
_LEAST_CURVATURE = 2.0  # eV/Å²; a straight step along a softer mode would stretch bonds
_HYDROGEN_BOND = 1.5, 1.8  # Å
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
    return thermal(positions, hessian, rng)


def thermal(
    positions: Floats, hessian: Floats, rng: Generator, kelvin: tuple[float, float] = KELVIN
) -> Floats:
    """Displace a minimum as a temperature in that range does. The Hessian is in eV/Å²."""
    curvatures, modes = np.linalg.eigh((hessian + hessian.T) / 2)
    # The symmetric root does not depend on the signs that the modes happen to get.
    root = modes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE)) @ modes.T
    noise = np.sqrt(kB * rng.uniform(*kelvin)) * rng.normal(size=positions.size)
    return positions + (root @ noise).reshape(-1, 3)


def springs(graph: Chem.Mol, positions: Floats) -> Floats:
    """Give a rough Hessian of any molecule, after Badger: shape (3 atoms, 3 atoms), in eV/Å²."""
    vectors, steps = positions[:, None] - positions, Chem.GetDistanceMatrix(graph)
    lengths = np.linalg.norm(vectors, axis=2) + np.eye(len(positions))
    shares = np.select([steps == 1, steps == 2], [1.0, 0.5], 0.05)
    constants = np.minimum(_STIFFNESS * (1.45 / lengths) ** 3, 2 * _STIFFNESS) * shares
    blocks = np.einsum("ab,abx,aby->axby", -constants / lengths**2, vectors, vectors)
    own = np.arange(len(positions))
    blocks[own, :, own] = -blocks.sum(axis=2)
    return blocks.reshape(positions.size, -1)


def settled(graph: Chem.Mol, positions: Floats, steps: int, fixed: Sequence[int] = ()) -> Floats:
    """Take up to so many steps towards a minimum of GFN2-xTB, with some atoms held."""
    if len(positions) == 1:
        return positions
    atoms = Atoms([atom.GetAtomicNum() for atom in graph.GetAtoms()], positions)
    atoms.set_constraint(FixAtoms(list(fixed)))
    with suppress(NotConverged):
        relax(atoms, springs(graph, positions), steps, Chem.GetFormalCharge(graph))
    return atoms.get_positions()


def embedded(graph: Chem.Mol, rng: Generator, close: Sequence[int] = ()) -> Floats:
    """Give a random conformer by distance geometry, which needs no force field.

    Args:
        close: A hydrogen and the atom to which it is to make a hydrogen bond.
    """
    settings: Any = rdDistGeom.ETKDGv3()
    settings.randomSeed, settings.maxIterations = int(rng.integers(2**30)), 20
    restraints.mark_polyhedra(copy := Chem.Mol(graph))
    if close:
        bounds, (first, second) = rdDistGeom.GetMoleculeBoundsMatrix(copy), sorted(close)
        bounds[np.tril(Chem.GetDistanceMatrix(copy) > 3)] *= 0.8  # the lower ones
        bounds[second, first], bounds[first, second] = _HYDROGEN_BOND
        if not DistanceGeometry.DoTriangleSmoothing(bounds):
            raise Refusal("they cannot meet")
        settings.SetBoundsMat(bounds)
        settings.useExpTorsionAnglePrefs = False
    if rdDistGeom.EmbedMolecule(copy, settings) < 0:
        raise Refusal("it cannot be embedded in three dimensions")
    return copy.GetConformer().GetPositions()
