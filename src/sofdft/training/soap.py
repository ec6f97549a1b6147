"""SOAP (Vyas et al., arXiv:2409.11321): Adam in the eigenbasis of each weight's gradients.

PyTorch has none. This one stacks all matrices of one shape, since on a CPU a loop over many small
matrices would cost more than the network.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_REFRESH = 20  # steps between updates of the eigenbases
_MEMORY = 0.99  # decay of the gradients' covariances
_MIXED_STRIDE = 4


class Soap(torch.optim.Optimizer):
    """A weight of shape (..., rows, columns) is a stack of matrices. Vectors get plain AdamW.

    Args:
        mixed: Rotate in bfloat16, and let only every fourth gradient into the covariances.
    """

    def __init__(
        self,
        weights: Iterable[Tensor],
        betas: tuple[float, float],
        weight_decay: float,
        mixed: bool = False,
    ) -> None:
        self._mixed = mixed
        alike = defaultdict(list)
        for weight in weights:
            alike[weight.shape[-2:] if weight.ndim > 1 else ()].append(weight)
        defaults = {"lr": 0.0, "betas": betas, "weight_decay": weight_decay}
        super().__init__([{"params": group} for group in alike.values()], defaults)

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            weights = group["params"]
            shape = (-1, *weights[0].shape[-2:]) if weights[0].ndim > 1 else (-1,)
            gradients = [torch.zeros_like(w) if w.grad is None else w.grad for w in weights]
            gradient = torch.cat([part.reshape(shape) for part in gradients])
            direction = _direction(gradient, self.state[weights[0]], group["betas"], self._mixed)
            parts = direction.flatten().split([weight.numel() for weight in weights])
            changes = [part.view_as(weight) for weight, part in zip(weights, parts, strict=True)]
            torch._foreach_mul_(weights, 1 - group["lr"] * group["weight_decay"])
            torch._foreach_sub_(weights, changes, alpha=group["lr"])


def _direction(
    gradient: Tensor, state: dict[str, Any], betas: tuple[float, float], mixed: bool
) -> Tensor:
    """Give Adam's step for a gradient of shape (matrices, rows, columns) or (numbers,)."""
    first, second = betas
    if not state:
        state.update(step=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
    if gradient.ndim > 1:
        _follow_bases(gradient, state, _MIXED_STRIDE if mixed else 1)
        dtype = torch.bfloat16 if mixed else gradient.dtype
        left, right = state["left"].to(dtype), state["right"].to(dtype)
        gradient = (left.mT @ gradient.to(dtype) @ right).to(gradient.dtype)
    state["step"] += 1
    mean = state["mean"].lerp_(gradient, 1 - first)
    square = state["square"].mul_(second).addcmul_(gradient, gradient, value=1 - second)
    unbiased = (1 - second ** state["step"]) ** 0.5 / (1 - first ** state["step"])
    direction = (mean / square.sqrt().add_(1e-12)).mul_(unbiased)
    if gradient.ndim == 1:
        return direction
    return (left @ direction.to(dtype) @ right.mT).to(gradient.dtype)


def _follow_bases(gradient: Tensor, state: dict[str, Any], stride: int) -> None:
    """Track GGᵀ and GᵀG, and now and then take one power iteration towards their eigenvectors."""
    for side, matrices in (("left", gradient), ("right", gradient.mT)):
        if side not in state:
            state[f"{side}_covariance"] = matrices.new_zeros(
                len(matrices), matrices.shape[1], matrices.shape[1]
            )
            state[side] = torch.diag_embed(matrices.new_ones(matrices.shape[:2]))
        if state["step"] < _REFRESH or state["step"] % stride == stride - 1:
            state[f"{side}_covariance"].baddbmm_(matrices, matrices.mT, beta=_MEMORY**stride)
    if state["step"] % _REFRESH != _REFRESH - 1:
        return
    mean = state["left"] @ state["mean"] @ state["right"].mT
    for side, axis in (("left", 1), ("right", 2)):
        images = state[f"{side}_covariance"] @ state[side]
        order = (state[side] * images).sum(dim=1).argsort(descending=True, stable=True)
        state[side] = torch.linalg.qr(images.gather(2, order[:, None].expand_as(images))).Q
        state["square"] = state["square"].gather(axis, order.unsqueeze(3 - axis).expand_as(mean))
    state["mean"] = state["left"].mT @ mean @ state["right"]
