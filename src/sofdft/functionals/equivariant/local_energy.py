"""The part of the Kohn-Sham energy that a partial surrogate reads from its trunk."""

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.harmonics import degrees

_ATOM, _EDGE, _ION = 4e-3, 2e-3, 0.2  # hartree; the units of the learned energies
_HIDDEN = 128


class LocalEnergy(nn.Module):
    """E₀, a sum over atoms and edges that depends on the geometry alone.

    Args:
        top: The highest l of the atoms' features.
    """

    per_atom: Tensor
    by_degree: Tensor

    def __init__(self, basis: Basis, width: int, channels: int, top: int) -> None:
        super().__init__()
        by_degree = nn.functional.one_hot(torch.from_numpy(degrees(top))).T.float()
        self.register_buffer("by_degree", by_degree, persistent=False)
        self.register_buffer("per_atom", torch.zeros(basis.table_size))
        self.hidden = nn.Linear((top + 2) * channels, _HIDDEN)
        self.element = nn.Embedding(len(basis.elements), _HIDDEN)
        self.out = nn.Parameter(torch.zeros(len(basis.elements), _HIDDEN))
        self.pair = nn.Parameter(torch.zeros(width))
        self.ion = nn.Parameter(torch.zeros(len(basis.elements), 2))

    def forward(
        self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor, shares: Tensor
    ) -> Tensor:
        """Give shape (molecules,) in hartree. ``shares`` are of each atom's group's charge."""
        powers = (self.by_degree @ atoms.square().flatten(1)).unflatten(1, atoms.shape[1:])
        invariants = torch.cat([atoms[0], *(powers + 0.1).sqrt()], dim=1)
        hidden = silu(self.hidden(invariants) + self.element(graph.stars.elements))
        linear, square = _ION * self.ion[graph.stars.elements].T
        energies = _ATOM * (hidden * self.out[graph.stars.elements]).sum(dim=1)
        energies = energies.to(shares.dtype) + shares * (linear + square * shares)
        energies = energies.index_add(
            0, graph.centre, (_EDGE * graph.envelope * (messages @ self.pair)).to(shares.dtype)
        )
        energies = energies.double() + self.per_atom[batch.atomic_numbers]
        return energies.new_zeros(len(batch)).index_add(0, batch.atom_molecule, energies)
