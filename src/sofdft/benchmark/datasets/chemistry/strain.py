"""Geometries far from a minimum, with the same bonds. Positions are (atoms, 3), in ångström."""

import numpy as np
from numpy.random import Generator
from rdkit import Chem
from scipy.spatial.transform import Rotation

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.chemistry.contacts import Placed
from sofdft.benchmark.datasets.chemistry.graphs import pick
from sofdft.benchmark.datasets.chemistry.shapes import springs, thermal

_TWISTABLE = Chem.MolFromSmarts("[!D1;!$(*#*)]!@[!D1;!$(*#*)]")
_TWIST, _BEND = (20, 90), (12, 45)  # degrees
_SHORTER, _LONGER = (0.72, 0.93), (1.07, 1.33)  # times a bond's length
_HOT = 1000, 3000  # K


def _bond(graph: Chem.Mol, rng: Generator) -> tuple[int, int]:
    """Draw one in either direction. A bond between heavy atoms is thrice as likely."""
    ends = [(bond.GetBeginAtom(), bond.GetEndAtom()) for bond in graph.GetBonds()]
    heavy = [pair for pair in ends if min(atom.GetAtomicNum() for atom in pair) > 1]
    first, second = rng.permutation([atom.GetIdx() for atom in pick(ends + 2 * heavy, rng)])
    return int(first), int(second)


def _beyond(graph: Chem.Mol, pivot: int, atom: int) -> list[int]:
    """Give the atoms that move with one end of a bond. In a ring, its hydrogens alone do."""
    if graph.GetBondBetweenAtoms(pivot, atom).IsInRing():
        ends = (n.GetIdx() for n in graph.GetAtomWithIdx(atom).GetNeighbors() if n.GetDegree() == 1)
        return [atom, *ends]
    steps = Chem.GetDistanceMatrix(graph)
    return np.flatnonzero(steps[atom] < steps[pivot]).tolist()


def _turned(placed: Placed, pivot: int, atom: int, axis: Floats, degrees: float) -> Floats:
    side, positions = _beyond(placed.graph, pivot, atom), placed.positions.copy()
    turn = Rotation.from_rotvec(degrees * axis / np.linalg.norm(axis), degrees=True)
    positions[side] = turn.apply(positions[side] - positions[pivot]) + positions[pivot]
    return positions


def twisted(placed: Placed, rng: Generator) -> Floats:
    """Turn about a bond outside rings, most often a double or conjugated one."""
    graph, positions = placed
    if not (pairs := graph.GetSubstructMatches(_TWISTABLE)):
        return bent(placed, rng)
    bonds = [graph.GetBondBetweenAtoms(*pair) for pair in pairs]
    weights = np.array([b.GetBondTypeAsDouble() ** 4 + 2 * b.GetIsConjugated() for b in bonds])
    pivot, atom = pairs[rng.choice(len(pairs), p=weights / weights.sum())]
    degrees = rng.uniform(*_TWIST) * rng.choice([-1, 1])
    return _turned(placed, pivot, atom, positions[atom] - positions[pivot], degrees)


def bent(placed: Placed, rng: Generator) -> Floats:
    """Tilt a bond in any direction, which opens angles, closes them or leaves a plane."""
    pivot, atom = _bond(placed.graph, rng)
    axis = np.cross(placed.positions[atom] - placed.positions[pivot], rng.normal(size=3))
    in_ring = placed.graph.GetBondBetweenAtoms(pivot, atom).IsInRing()
    return _turned(placed, pivot, atom, axis, rng.uniform(*_BEND) / (1 + 2 * in_ring))


def squeezed(placed: Placed, rng: Generator) -> Floats:
    """Make a bond much shorter, or much longer."""
    (pivot, atom), positions = _bond(placed.graph, rng), placed.positions.copy()
    change = rng.uniform(*pick((_SHORTER, _LONGER), rng)) - 1
    positions[_beyond(placed.graph, pivot, atom)] += change * (positions[atom] - positions[pivot])
    return positions


def hot(placed: Placed, rng: Generator) -> Floats:
    return thermal(placed.positions, springs(*placed), rng, _HOT)


STRAINS = twisted, twisted, bent, squeezed, squeezed, hot
