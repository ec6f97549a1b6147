"""What an atom makes of its own features, whose shape is (components, atoms, channels).

A small molecule's time goes into starting operations, so these are few, and their weights merged.
"""

from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, silu

from sofdft.functionals.equivariant.derived import derived
from sofdft.functionals.equivariant.harmonics import degrees, quadrature, solid_harmonics

Weighted = TypeVar("Weighted", nn.Linear, nn.Embedding)


class Mix(nn.Module):
    """Mixes an atom's channels, with one matrix per l. ``copies`` sets of them lie end to end."""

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
        return torch.bmm(atoms, derived(self, self.matrices))

    def matrices(self) -> Tensor:
        """Give one for each component: shape (copies × components, inputs, outputs)."""
        return self.weight.index_select(0, self.degrees)


class Product(nn.Module):
    """The weights for multiplying channels as functions on the sphere, by an exact quadrature."""

    def __init__(self, degree_in: int, degree_out: int, channels: int) -> None:
        super().__init__()
        self.left, self.right = (Mix(degree_in, channels, channels) for _ in range(2))
        self.out = Mix(degree_out, channels, channels, gain=0.5)
        points, weights = quadrature(2 * degree_in + degree_out)
        # No buffers: a pass through float32 would spoil the symmetry in float64.
        self.to_sphere = torch.tensor(solid_harmonics(degree_in, points).T)
        self.back = torch.tensor(solid_harmonics(degree_out, points) * weights / (degree_in + 1))


class _Merged(NamedTuple):
    """The weights of an ``AtomUpdate`` as it applies them."""

    floor: Tensor
    element: Tensor
    hidden: Tensor
    gates: Tensor
    gate_bias: Tensor
    gate_rows: Tensor
    left: Tensor
    right: Tensor
    to_sphere: Tensor
    back: Tensor
    gated: Tensor
    out: Tensor


class AtomUpdate(nn.Module):
    """Adds gated features, their products and new scalars, all from one atom's own features."""

    def __init__(self, elements: int, degree_in: int, degree: int, channels: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(2 * channels, 4 * channels)
        self.element = nn.Embedding(elements, 4 * channels)
        self.gates = scaled(nn.Linear(4 * channels, (degree + 2) * channels), 0.3)
        self.gated = Mix(degree, channels, channels, gain=0.3)
        self.product = Product(degree_in, degree, channels)

    def _merged(self) -> _Merged:
        """Features are scaled to a sum of squares of one, and these weights make up for that."""
        product, (components, channels, _) = self.product, (gated := self.gated.matrices()).shape
        size = (components * channels) ** 0.5
        scalars, powers = self.hidden.weight.chunk(2, dim=1)
        factors, added = self.gates.bias.split([len(self.gates.bias) - channels, channels])
        return _Merged(
            gated.new_tensor(0.3 * size**2),
            self.element.weight + self.hidden.bias,
            torch.cat([size * scalars, channels * powers], dim=1).T,
            self.gates.weight,
            torch.cat([1 + factors, added]),
            self.gated.degrees,
            size * product.left.matrices(),
            size * product.right.matrices(),
            product.to_sphere.to(gated),
            product.back.to(gated),
            size * gated,
            product.out.matrices(),
        )

    def forward(self, atoms: Tensor, elements: Tensor) -> Tensor:
        w, (_, count, channels) = derived(self, self._merged), atoms.shape
        powers = (atoms * atoms).sum(dim=0)
        total = powers.sum(dim=1, keepdim=True) + w.floor
        unit = atoms * total.rsqrt()
        invariants = torch.cat([unit[0], powers / total], dim=1)
        hidden = torch.addmm(w.element.index_select(0, elements), invariants, w.hidden)
        gates = linear(silu(hidden), w.gates, w.gate_bias).view(count, -1, channels).transpose(0, 1)
        low = unit if len(unit) == len(w.left) else unit[: len(w.left)]
        left, right = (w.to_sphere @ low.bmm(mix).view(len(low), -1) for mix in (w.left, w.right))
        atoms = atoms.baddbmm(unit * gates.index_select(0, w.gate_rows), w.gated)
        atoms = atoms.baddbmm((w.back @ (left * right)).view_as(atoms), w.out)
        return atoms.index_add(0, w.gate_rows[:1], gates[-1:])


def scaled(module: Weighted, gain: float) -> Weighted:
    with torch.no_grad():
        module.weight.mul_(gain)
    return module
