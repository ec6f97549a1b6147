"""Which geometries are of one molecule, and so belong to one split."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from rdkit import Chem

from sofdft.benchmark.datasets.from_smiles import connectivity
from sofdft.molecule.molecule import Molecule

Identity = tuple[str, ...]  # a skeleton for each kind of fragment
_TEST, _VALIDATION = 0.08, 0.04  # shares of all skeletons
_ALWAYS_TRAINED = 4  # heavy atoms; so small a skeleton has no near relative to learn from
_STRICTEST_FIRST = None, "test", "validation", "train"


def identity(given: Chem.Mol | Molecule) -> Identity:
    """Name the heavy atoms' graph, with the hydrogens on carbon. A graph must list all its own.

    Conformers, stereoisomers, charge states and most tautomers thus share a name.
    """
    graph = connectivity(given) if isinstance(given, Molecule) else given
    skeleton, places = Chem.RWMol(), {}
    for atom in graph.GetAtoms():
        if atom.GetAtomicNum() > 1:
            copy = Chem.Atom(atom.GetAtomicNum())
            copy.SetNoImplicit(True)
            if atom.GetAtomicNum() == 6:
                copy.SetNumExplicitHs(sum(n.GetAtomicNum() == 1 for n in atom.GetNeighbors()))
            places[atom.GetIdx()] = skeleton.AddAtom(copy)
    for bond in graph.GetBonds():
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if all(end in places for end in ends):
            skeleton.AddBond(places[ends[0]], places[ends[1]], Chem.BondType.SINGLE)
    skeleton.UpdatePropertyCache(strict=False)
    return tuple(sorted(set(Chem.MolToSmiles(skeleton).split("."))))


@dataclass(frozen=True)
class Splits:
    """Gives each molecule its split by a hash, unless it is already spoken for.

    Attributes:
        reserved: Tested or validated on elsewhere. No recipe may draw these.
        trained: Trained on elsewhere, or too basic to go without.
    """

    reserved: frozenset[Identity]
    trained: frozenset[Identity]

    @classmethod
    def of(
        cls, reserved: Iterable[Chem.Mol | Molecule], trained: Iterable[Chem.Mol | Molecule]
    ) -> "Splits":
        return cls(frozenset(map(identity, reserved)), frozenset(map(identity, trained)))

    def __call__(self, graph: Chem.Mol) -> str | None:
        """Give the split, or None. A complex goes with its most guarded fragment."""
        if (whole := identity(graph)) in self.reserved:
            return None
        return min(map(self._of_fragment, whole), key=_STRICTEST_FIRST.index)

    def _of_fragment(self, skeleton: str) -> str | None:
        if (skeleton,) in self.reserved:
            return None
        heavy_atoms = Chem.MolFromSmiles(skeleton, sanitize=False).GetNumAtoms()
        draw = int.from_bytes(hashlib.sha256(skeleton.encode()).digest()[:4]) / 2**32
        if (skeleton,) in self.trained or heavy_atoms <= _ALWAYS_TRAINED:
            return "train"
        return "test" if draw < _TEST else "validation" if draw < _TEST + _VALIDATION else "train"
