"""The partial surrogate whose minimum is the Kohn-Sham energy."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.harmonics import degrees
from sofdft.functionals.equivariant.partial import Partial

_ATOM, _EDGE, _ION = 4e-3, 2e-3, 0.2  # hartree; the units of the learned energies
_HIDDEN = 128


class StrongPartial(Partial):
    """Adds E₀, a sum over atoms and edges that depends on the geometry alone."""

    gives_energy = gives_forces = True
    per_atom: Tensor
    by_degree: Tensor

    def __init__(self, *, basis: Basis, **network: Any) -> None:
        super().__init__(basis=basis, **network)
        top = len(self.readout.shapes) - 1
        by_degree = nn.functional.one_hot(torch.from_numpy(degrees(top))).T.float()
        self.register_buffer("by_degree", by_degree, persistent=False)
        self.register_buffer("per_atom", torch.zeros(basis.table_size))
        self.hidden = nn.Linear((top + 2) * self.trunk.channels, _HIDDEN)
        self.element = nn.Embedding(len(basis.elements), _HIDDEN)
        self.out = nn.Parameter(torch.zeros(len(basis.elements), _HIDDEN))
        self.pair = nn.Parameter(torch.zeros_like(self.transfer))
        self.ion = nn.Parameter(torch.zeros(len(basis.elements), 2))

    def calibrate_energies(self, per_atom: Tensor) -> None:
        self.per_atom.copy_(per_atom)

    def base(
        self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor, shares: Tensor
    ) -> Tensor:
        powers = (self.by_degree @ atoms.square().flatten(1)).unflatten(1, atoms.shape[1:])
        invariants = torch.cat([atoms[0], *(powers + 0.1).sqrt()], dim=1)
        hidden = silu(self.hidden(invariants) + self.element(graph.elements))
        linear, square = _ION * self.ion[graph.elements].T
        own = _ATOM * (hidden * self.out[graph.elements]).sum(dim=1)
        own = own + shares * (linear + square * shares)
        own = own.index_add(0, graph.own, _EDGE * graph.envelope * (messages @ self.pair))
        own = own.double() + self.per_atom[batch.atomic_numbers]
        return own.new_zeros(len(batch)).index_add(0, batch.atom_molecule, own)
