"""Layer normalisation with a short second derivative, which every loss on a gradient takes.

PyTorch composes its own of some forty passes over the features.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

_EPSILON = 1e-5


def _backward(upstream: Tensor, features: Tensor, mean: Tensor, scale: Tensor) -> Tensor:
    """Apply the Jacobian of (features − mean) × scale, which is symmetric."""
    return torch.ops.aten.native_layer_norm_backward(
        upstream, features, features.shape[1:], mean, scale, None, None, [True, False, False]
    )[0]


class _Standardise(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, features: Tensor) -> Tensor:
        unit, mean, scale = torch.native_layer_norm(
            features, features.shape[1:], None, None, _EPSILON
        )
        ctx.save_for_backward(features, unit, mean, scale)
        return unit

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Tensor:
        features, unit, mean, scale = ctx.saved_tensors
        return _Gradient.apply(upstream, features, unit.detach(), mean, scale)


class _Gradient(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, upstream: Tensor, features: Tensor, unit: Tensor, mean: Tensor, scale: Tensor
    ) -> Tensor:
        gradient = _backward(upstream, features, mean, scale)
        ctx.save_for_backward(upstream, features, unit, mean, scale, gradient)
        return gradient

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, direction: Tensor) -> tuple[Tensor | None, ...]:
        upstream, features, unit, mean, scale, gradient = ctx.saved_tensors
        by_upstream, factor = _backward(direction, features, mean, scale), -scale / unit.shape[1]

        def share(one: Tensor, other: Tensor) -> Tensor:
            return factor * (one * other).sum(dim=1, keepdim=True)

        by_features = unit * share(direction, gradient)
        by_features.addcmul_(gradient, share(direction, unit))
        by_features.addcmul_(by_upstream, share(upstream, unit))
        return by_upstream, by_features, None, None, None


class LayerNorm(nn.LayerNorm):
    """Takes features of shape (atoms, width). Only mixed precision takes the short way."""

    def forward(self, features: Tensor) -> Tensor:
        if not torch.is_autocast_enabled(features.device.type):
            return super().forward(features)
        return torch.addcmul(self.bias, _Standardise.apply(features), self.weight)
