"""A proton on its way along a hydrogen bond. Positions are (atoms, 3), in ångström."""

import numpy as np
from numpy.random import Generator
from rdkit import Chem
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from sofdft.arrays import Floats
from sofdft.benchmark.datasets.chemistry.contacts import Placed
from sofdft.benchmark.datasets.chemistry.graphs import pick
from sofdft.benchmark.datasets.chemistry.shapes import embedded, settled
from sofdft.benchmark.datasets.from_smiles import Refusal

_PROTON = Chem.MolFromSmarts("[#1][#7,#8,F,#16,Cl,Br,I]")
_ACCEPTOR = Chem.MolFromSmarts("[#7&!X4&!$([nX3])&!$([NX3]C=O),#8,SX2,SX1,F&-,Cl&-,Br&-,I&-;!+]")
_TO_HYDROGEN = {7: 1.02, 8: 0.97, 9: 0.93, 16: 1.35, 17: 1.29, 35: 1.42, 53: 1.62}
_SLACK = 0.3, 0.95  # between donor and acceptor, beyond both their bonds to hydrogen
_FOLDED = 1.9  # the longest hydrogen bond within a molecule
_PATH = -0.1, 1.1  # from the donor's bond length to the acceptor's
_STEPS = 0, 8, 20  # that the other atoms take to follow
_TRIES, _ROOMY = 40, 8  # poses


def between(acid: Placed, base: Placed, rng: Generator) -> Placed:
    """Bring two molecules to share a proton of the first."""
    proton, donor = _site(acid.graph, _PROTON, rng)
    (acceptor,) = _site(base.graph, _ACCEPTOR, rng)
    axis = acid.positions[proton] - acid.positions[donor] + rng.normal(0, 0.08, 3)
    reach = _length(acid.graph, donor) + _length(base.graph, acceptor) + rng.uniform(*_SLACK)
    place = acid.positions[donor] + reach * axis / np.linalg.norm(axis)
    turns = Rotation.random(_TRIES, rng).as_matrix()
    poses = (base.positions - base.positions[acceptor]) @ turns + place
    # A roomy pose mostly points a lone pair at the proton.
    crowding = [(cdist(acid.positions, pose) ** -6.0).sum() for pose in poses]
    pose = poses[pick(np.argsort(crowding)[:_ROOMY].tolist(), rng)]
    Chem.FastFindRings(graph := Chem.CombineMols(acid.graph, base.graph))
    both = Placed(graph, np.vstack([acid.positions, pose]))
    return _on_its_way(both, proton, donor, len(acid.positions) + acceptor, rng)


def within(graph: Chem.Mol, rng: Generator) -> Placed:
    """Fold a molecule so that a proton closes a ring of five to seven atoms."""
    steps, acceptors = Chem.GetDistanceMatrix(graph), graph.GetSubstructMatches(_ACCEPTOR)
    bonds = graph.GetSubstructMatches(_PROTON)
    ways = [(h, d, a) for h, d in bonds for (a,) in acceptors if 4 <= steps[h, a] <= 6]
    if not ways:
        raise Refusal("it has no hydrogen bond")
    proton, donor, acceptor = pick(ways, rng)
    folded = embedded(graph, rng, close=(proton, acceptor))
    folded = settled(graph, folded, max(_STEPS), fixed=(proton, acceptor))
    if np.linalg.norm(folded[donor] - folded[acceptor]) > _length(graph, donor) + _FOLDED:
        raise Refusal("the hydrogen bond has not formed")
    return _on_its_way(Placed(graph, folded), proton, donor, acceptor, rng)


def _site(graph: Chem.Mol, query: Chem.Mol, rng: Generator) -> tuple[int, ...]:
    """A group's charge makes its sites far likelier."""
    if not (sites := graph.GetSubstructMatches(query)):
        raise Refusal("it has no such site")
    charged = [site for site in sites if graph.GetAtomWithIdx(site[-1]).GetFormalCharge()]
    return pick([*sites, *10 * charged], rng)


def _length(graph: Chem.Mol, atom: int) -> float:
    return _TO_HYDROGEN[graph.GetAtomWithIdx(atom).GetAtomicNum()]


def _on_its_way(placed: Placed, proton: int, donor: int, acceptor: int, rng: Generator) -> Placed:
    graph, positions = placed.graph, placed.positions.copy()
    gap: Floats = positions[acceptor] - positions[proton]
    way = gap * (1 - _length(graph, acceptor) / np.linalg.norm(gap))
    positions[proton] += rng.uniform(*_PATH) * way
    if steps := pick(_STEPS, rng):
        positions = settled(graph, positions, steps, fixed=(proton, donor, acceptor))
    return Placed(graph, positions)
