"""The Graphormer of STRUCTURES25, on which the surrogates and both baselines are built."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import torch
from torch import Tensor, nn

from sofdft.density.basis import Basis
from sofdft.errors import InputError
from sofdft.functionals.attention import Grid, TensorialAttention
from sofdft.functionals.batch import Batch
from sofdft.functionals.functional import Functional
from sofdft.functionals.layer_norm import LayerNorm

_ATOM_ROWS, _EDGE_ROWS = 16, 512


def mlp(activation: type[nn.Module], *widths: int) -> nn.Sequential:
    stages = [(nn.Linear(before, after), activation()) for before, after in pairwise(widths)]
    return nn.Sequential(*[module for stage in stages for module in stage][:-1])


def _padded(rows: Tensor, multiple: int) -> Tensor:
    """In mixed precision, append zeros until the first axis is a multiple of this.

    A CPU's bfloat16 kernels are compiled for each shape, which takes longer than to run them.
    """
    if not torch.is_autocast_enabled(rows.device.type):
        return rows
    return torch.cat([rows, rows.new_zeros(-len(rows) % multiple, *rows.shape[1:])])


class _DistanceExpansion(nn.Module):
    """An affine map per ordered pair of elements, then normalised Gaussians. All are learned."""

    def __init__(self, elements: int, gaussians: int) -> None:
        super().__init__()
        self.elements = elements
        self.slope = nn.Parameter(torch.ones(elements**2))
        self.offset = nn.Parameter(torch.zeros(elements**2))
        self.centres = nn.Parameter(3 * torch.rand(gaussians))
        self.widths = nn.Parameter(3 * torch.rand(gaussians))

    def forward(self, distances: Tensor, receivers: Tensor, senders: Tensor) -> Tensor:
        """Map distances in bohr and atomic numbers, each (edges,), to (edges, gaussians)."""
        pair = receivers * self.elements + senders
        mapped = self.slope.index_select(0, pair) * distances + self.offset.index_select(0, pair)
        inverse = 1 / (self.widths.abs() + 1e-2)  # a learned width may pass through zero
        # The bound keeps far tails, and their products, clear of slow denormal numbers.
        exponent = ((mapped[:, None] - self.centres) * inverse).square().clamp_max(60)
        return torch.exp(-0.5 * exponent) * (inverse / math.sqrt(2 * math.pi))


class _Layer(nn.Module):
    def __init__(self, width: int, heads: int, vectors: int) -> None:
        super().__init__()
        self.attention_norm = LayerNorm(width)
        self.attention = TensorialAttention(width, heads, vectors)
        self.mlp_norm = LayerNorm(width)
        self.mlp = mlp(nn.GELU, width, width, width)

    def forward(self, features: Tensor, frames: Tensor, grid: Grid, bias: Tensor) -> Tensor:
        features = features + self.attention(self.attention_norm(features), frames, grid, bias)
        return features + self.mlp(self.mlp_norm(features))


class Network(Functional):
    """Attention over atoms, whose inputs are their elements, distances and gated coefficients.

    Args:
        vectors: How many triples of the ``width`` channels are passed as vectors.
        cutoff: Atoms further apart, in bohr, share no edge. None joins all pairs.
        readouts: Energies read at evenly spaced layers, and averaged with learned weights.
        edge_width: The hidden channels of the attention bias. None takes ``width``.
    """

    slot_mean: Tensor
    takes_bfloat16 = True

    def __init__(
        self,
        basis: Basis,
        width: int,
        layers: int,
        heads: int,
        vectors: int,
        gaussians: int,
        cutoff: float | None,
        readouts: int,
        edge_width: int | None,
    ) -> None:
        super().__init__()
        if layers % readouts:
            raise InputError(f"{readouts} readouts cannot be spaced evenly over {layers} layers")
        self.cutoff = cutoff
        self.register_buffer("slot_mean", torch.zeros(basis.slot_count))
        self.gate_height = nn.Parameter(torch.full((basis.slot_count,), 10.0))
        self.gate_slope = nn.Parameter(torch.full((basis.slot_count,), 0.02))
        self.expansion = _DistanceExpansion(basis.table_size, gaussians)
        self.edge_bias = mlp(nn.SiLU, gaussians, edge_width or width, heads)
        self.element_input = nn.Embedding(basis.table_size, width)
        self.density_input = mlp(nn.GELU, basis.slot_count, width, width, width)
        self.distance_input = mlp(nn.GELU, gaussians, width, width, width)
        self.layers = nn.ModuleList(_Layer(width, heads, vectors) for _ in range(layers))
        self.readouts = nn.ModuleList(mlp(nn.SiLU, width, width, 1) for _ in range(readouts))
        self.readout_weights = nn.Parameter(torch.ones(readouts), requires_grad=readouts > 1)

    def bind(
        self, batch: Batch, scale: Tensor | float
    ) -> Callable[[Tensor], tuple[Tensor, Tensor]]:
        """Give a map from x to energies (molecules,) and the last features (≥ atoms, width).

        Args:
            scale: Factor on x − mean x ahead of the shrink gate; one, or of shape (functions,).
        """
        grid = Grid.of(batch)
        fixed_input, bias = self._geometry(batch, grid)
        atoms, slot = len(batch.atomic_numbers), batch.function_slot
        frames = _padded(batch.frames, _ATOM_ROWS)
        grid = replace(grid, place=_padded(grid.place, _ATOM_ROWS))
        cell = batch.function_atom * batch.basis.slot_count + slot
        mean, height = self.slot_mean[slot], self.gate_height.index_select(0, slot)
        slope = scale * self.gate_slope.index_select(0, slot)
        spacing = len(self.layers) // len(self.readouts)

        def network(x: Tensor) -> tuple[Tensor, Tensor]:
            gated = height * torch.tanh(slope * (x - mean))
            table = x.new_zeros(len(frames) * batch.basis.slot_count).index_add(0, cell, gated)
            features = fixed_input + self.density_input(table.view(len(frames), -1))
            readings = []
            for depth, layer in enumerate(self.layers, start=1):
                features = layer(features, frames, grid, bias)
                if depth % spacing == 0:
                    readings.append(self.readouts[depth // spacing - 1](features))
            per_atom = (torch.cat(readings, dim=1)[:atoms] * self.readout_weights).mean(dim=1)
            return x.new_zeros(len(batch)).index_add(0, batch.atom_molecule, per_atom), features

        return network

    def _geometry(self, batch: Batch, grid: Grid) -> tuple[Tensor, Tensor]:
        """Give the atoms' input apart from the density, (atoms, width), and the attention bias."""
        positions = batch.positions[grid.atom]
        distances = (positions[:, :, None] - positions[:, None]).norm(dim=-1)
        joined = grid.real[:, :, None] & grid.real[:, None]
        if self.cutoff is not None:
            joined &= distances <= self.cutoff
        edges = molecule, row, column = joined.nonzero(as_tuple=True)
        receiver, sender = grid.atom[molecule, row], grid.atom[molecule, column]
        numbers = batch.atomic_numbers
        expanded = self.expansion(distances[edges], numbers[receiver], numbers[sender])

        summed = expanded.new_zeros(len(numbers), expanded.shape[1])
        summed = summed.index_add(0, receiver, expanded)
        per_edge = self.edge_bias(_padded(expanded, _EDGE_ROWS))[: len(expanded)]
        # Rows of padding stay finite, since a softmax over nothing is undefined.
        absent = torch.where(grid.real, -math.inf, 0.0).to(per_edge.dtype)
        bias = absent[:, :, None, None].expand(*joined.shape, per_edge.shape[1])
        bias = bias.index_put(edges, per_edge).permute(0, 3, 1, 2).contiguous()
        numbers, summed = _padded(numbers, _ATOM_ROWS), _padded(summed, _ATOM_ROWS)
        return self.element_input(numbers) + self.distance_input(summed), bias
