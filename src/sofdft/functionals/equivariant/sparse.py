"""The sparse matrices that lead from rows of channels on edges to rows on atoms, and back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch._C import _will_engine_execute_node
from torch.nn.functional import embedding_bag


class _Rows(NamedTuple):
    """A matrix in compressed rows: starts (rows,), columns (entries,) and values (entries,)."""

    starts: Tensor
    columns: Tensor
    values: Tensor


@dataclass(frozen=True, eq=False)
class Incidence:
    """Weights each edge's features by its harmonics, and sums them over an atom's edges.

    Edges' features have shape (edges, channels), and atoms' (ends × components × atoms, channels).
    PyTorch's own backward pass would sort the entries anew each time, and has no second one.

    Attributes:
        harmonics: Shape (components, edges).
        centre: The atom that each edge belongs to, in rising order: shape (edges,).
        starts: Each atom's first edge, shape (atoms,).
        seen: Each edge as the atom at that end has it, shape (ends, edges).
    """

    harmonics: Tensor
    centre: Tensor
    starts: Tensor
    seen: Tensor

    def to_atoms(self, edges: Tensor) -> Tensor:
        return _Product.apply(self, False, self.harmonics[:], edges)

    def to_edges(self, atoms: Tensor) -> Tensor:
        """Apply the transpose of ``to_atoms``."""
        return _Product.apply(self, True, self.harmonics[:], atoms)

    @cached_property
    def matrix(self) -> _Rows:
        (components, count), ends = self.harmonics.shape, len(self.seen)
        blocks = torch.arange(ends * components, device=self.centre.device)
        return _Rows(
            (blocks[:, None] * count + self.starts).flatten(),
            self.seen.repeat_interleave(components, dim=0).flatten(),
            self.harmonics.detach().repeat(ends, 1).flatten(),
        )

    @cached_property
    def transpose(self) -> _Rows:
        (components, count), ends = self.harmonics.shape, len(self.seen)
        blocks = torch.arange(ends * components, device=self.centre.device)
        return _Rows(
            torch.arange(count, device=self.centre.device) * len(blocks),
            (self.centre[self.seen.T, None] + len(self.starts) * blocks.view(ends, -1)).flatten(),
            self.harmonics.detach().T.index_select(0, self.seen.T.flatten()).flatten(),
        )


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, link: Incidence, back: bool, harmonics: Tensor, x: Tensor) -> Tensor:
        context.link, context.back = link, back
        if harmonics.requires_grad:
            context.save_for_backward(x)
        starts, columns, values = link.transpose if back else link.matrix
        table = x.detach().contiguous()
        return embedding_bag(columns, table, starts, mode="sum", per_sample_weights=values)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, None, Tensor | None, Tensor]:
        link, back, by_harmonics = context.link, context.back, None
        # A loss on forces asks for the weights' gradient alone, which needs_input_grad cannot tell.
        # The engine can, unless the harmonics are a leaf: hence the slices above.
        if context.needs_input_grad[2] and _will_engine_execute_node(context.next_functions[0][0]):
            both = gradient, *context.saved_tensors
            by_harmonics = _Overlaps.apply(link, *(both[::-1] if back else both))
        return None, None, by_harmonics, (link.to_atoms if back else link.to_edges)(gradient)


class _Overlaps(torch.autograd.Function):
    """The gradient of atoms · to_atoms(edges) by the harmonics."""

    @staticmethod
    def forward(context: Any, link: Incidence, atoms: Tensor, edges: Tensor) -> Tensor:
        context.link = link
        context.save_for_backward(atoms, edges)
        starts, columns, _ = link.matrix
        blocks = torch.arange(len(starts) // len(link.starts), device=starts.device)
        rows = (blocks[:, None] * len(link.starts) + link.centre).flatten()
        entries = torch.ops.aten._embedding_bag_per_sample_weights_backward(
            atoms.contiguous(), edges.contiguous(), columns, starts, rows, 0
        )
        return entries.view(len(link.seen), *link.harmonics.shape).sum(dim=0)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, Tensor, Tensor]:
        (atoms, edges), link = context.saved_tensors, replace(context.link, harmonics=gradient)
        return None, link.to_atoms(edges), link.to_edges(atoms)
