"""The surrogate, its strong form and its direct twin, which share one network."""

import math
from collections.abc import Sequence, Set

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph, top_degree
from sofdft.functionals.equivariant.layers import Trunk
from sofdft.functionals.equivariant.readout import Readout, Table, charges
from sofdft.functionals.equivariant.response import LinearMap, Response
from sofdft.functionals.functional import Functional, Lifted
from sofdft.functionals.terms.term import Surface

_HARTREE = 2e-3  # the unit of an atom's learned energy


class EquivariantNetwork(Functional):
    """Gives a deformation c of dSAD, which only moves charge along edges.

    Args:
        width: Channels of an edge.
        channels: Channels of an atom, for each l and m.
        layers: Rounds of messages in the trunk.
        degree: The highest l of the atoms' features, but in the last layer.
        cutoffs: The reach of an edge in bohr, if it joins 0, 1 and 2 heavy atoms.
        bounded: Whether edge messages are clipped in norm.
    """

    supports: Set[str] = frozenset({"descriptors"})
    only_coordinates = "raw"
    batch_atoms = 300  # larger batches leave the processor's cache

    def __init__(
        self,
        basis: Basis,
        width: int,
        channels: int,
        layers: int,
        degree: int,
        cutoffs: Sequence[float],
        bounded: bool,
    ) -> None:
        super().__init__()
        self.degree, self.cutoffs = degree, tuple(cutoffs)
        self.trunk = Trunk(basis, width, channels, layers, degree, bounded)
        self.readout = Readout(basis, top_degree(basis, degree), channels, scale=0.02)
        self.transfer = nn.Parameter(torch.zeros(width))

    def graph(self, batch: Batch) -> Graph:
        return Graph(batch, self.cutoffs, self.readout.degree, self.transfer.dtype)

    def features(
        self, batch: Batch, graph: Graph, start: Tensor | float = 0.0
    ) -> tuple[Graph, Tensor, Tensor]:
        """Give the graph, and what the trunk gives on it from its ``start``."""
        atoms, messages = self.trunk(graph, start)
        if not self.training:
            batch.descriptors = _invariants(atoms.detach(), floor=0.0)
        return graph, atoms, messages

    def deformation(
        self, batch: Batch, graph: Graph, atoms: Tensor, messages: Tensor, more: Tensor | int = 0
    ) -> Tensor:
        """Give c, shape (functions,), with so many ``more`` electrons on each atom: (atoms,)."""
        electrons = graph.inflow(0.02 * (messages @ self.transfer)) + more
        return self.readout(Table(batch, self.readout.degree), atoms) + charges(batch, electrons)


class LocalNetwork(EquivariantNetwork):
    """Also gives a linear response R to the density nearby, seen in ``probes`` channels."""

    def __init__(
        self,
        width: int = 64,
        channels: int = 32,
        layers: int = 4,
        degree: int = 2,
        cutoffs: Sequence[float] = (5.7, 7.5, 9.0),
        probes: int = 8,
        *,
        basis: Basis,
    ) -> None:
        super().__init__(basis, width, channels, layers, degree, cutoffs, bounded=False)
        self.response = Response(basis, width, channels, degree, probes)

    def bind(self, batch: Batch) -> tuple[Tensor, LinearMap, Tensor]:
        """Do all that depends only on the geometry: give c, R and the atoms' features.

        c has shape (functions,), and the features (components, atoms, channels).
        """
        _, atoms, _ = found = self.features(batch, self.graph(batch))
        return self.deformation(batch, *found), self.response.bind(batch, *found), atoms


def _invariants(atoms: Tensor, floor: float) -> Tensor:
    """Give each channel's scalar and its length for every higher l: shape (atoms, features).

    Args:
        floor: Added to a squared length, which makes it smooth where symmetry makes it zero.
    """
    scalars, *others = atoms.split([2 * ell + 1 for ell in range(math.isqrt(len(atoms)))])
    lengths = ((part.square().sum(dim=0) + floor).sqrt() for part in others)
    return torch.cat([scalars[0], *lengths], dim=1)


class Equivariant(LocalNetwork):
    """Ẽ(p) = ½‖δ − c − Rδ‖², with δ = p − p̄. It is meant for gradient descent with λ = 1.

    Attributes:
        frozen: Show the network dSAD in place of the current density, to learn what that is worth.
    """

    frozen = False

    def surface(self, batch: Batch) -> Surface:
        return self._bowl(batch, *self.bind(batch)[:2])

    def _bowl(self, batch: Batch, deformation: Tensor, respond: LinearMap) -> Surface:
        def energies(x: Tensor) -> Tensor:
            current = x - batch.guess
            seen = torch.zeros_like(current) if self.frozen else current
            return batch.sum((current - deformation - respond(seen)).square()) / 2

        return energies


class Strong(Equivariant):
    """The surrogate, lifted by a sum over atoms so that its minimum is the Kohn-Sham energy."""

    supports = Equivariant.supports | {"energy"}
    per_atom: Tensor

    def __init__(
        self,
        width: int = 64,
        channels: int = 32,
        layers: int = 4,
        degree: int = 2,
        cutoffs: Sequence[float] = (5.7, 7.5, 9.0),
        probes: int = 8,
        *,
        basis: Basis,
    ) -> None:
        super().__init__(width, channels, layers, degree, cutoffs, probes, basis=basis)
        self.register_buffer("per_atom", torch.zeros(basis.table_size))
        self.hidden = nn.Linear(len(self.readout.shapes) * channels, 2 * width)
        self.element = nn.Embedding(basis.table_size, 2 * width)
        self.out = nn.Parameter(torch.zeros(basis.table_size, 2 * width))

    def calibrate_energies(self, per_atom: Tensor) -> None:
        self.per_atom.copy_(per_atom)

    def surface(self, batch: Batch) -> Lifted:
        (deformation, respond, atoms), numbers = self.bind(batch), batch.atomic_numbers
        hidden = silu(self.hidden(_invariants(atoms, floor=0.01)) + self.element(numbers))
        shares = (
            _HARTREE * (hidden * self.out[numbers]).sum(dim=1).double() + self.per_atom[numbers]
        )
        minimum = shares.new_zeros(len(batch)).index_add(0, batch.atom_molecule, shares)
        return Lifted(self._bowl(batch, deformation, respond), minimum)


class Direct(LocalNetwork):
    """Predicts p̄ + c + Rc in one pass. Its energy is flat, so a procedure takes no step."""

    def surface(self, batch: Batch) -> Surface:
        return lambda x: 0 * batch.sum(x)

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        deformation, respond, _ = self.bind(batch)
        return batch.guess - x + deformation + respond(deformation)
