"""The trunk: from a geometry to features on edges and atoms, with shapes as in ``graph``."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad, silu

from sofdft.density.basis import Basis
from sofdft.functionals.equivariant.graph import RADIAL, Graph, top_degree
from sofdft.functionals.equivariant.harmonics import degrees, quadrature, solid_harmonics


class Mix(nn.Module):
    """Mixes an atom's channels, with one matrix per l. ``copies`` sets lie end to end."""

    degrees: Tensor

    def __init__(
        self, degree: int, inputs: int, outputs: int, gain: float = 1.0, copies: int = 1
    ) -> None:
        super().__init__()
        weight = torch.randn(copies * (degree + 1), inputs, outputs)
        self.weight = nn.Parameter(weight * gain / inputs**0.5)
        component_degrees = np.concatenate(
            [degrees(degree) + copy * (degree + 1) for copy in range(copies)]
        )
        self.register_buffer("degrees", torch.from_numpy(component_degrees), persistent=False)

    def forward(self, atoms: Tensor) -> Tensor:
        return torch.bmm(atoms, self.weight.index_select(0, self.degrees))


class Product(nn.Module):
    """Multiplies pairs of channels as functions on the sphere, with an exact quadrature."""

    def __init__(self, degree_in: int, degree_out: int, channels: int) -> None:
        super().__init__()
        self.left, self.right = (Mix(degree_in, channels, channels) for _ in range(2))
        self.out = Mix(degree_out, channels, channels, gain=0.5)
        points, weights = quadrature(2 * degree_in + degree_out)
        # No buffers: a pass through float32 would spoil the symmetry in float64.
        self.to_sphere = torch.tensor(solid_harmonics(degree_in, points).T)
        self.back = torch.tensor(solid_harmonics(degree_out, points) * weights / (degree_in + 1))

    def forward(self, atoms: Tensor) -> Tensor:
        to_sphere = self.to_sphere.to(atoms)
        atoms = atoms[: to_sphere.shape[1]]
        left, right = (to_sphere @ mix(atoms).flatten(1) for mix in (self.left, self.right))
        return self.out((self.back.to(atoms) @ (left * right)).unflatten(1, atoms.shape[1:]))


class AtomUpdate(nn.Module):
    """Adds gated features, their products and new scalars, all from one atom's own features."""

    def __init__(self, elements: int, degree_in: int, degree: int, channels: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(2 * channels, 4 * channels)
        self.element = nn.Embedding(elements, 4 * channels)
        self.gates = _scaled(nn.Linear(4 * channels, (degree + 2) * channels), 0.3)
        self.gated = Mix(degree, channels, channels, gain=0.3)
        self.product = Product(degree_in, degree, channels)

    def forward(self, atoms: Tensor, elements: Tensor) -> Tensor:
        power = atoms.square().mean(dim=0)
        scale = torch.rsqrt(power.mean(dim=1, keepdim=True) + 0.3)
        unit = atoms * scale
        hidden = self.hidden(torch.cat([unit[0], power * scale.square()], dim=1))
        gates = self.gates(silu(hidden + self.element(elements)))
        gates = gates.unflatten(1, (-1, atoms.shape[2])).transpose(0, 1)
        gated = self.gated(unit * (1 + gates[:-1]).index_select(0, self.gated.degrees))
        return (atoms + gated + self.product(unit)).index_add(0, self.gated.degrees[:1], gates[-1:])


class Layer(nn.Module):
    """Atoms inform edges, edges send messages, and atoms take their moments up to ``degree``.

    Args:
        bounded: Whether the edges see an atom's features scaled down to a limited size. Otherwise
            a geometry unlike any other, such as H₂, can make them grow from layer to layer.
    """

    def __init__(
        self,
        elements: int,
        first: bool,
        degree_in: int,
        degree: int,
        width: int,
        channels: int,
        bounded: bool,
    ) -> None:
        super().__init__()
        self.degree, self.bounded = degree, bounded
        self.feedback = None if first else Mix(degree_in, channels, width, gain=0.3, copies=2)
        self.message = nn.Linear(width, width)
        self.filter = nn.Linear(RADIAL, width)
        nn.init.ones_(self.filter.bias)
        self.moments = Mix(degree, width, channels, gain=0.7)
        self.update = AtomUpdate(elements, degree_in, degree, channels)

    def forward(self, graph: Graph, edges: Tensor, atoms: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Give the new edges, the new atoms and the messages."""
        if self.feedback:
            seen = atoms
            if self.bounded:
                seen = atoms * torch.rsqrt(1 + 4 * atoms.square().mean(dim=(0, 2))[:, None])
            edges = edges + graph.feedback(self.feedback(torch.cat([seen, seen])))
        messages = self.message(silu(edges)) * self.filter(graph.radial)
        moments = self.moments(graph.moments(messages, self.degree))
        if len(atoms) < len(moments):
            atoms = pad(atoms, (0, 0, 0, 0, 0, len(moments) - len(atoms)))
        return edges + messages, self.update(atoms + moments, graph.elements), messages


class Trunk(nn.Module):
    """Atoms hold features up to ``degree``, and in the last layer up to ``top_degree``."""

    def __init__(
        self,
        basis: Basis,
        width: int,
        channels: int,
        layers: int,
        degree: int,
        bounded: bool,
    ) -> None:
        super().__init__()
        self.channels, elements = channels, len(basis.elements)
        self.offset = _scaled(nn.Embedding(elements**2, width), 0.5)
        self.slope = _scaled(nn.Embedding(elements**2, width), 0.3)
        self.length = _scaled(nn.Linear(RADIAL, 2 * width), 4.0)
        tops = [degree] * (layers - 1) + [top_degree(basis, degree)]
        self.layers = nn.ModuleList(
            Layer(elements, index == 0, degree, top, width, channels, bounded)
            for index, top in enumerate(tops)
        )

    def forward(self, graph: Graph, start: Tensor | float = 0.0) -> tuple[Tensor, Tensor]:
        """Give the atoms' features and the last messages. ``start`` is (atoms, channels)."""
        shared, specific = self.length(graph.radial).chunk(2, dim=1)
        edges = self.offset(graph.kinds) + shared + self.slope(graph.kinds) * specific
        atoms = edges.new_zeros(1, len(graph.elements), self.channels) + start
        for layer in self.layers:
            edges, atoms, messages = layer(graph, edges, atoms)
        return atoms, messages


def _scaled(module: nn.Linear | nn.Embedding, gain: float) -> nn.Module:
    with torch.no_grad():
        module.weight.mul_(gain)
    return module
