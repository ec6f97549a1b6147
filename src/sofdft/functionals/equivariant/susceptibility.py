"""The ways in which a density can give way to a potential."""

import torch
from torch import Tensor, nn

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.functionals.equivariant.harmonics import degrees
from sofdft.functionals.equivariant.readout import Readout, charges, mean_potentials
from sofdft.functionals.equivariant.response import LinearMap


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

    def bind(self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor) -> LinearMap:
        """Give χ, which maps ∫ωv in atomic units to the coefficients that v pushes out."""
        edge_gains = 0.5 * self.edge_gains(messages).tanh()
        centre, other, transfer = edge_gains.split([self.probes, self.probes, 1], dim=1)
        by_degree = self.atom_gains(atoms[0]).tanh().unflatten(1, (-1, self.probes))
        atom_gains = 2 * by_degree.transpose(0, 1)[degrees(self.degree)]

        def pushed(potential: Tensor) -> Tensor:
            felt = self.readout.transposed(batch, potential)
            along = graph.along(felt, self.degree)
            drop = graph.drop(mean_potentials(batch, potential))
            both = centre * along + other * along.index_select(0, graph.reverse)
            by_edge = both.sum(dim=1, keepdim=True) + transfer * drop[:, None]
            by_atom = (atom_gains * felt).sum(dim=2, keepdim=True)  # these two are Bᵀv

            edges = centre * by_edge + (other * by_edge).index_select(0, graph.reverse)
            shapes = self.readout(batch, graph.moments(edges, self.degree) + atom_gains * by_atom)
            return shapes + charges(batch, graph.inflow((transfer * by_edge)[:, 0]))

        return pushed
