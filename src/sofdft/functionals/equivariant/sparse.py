"""The sparse matrices that lead from rows of channels on edges to rows on atoms, and back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch._C import _will_engine_execute_node


class _Rows(NamedTuple):
    """A matrix in compressed rows: starts (rows,), columns (entries,) and values (entries,)."""

    starts: Tensor
    columns: Tensor
    values: Tensor

    def times(self, x: Tensor) -> Tensor:
        table = x.detach().contiguous()
        return torch.embedding_bag(table, self.columns, self.starts, False, 0, False, self.values)[
            0
        ]


@dataclass(frozen=True, eq=False)
class Incidence:
    """Weights each edge's features by its harmonics, and sums them over an atom's edges.

    Edges' features have shape (edges, channels), and atoms' (components × atoms, channels).
    PyTorch's own backward pass would sort the entries anew each time, and has no second one.

    Attributes:
        harmonics: Shape (components, edges).
        centre: The atom that each edge belongs to, in rising order: shape (edges,).
        starts: Each atom's first edge, shape (atoms,).
    """

    harmonics: Tensor
    centre: Tensor
    starts: Tensor

    def to_atoms(self, edges: Tensor) -> Tensor:
        return self._times(False, edges)

    def to_edges(self, atoms: Tensor) -> Tensor:
        """Apply the transpose of ``to_atoms``."""
        return self._times(True, atoms)

    def _times(self, back: bool, x: Tensor) -> Tensor:
        if torch.is_grad_enabled():
            return _Product.apply(self, back, self.harmonics[:], x)
        return (self.transpose if back else self.matrix).times(x)

    @cached_property
    def matrix(self) -> _Rows:
        components, count = self.harmonics.shape
        return _Rows(
            (self._counted(components)[:, None] * count + self.starts).flatten(),
            self._counted(count).repeat(components),
            self.harmonics.detach().flatten(),
        )

    @cached_property
    def transpose(self) -> _Rows:
        components, count = self.harmonics.shape
        return _Rows(
            self._counted(count) * components,
            self.rows.T.flatten(),
            self.harmonics.detach().T.flatten(),
        )

    @cached_property
    def rows(self) -> Tensor:
        """The atoms' row of each harmonic, shape (components, edges)."""
        return self._counted(len(self.harmonics))[:, None] * len(self.starts) + self.centre

    def overlaps(self, atoms: Tensor, edges: Tensor) -> Tensor:
        """Give the gradient of atoms · to_atoms(edges) by the harmonics."""
        if torch.is_grad_enabled():
            return _Overlaps.apply(self, atoms, edges)
        starts, columns, _ = self.matrix
        entries = torch.ops.aten._embedding_bag_per_sample_weights_backward.default(
            atoms.contiguous(), edges.contiguous(), columns, starts, self.rows.flatten(), 0
        )
        return entries.view_as(self.harmonics)

    def _counted(self, count: int) -> Tensor:
        return torch.arange(count, dtype=self.centre.dtype, device=self.centre.device)


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, link: Incidence, back: bool, harmonics: Tensor, x: Tensor) -> Tensor:
        context.link, context.back = link, back
        if harmonics.requires_grad:
            context.save_for_backward(x)
        return (link.transpose if back else link.matrix).times(x)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, None, Tensor | None, Tensor]:
        link, back, by_harmonics = context.link, context.back, None
        gradient = gradient.contiguous()
        # A loss on forces asks for the weights' gradient alone, which needs_input_grad cannot tell.
        # The engine can, unless the harmonics are a leaf: hence the slices above.
        if context.needs_input_grad[2] and _will_engine_execute_node(context.next_functions[0][0]):
            both = gradient, *context.saved_tensors
            by_harmonics = link.overlaps(*(both[::-1] if back else both))
        return None, None, by_harmonics, (link.to_atoms if back else link.to_edges)(gradient)


class _Overlaps(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, link: Incidence, atoms: Tensor, edges: Tensor) -> Tensor:
        context.link = link
        context.save_for_backward(atoms, edges)
        return link.overlaps(atoms, edges)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, Tensor, Tensor]:
        (atoms, edges), link = context.saved_tensors, replace(context.link, harmonics=gradient)
        return None, link.to_atoms(edges), link.to_edges(atoms)
