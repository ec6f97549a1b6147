"""Self-attention between the atoms of a molecule, with tensorial messages."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from sofdft.errors import InputError
from sofdft.functionals.batch import Batch


@dataclass(frozen=True)
class Grid:
    """A batch's atoms on a (molecules, places) grid, padded to the largest molecule.

    Attributes:
        atom: The atom at each place, shape (molecules, places). Padding repeats the first atom.
        place: Each atom's flat place, shape (atoms,).
        real: Shape (molecules, places); false for padding.
    """

    atom: Tensor
    place: Tensor
    real: Tensor

    @classmethod
    def of(cls, batch: Batch) -> "Grid":
        counts = np.array([system.molecule.atoms for system in batch.systems])
        filled = np.arange(counts.max()) < counts[:, None]
        numbered = filled * (filled.cumsum().reshape(filled.shape) - 1)
        atom, place, real = batch.upload([numbered, np.flatnonzero(filled), filled], torch.int64)
        return cls(atom, place, real.bool())


class TensorialAttention(nn.Module):
    """Attention whose last ``vectors`` triples of channels are vectors in the atom's frame.

    A sender's keys and values are to be turned into the receiver's frame. Turning everything
    into the global frame, attending there and turning the result back gives the same, with one
    rotation per atom in place of one per pair, as long as no vector is split between heads.
    """

    def __init__(self, width: int, heads: int, vectors: int) -> None:
        super().__init__()
        self.heads, self.scalars, self.vectors = heads, width - 3 * vectors, vectors
        if width % heads or self.scalars < 0 or (vectors and (width // heads) % 3):
            raise InputError(
                f"width {width} does not suit {heads} heads and {vectors} vectors: it must be "
                "a multiple of 3 × heads, and at least 3 × vectors"
            )
        self.query_key_value = nn.Linear(width, 3 * width)
        self.output = nn.Linear(width, width)

    def forward(self, features: Tensor, frames: Tensor, grid: Grid, bias: Tensor) -> Tensor:
        """Map features of shape (atoms, width) to messages of that shape.

        Args:
            frames: Shape (atoms, 3, 3); rows are the local axes.
            bias: Shape (molecules, heads, receivers, senders); −∞ where there is no edge.
        """
        atoms, width = features.shape
        projected = self._turn(self.query_key_value(features).view(atoms, 3, width), frames)
        padded = projected.index_select(0, grid.atom.flatten())
        query, key, value = padded.view(*grid.atom.shape, 3, self.heads, -1).permute(2, 0, 3, 1, 4)
        weights = torch.softmax(query @ key.mT * query.shape[-1] ** -0.5 + bias, dim=-1)
        messages = (weights @ value).transpose(1, 2).reshape(-1, 1, width)
        return self.output(self._turn(messages.index_select(0, grid.place), frames.mT)[:, 0])

    def _turn(self, features: Tensor, matrices: Tensor) -> Tensor:
        """Multiply the row vectors in (atoms, groups, width) by matrices of shape (atoms, 3, 3)."""
        if not self.vectors:
            return features
        scalars, vectors = features.split([self.scalars, 3 * self.vectors], dim=-1)
        turned = vectors.reshape(len(features), features.shape[1] * self.vectors, 3) @ matrices
        return torch.cat([scalars, turned.view_as(vectors)], dim=-1)
