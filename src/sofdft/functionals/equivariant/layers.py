"""The trunk: from a geometry to features on edges and atoms, with shapes as in ``graph``."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, silu
from torch.utils.checkpoint import checkpoint

from sofdft.density.basis import Basis
from sofdft.functionals.equivariant.atom_update import AtomUpdate, Mix, scaled
from sofdft.functionals.equivariant.graph import RADIAL, Graph, Stars, top_degree

_BLOCK, _BLOCK_ON_A_GPU, _MOST_KEPT = 3000, 200_000, 100_000  # edges


class Feedback(Mix):
    """Tells edges of the atoms at their two ends."""

    def __init__(self, degree: int, inputs: int, outputs: int, gain: float) -> None:
        super().__init__(degree, inputs, outputs, gain, copies=2)

    def matrices(self) -> Tensor:
        return torch.cat(super().matrices().chunk(2), dim=2)

    def ends(self, stars: Stars, atoms: Tensor) -> tuple[Tensor, ...]:
        """Give what each edge's own atom says to it, and to the edge in the opposite direction."""
        return stars.along(self(atoms)).chunk(2, dim=1)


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
        self.feedback = None if first else Feedback(degree_in, channels, width, gain=0.3)
        self.message = nn.Linear(width, width)
        self.filter = nn.Linear(RADIAL, width)
        nn.init.ones_(self.filter.bias)
        self.moments = Mix(degree, width, channels, gain=0.7)
        self.update = AtomUpdate(elements, degree_in, degree, channels)

    def ends(self, stars: Stars, atoms: Tensor) -> tuple[Tensor, ...]:
        """Give what the atoms of the layer before add to the edges, as ``Feedback`` does."""
        assert self.feedback
        if self.bounded:
            squares = (atoms * atoms).sum(dim=(0, 2), keepdim=True)
            atoms = atoms * (1 + 4 / len(atoms) / atoms.shape[2] * squares).rsqrt()
        return self.feedback.ends(stars, atoms)

    def forward(self, stars: Stars, edges: Tensor, atoms: Tensor) -> tuple[Tensor, Tensor]:
        """Give the new atoms and the messages."""
        messages = self.message(silu(edges)) * self.filter(stars.radial)
        moments = self.moments(stars.moments(messages, self.degree))
        if len(atoms) < len(moments):
            atoms = pad(atoms, (0, 0, 0, 0, 0, len(moments) - len(atoms)))
        return self.update(atoms + moments, stars.elements), messages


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
        self.offset = scaled(nn.Embedding(elements**2, width), 0.5)
        self.slope = scaled(nn.Embedding(elements**2, width), 0.3)
        self.length = scaled(nn.Linear(RADIAL, 2 * width), 4.0)
        tops = [degree] * (layers - 1) + [top_degree(basis, degree)]
        self.layers = nn.ModuleList(
            Layer(elements, index == 0, degree, top, width, channels, bounded)
            for index, top in enumerate(tops)
        )

    def forward(self, graph: Graph, start: Tensor | float = 0.0) -> tuple[Tensor, Tensor]:
        """Give the atoms' features and the last messages. ``start`` is (atoms, channels).

        A large graph goes through each layer in blocks that stay in the processor's cache. For
        the forces of a very large one only their inputs are kept, and the rest is computed again.
        """
        blocks = graph.blocks(_BLOCK) if graph.centre.is_cpu else graph.blocks(_BLOCK_ON_A_GPU)
        atoms = graph.envelope.new_zeros(1, len(graph.stars.elements), self.channels) + start
        step: Callable[..., tuple[Tensor, ...]] = self._step
        if len(graph.centre) > _MOST_KEPT and torch.is_grad_enabled() and not self.training:
            step = partial(checkpoint, self._step, use_reentrant=False, preserve_rng_state=False)
        sizes = [len(block.centre) for block in blocks]
        ends = _cut(atoms, [len(block.elements) for block in blocks], dim=1)
        edges: Sequence[Tensor | None] = [None] * len(blocks)
        for index in range(len(self.layers)):
            ends, own, *sent = zip(*map(partial(step, index), blocks, edges, ends), strict=True)
            if sent:
                edges = [*map(torch.add, own, _cut(graph.reversed(_joined(sent.pop())), sizes))]
        return _joined(ends, dim=1), _joined(own)

    def _step(
        self, index: int, stars: Stars, edges: Tensor | None, atoms: Tensor
    ) -> tuple[Tensor, ...]:
        """Give a layer's atoms, edges and what they send back. The last gives its messages."""
        if edges is None:
            shared, specific = self.length(stars.radial).chunk(2, dim=1)
            edges = torch.addcmul(
                self.offset(stars.kinds) + shared, self.slope(stars.kinds), specific
            )
        layers: list[Any] = list(self.layers)
        atoms, messages = layers[index](stars, edges, atoms)
        if index + 1 == len(layers):
            return atoms, messages
        own, sent = layers[index + 1].ends(stars, atoms)
        return atoms, edges + messages + own, sent


def _cut(whole: Tensor, sizes: list[int], dim: int = 0) -> Sequence[Tensor]:
    return whole.split(sizes, dim) if len(sizes) > 1 else [whole]


def _joined(parts: Sequence[Tensor], dim: int = 0) -> Tensor:
    return torch.cat(list(parts), dim) if len(parts) > 1 else parts[0]
