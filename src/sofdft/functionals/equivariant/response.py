"""The part of the network that sees the density."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.layers import Feedback
from sofdft.functionals.equivariant.readout import Readin, Readout, Table, charges

# Maps one vector of shape (functions,), in electrons per bohr^(3/2), to another.
LinearMap = Callable[[Tensor], Tensor]


class Response(nn.Module):
    """How each atom's density shifts with that of its neighbours: one round of messages.

    It is linear in the density, so that the energy has no minimum but the one. The trunk sets its
    gains, which are bounded, so that an unfamiliar geometry cannot make it arbitrarily steep.
    """

    def __init__(self, basis: Basis, width: int, channels: int, degree: int, probes: int) -> None:
        super().__init__()
        self.degree = degree
        self.readin = Readin(basis, degree, probes, scale=0.1)
        self.ends = Feedback(degree, probes, probes, gain=0.5)
        self.edge_gains = nn.Linear(width, probes)
        self.atom_gains = nn.Linear(channels, probes)
        self.readout = Readout(basis, degree, probes, scale=0.004)
        self.transfer = nn.Parameter(torch.zeros(probes))

    def bind(self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor) -> LinearMap:
        """Give the map for one batch, from what the trunk gave for it."""
        edge_gains = self.edge_gains(messages).tanh()
        atom_gains = 1 + self.atom_gains(atoms[0]).tanh()
        table = Table(batch, self.degree)

        def respond(deformation: Tensor) -> Tensor:
            own, sent = self.ends.ends(graph.stars, self.readin(table, deformation))
            edges = edge_gains * (own + graph.reversed(sent))
            shapes = self.readout(table, atom_gains * graph.stars.moments(edges, self.degree))
            return shapes + charges(batch, graph.inflow(0.01 * (edges @ self.transfer)))

        return respond
