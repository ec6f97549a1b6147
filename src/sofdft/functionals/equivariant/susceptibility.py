"""The ways in which a density can give way to a potential."""

from dataclasses import dataclass
from math import isqrt

import torch
from torch import Tensor, nn
from torch.linalg import vecdot
from torch.nn.functional import pad

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.harmonics import degrees
from sofdft.functionals.equivariant.readout import Readout, Table


class Susceptibility(nn.Module):
    """χ = BBᵀ, where each column of B is a local change of the density that conserves charge.

    An edge's column moves charge along it, and polarises both ends. An atom has one for each l and
    m, which polarises it alone. The trunk sets their gains, which are bounded.
    """

    def __init__(self, basis: Basis, width: int, channels: int, degree: int, probes: int) -> None:
        super().__init__()
        self.degree, self.probes = degree, probes
        self.edge_gains = nn.Linear(width, 2 * probes + 1)
        self.atom_gains = nn.Linear(channels, (degree + 1) * probes)
        self.readout = Readout(basis, degree, probes, scale=0.03)
        with torch.no_grad():
            for weight in self.readout.weights:
                weight.mul_(20)  # χ has no gradient where B is zero

    def bind(self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor) -> "Chi":
        """Give χ for one batch, from what the trunk gave for it."""
        edge_gains = 0.5 * self.edge_gains(messages).tanh()
        centre, other, transfer = edge_gains.split([self.probes, self.probes, 1], dim=1)
        by_degree = self.atom_gains(atoms[0]).tanh().unflatten(1, (-1, self.probes))
        return Chi(
            graph,
            Table(batch, self.degree),
            self.readout.matrices(),
            torch.cat([centre, transfer], dim=1),
            graph.reversed(torch.cat([other, -transfer], dim=1)),
            pad(2 * by_degree, (0, 1)).transpose(0, 1)[degrees(self.degree)],
        )


@dataclass(frozen=True)
class Chi:
    """Maps ∫ωv in atomic units to the coefficients that v pushes out: shapes (functions,).

    The last channel is that of charge.

    Attributes:
        shapes: From ``Readout.matrices``.
        own: The gains of an edge's column at the edge's atom, shape (edges, channels).
        opposite: Those there of the column of the edge in the opposite direction.
        single: Those of an atom's columns, shape (components, atoms, channels).
    """

    graph: Graph
    table: Table
    shapes: Tensor
    own: Tensor
    opposite: Tensor
    single: Tensor

    def _amplitudes(self, potential: Tensor) -> tuple[Tensor, Tensor]:
        """Give Bᵀv: shapes (edges,) and (components, atoms)."""
        felt = torch.bmm(self.table.filled(potential, self.shapes.dtype), self.shapes.mT)
        along = self.graph.stars.along(felt)
        by_edge = vecdot(self.own, along) + self.graph.reversed(vecdot(self.opposite, along))
        return by_edge, vecdot(self.single, felt)

    def __call__(self, potential: Tensor) -> Tensor:
        by_edge, by_atom = self._amplitudes(potential)
        edges = torch.addcmul(
            self.own * by_edge[:, None], self.opposite, self.graph.reversed(by_edge)[:, None]
        )
        moments = self.graph.stars.moments(edges, isqrt(len(self.shapes)) - 1)
        return self.table.vector(
            torch.bmm(moments.addcmul(self.single, by_atom[..., None]), self.shapes)
        )

    def squares(self, potential: Tensor) -> Tensor:
        """Give each atom's share of vᵀχv: shape (atoms,)."""
        by_edge, by_atom = self._amplitudes(potential)
        return by_atom.square().sum(dim=0).index_add(0, self.graph.centre, by_edge.square())
