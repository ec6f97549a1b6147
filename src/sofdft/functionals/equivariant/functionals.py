"""The surrogate and its direct twin, which share one network."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sofdft.density import basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.layers import Trunk
from sofdft.functionals.equivariant.readout import Readout, charges
from sofdft.functionals.equivariant.response import LinearMap, Response
from sofdft.functionals.functional import Functional, Surface


class EquivariantNetwork(Functional):
    """Gives a deformation c of dSAD and a linear response R. Both only move charge along edges.

    Args:
        width: Channels of an edge.
        channels: Channels of an atom, for each l and m.
        layers: Rounds of messages in the trunk.
        degree: The highest l of the atoms' features, but in the last layer.
        cutoffs: The reach of an edge in bohr, if it joins 0, 1 and 2 heavy atoms.
        probes: Channels in which the response sees the density.
    """

    only_coordinates = "raw"

    def __init__(
        self,
        width: int = 64,
        channels: int = 32,
        layers: int = 4,
        degree: int = 2,
        cutoffs: Sequence[float] = (5.7, 7.5, 9.0),
        probes: int = 8,
    ) -> None:
        super().__init__()
        self.degree, self.cutoffs = degree, tuple(cutoffs)
        self.trunk = Trunk(width, channels, layers, degree)
        self.readout = Readout(basis.MAX_L, channels, scale=0.02)
        self.transfer = nn.Parameter(torch.zeros(width))
        self.response = Response(width, channels, degree, probes)

    def bind(self, batch: Batch) -> tuple[Tensor, LinearMap]:
        """Do all that depends only on the geometry. c has shape (functions,)."""
        graph = Graph(batch, self.cutoffs, self.degree)
        atoms, messages = self.trunk(graph)
        if not self.training:
            batch.descriptors = _invariants(atoms.detach())
        electrons = graph.inflow(0.02 * (messages @ self.transfer))
        deformation = self.readout(batch, atoms) + charges(batch, electrons)
        return deformation, self.response.bind(batch, graph, atoms, messages)


def _invariants(atoms: Tensor) -> Tensor:
    """Give each channel's scalar and its length for every higher l: shape (atoms, features)."""
    scalars, *others = atoms.split([2 * ell + 1 for ell in range(basis.MAX_L + 1)])
    return torch.cat([scalars[0], *(part.square().sum(dim=0).sqrt() for part in others)], dim=1)


class Equivariant(EquivariantNetwork):
    """Ẽ(p) = ½‖δ − c − Rδ‖², with δ = p − p̄. It is meant for gradient descent with λ = 1.

    Attributes:
        frozen: Show the network dSAD in place of the current density, to learn what that is worth.
    """

    frozen = False

    def surface(self, batch: Batch) -> Surface:
        deformation, respond = self.bind(batch)

        def energies(x: Tensor) -> Tensor:
            current = x - batch.guess
            seen = torch.zeros_like(current) if self.frozen else current
            return batch.sum((current - deformation - respond(seen)).square()) / 2

        return energies


class Direct(EquivariantNetwork):
    """Predicts p̄ + c + Rc in one pass. Its energy is flat, so a procedure takes no step."""

    def surface(self, batch: Batch) -> Surface:
        return lambda x: 0 * batch.sum(x)

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        deformation, respond = self.bind(batch)
        return batch.guess - x + deformation + respond(deformation)
