"""Mixed precision: a step's matrix products in bfloat16, and its weights and sums in float32."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import torch

from sofdft.machine import has_bfloat16


class Precision:
    """The arithmetic of a training step. Validation and prediction are never mixed.

    Attributes:
        mixed: Whether it was asked for, and the device computes in bfloat16.
    """

    def __init__(self, device: torch.device, wanted: bool) -> None:
        self._kind = device.type
        if self._kind == "cuda":
            self.mixed = wanted and torch.cuda.is_bf16_supported(including_emulation=False)
        else:
            self.mixed = wanted and has_bfloat16()

    def network(self) -> torch.autocast:
        """Give the context in which a functional is evaluated."""
        return torch.autocast(self._kind, torch.bfloat16, enabled=self.mixed)

    @contextmanager
    def optimiser(self) -> Iterator[None]:
        """Let float32 products take the device's quickest kernels, which on AMD's are not MKL's."""
        before = torch.get_float32_matmul_precision()
        torch.set_float32_matmul_precision("medium" if self.mixed else before)
        try:
            yield
        finally:
            torch.set_float32_matmul_precision(before)


@contextmanager
def denormals_flushed() -> Iterator[None]:
    """Round the tiniest numbers to zero, since they slow a CPU. SciPy's trees crash on that."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@torch.no_grad()
def round_to_half(weights: Iterable[torch.Tensor]) -> None:
    """Round the matrices, which are nearly all of a model's numbers, to those of float16."""
    for weight in weights:
        if weight.ndim > 1:
            weight.copy_(weight.half())
