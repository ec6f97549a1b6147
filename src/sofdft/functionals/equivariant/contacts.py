"""The pairs of atoms in a batch that are near each other, and how near for their sizes."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats, Ints
from sofdft.functionals.batch import Batch
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR
from sofdft.perception.geometry import Geometry
from sofdft.perception.neighbours import COVALENT

_REACH = 4.5  # Å


class Contacts(NamedTuple):
    """Each pair once.

    Attributes:
        pairs: The atoms within the batch, shape (pairs, 2).
        numbers: Their atomic numbers, shape (pairs, 2).
        stretch: The distance over the sum of covalent radii, shape (pairs,).
    """

    pairs: Ints
    numbers: Ints
    stretch: Floats

    @classmethod
    def of(cls, batch: Batch) -> "Contacts":
        molecules = [system.molecule for system in batch.systems]
        offsets = np.cumsum([0, *(molecule.atoms for molecule in molecules[:-1])])
        listed = (Geometry.of(molecule).pairs_within(_REACH) for molecule in molecules)
        pairs = np.concatenate([*map(np.add, listed, offsets)])
        positions = np.concatenate([molecule.positions_angstrom for molecule in molecules])
        vectors = positions[pairs[:, 0]] - positions[pairs[:, 1]]
        lengths = np.sqrt(np.einsum("px,px->p", vectors, vectors))
        pairs, lengths = pairs[lengths < _REACH], lengths[lengths < _REACH]
        numbers = np.concatenate([molecule.atomic_numbers for molecule in molecules])[pairs]
        return cls(pairs, numbers, lengths / COVALENT[numbers].sum(axis=1))

    def lengths(self, batch: Batch, chosen: Ints) -> tuple[Tensor, Tensor]:
        """Give some pairs' distances in bohr and their stretch, both differentiable.

        Args:
            chosen: Indices of pairs, of any shape. The results have the same.
        """
        first, second = batch.positions[torch.as_tensor(self.pairs[chosen])].unbind(dim=-2)
        lengths, radii = (first - second).norm(dim=-1), COVALENT[self.numbers[chosen]].sum(axis=-1)
        return lengths, lengths * lengths.new_tensor(ANGSTROM_PER_BOHR / radii)
