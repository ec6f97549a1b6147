"""The norms in which a loss may measure a density's distance from the ground state."""

from collections.abc import Sequence

import torch
from torch import Tensor

from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch


def distance(
    norm: str, batch: Batch, overlaps: Sequence[SparseOverlap | None], offset: Tensor
) -> Tensor:
    """Give |v| or √(vᵀSv) per molecule: shape (functions,) to (molecules,)."""
    if norm == "euclidean":
        return batch.norm(offset)
    if norm != "overlap":
        raise InputError(f"norm {norm!r} is unknown: use euclidean or overlap")
    known = [overlap for overlap in overlaps if overlap is not None]
    if len(known) != len(batch):
        raise InputError("the overlap norm needs raw coordinates")
    parts = zip(known, batch.split(offset.detach().cpu()), strict=True)
    if not offset.requires_grad:  # half the work
        return offset.new_tensor([overlap.norm(part.numpy()) for overlap, part in parts])
    product = batch.join([overlap @ part.numpy() for overlap, part in parts])
    # With Sv held constant, this has the value vᵀSv and the slope 2Sv.
    squares = batch.sum(product * (2 * offset - offset.detach()))
    return squares.clamp_min(torch.finfo(offset.dtype).tiny).sqrt()
