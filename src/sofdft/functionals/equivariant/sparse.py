"""Constant sparse matrices that act on rows of channels."""

from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag


class Sparse(NamedTuple):
    """A matrix in compressed rows.

    Attributes:
        starts: Where each row's entries begin, shape (rows,).
        columns: Shape (entries,).
        values: Shape (entries,).
    """

    starts: Tensor
    columns: Tensor
    values: Tensor


class _Product(torch.autograd.Function):
    """PyTorch's own backward pass would sort the entries anew each time."""

    @staticmethod
    def forward(context: Any, matrix: Sparse, transpose: Sparse, x: Tensor) -> Tensor:
        context.matrices = transpose, matrix
        starts, columns, values = matrix
        table = x.detach().contiguous()
        return embedding_bag(columns, table, starts, mode="sum", per_sample_weights=values)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, None, Tensor]:
        return None, None, _Product.apply(*context.matrices, gradient)


def multiply(matrix: Sparse, transpose: Sparse, x: Tensor) -> Tensor:
    """Give the product with x: shape (columns, channels) to (rows, channels)."""
    return _Product.apply(matrix, transpose, x)
