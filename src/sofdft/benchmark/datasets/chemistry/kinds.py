"""Kinds of chemistry that are kept out of training, to see how errors grow beyond it."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from rdkit import Chem

Kind = tuple[int, ...]  # the atomic number of a branch point, and those of its heavy neighbours
_HELD_OUT = {0: "test", 1: "validation"}  # by a hash's remainder
_REMAINDERS = 12


def kinds_of(graph: Chem.Mol) -> set[Kind]:
    """Give those of all atoms with three or more heavy neighbours."""
    found = set()
    for atom in graph.GetAtoms():
        partners = sorted(z for other in atom.GetNeighbors() if (z := other.GetAtomicNum()) > 1)
        if len(partners) > 2:
            found.add((atom.GetAtomicNum(), *partners))
    return found


@dataclass(frozen=True)
class Kinds:
    """Holds out a sixth of all kinds by a hash, but none that is ``common``."""

    common: frozenset[Kind]

    @classmethod
    def beside(cls, common: Iterable[Chem.Mol]) -> "Kinds":
        return cls(frozenset(kind for graph in common for kind in kinds_of(graph)))

    def __call__(self, graph: Chem.Mol) -> set[str]:
        """Give the splits for which some kind of it is held out."""
        remainders = (
            zlib.crc32(bytes(kind)) % _REMAINDERS for kind in kinds_of(graph) - self.common
        )
        return {_HELD_OUT[remainder] for remainder in remainders if remainder in _HELD_OUT}
