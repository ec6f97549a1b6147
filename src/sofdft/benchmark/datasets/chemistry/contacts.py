"""Placing one molecule against another. Positions are (atoms, 3), in ångström."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from rdkit import Chem
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.chemistry.graphs import pick

_SITES = {
    "donor": Chem.MolFromSmarts("[#1;$(*[#7,#8,F,S,Cl])]"),
    "acceptor": Chem.MolFromSmarts("[#8,#7X1,#7X2,#7X3&!$(*[!C;!#1])&!$(*[CX3]),SX2,-1;!+]"),
    "halogen": Chem.MolFromSmarts("[Cl,Br,I;X1]"),
    "metal": Chem.MolFromSmarts("[Na,K]"),
    "ring": Chem.MolFromSmarts("a"),
    "any": Chem.MolFromSmarts("[X1,X0]"),
}
# The two sites, their usual distance, and how often the kind is chosen where it is possible.
_KINDS = (
    ("donor", "acceptor", 1.85, 4),
    ("halogen", "acceptor", 3.05, 6),
    ("ring", "ring", 3.6, 12),
    ("donor", "ring", 2.4, 1),
    ("any", "any", 2.6, 1),
    ("metal", "acceptor", 2.45, 20),
    ("metal", "ring", 2.6, 5),
)
STRETCHES = 0.82, 0.9, 0.95, 1.0, 1.0, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0  # of the usual distance
_WOBBLE = 0.2  # radians
_CLASH = 0.55  # of two atoms' van der Waals radii together


class Placed(NamedTuple):
    graph: Chem.Mol
    positions: Floats


def docked(host: Placed, guest: Placed, stretch: float, rng: Generator) -> Placed:
    """Join two molecules by a contact that they can make, and part them until no atoms clash."""
    possible = [
        (*sites, distance)
        for one, other, distance, weight in _KINDS
        for sites in ((one, other), (other, one)) * weight
        if host.graph.HasSubstructMatch(_SITES[sites[0]])
        and guest.graph.HasSubstructMatch(_SITES[sites[1]])
    ]
    first, second, distance = pick(possible, rng)
    (point, outward), (own_point, own_outward) = _site(host, first, rng), _site(guest, second, rng)
    turn = Rotation.from_rotvec(rng.normal(0, _WOBBLE, 3))
    turn *= Rotation.from_rotvec(outward * rng.uniform(0, 2 * np.pi))
    turn *= Rotation.align_vectors(-outward, own_outward)[0]
    positions = turn.apply(guest.positions - own_point) + point + stretch * distance * outward
    least = _CLASH * np.add.outer(_radii(host.graph), _radii(guest.graph))
    while (cdist(host.positions, positions) < least).any():
        positions += 0.05 * outward
    graph = Chem.CombineMols(host.graph, guest.graph)
    Chem.FastFindRings(graph)
    return Placed(graph, np.vstack([host.positions, positions]))


def _site(placed: Placed, kind: str, rng: Generator) -> tuple[Floats, Floats]:
    """Give a point, and the unit vector that leads away from it: (3,) each."""
    graph, positions = placed
    (index,) = pick(graph.GetSubstructMatches(_SITES[kind]), rng)
    if kind == "ring":
        ring = positions[list(next(ring for ring in Chem.GetSymmSSSR(graph) if index in ring))]
        normal = np.cross(*(ring[:2] - ring.mean(axis=0))) * rng.choice([-1, 1])
        return ring.mean(axis=0) + rng.normal(0, 0.2, 3), normal / np.linalg.norm(normal)
    bonded = [atom.GetIdx() for atom in graph.GetAtomWithIdx(index).GetNeighbors()]
    outward = (positions[index] - positions[bonded]).sum(axis=0)
    outward += rng.normal(0, 0.15 if kind in ("donor", "halogen") else 0.6, 3)
    return positions[index], outward / np.linalg.norm(outward)


def _radii(graph: Chem.Mol) -> list[float]:
    return [Chem.GetPeriodicTable().GetRvdw(atom.GetAtomicNum()) for atom in graph.GetAtoms()]
