"""What follows from a module's weights alone, and is therefore kept between predictions."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import torch
from torch import Tensor, nn

T = TypeVar("T")


class _Kept(NamedTuple):
    """``held`` keeps the weights' memory, or other weights could come to lie at its address."""

    value: Any
    weights: list[nn.Parameter]
    state: list[tuple[int, int]]
    held: list[Tensor]


_KEPT = WeakKeyDictionary[nn.Module, _Kept]()


def derived(module: nn.Module, make: Callable[[], T]) -> T:
    """Give ``make()``. Outside training it is made anew only when a weight has changed."""
    if module.training:
        _KEPT.pop(module, None)
        return make()
    if (kept := _KEPT.get(module)) is None or kept.state != _state(kept.weights):
        weights = list(module.parameters())
        with torch.no_grad():
            kept = _Kept(make(), weights, _state(weights), [one.detach() for one in weights])
        _KEPT[module] = kept
    return kept.value


def _state(weights: list[nn.Parameter]) -> list[tuple[int, int]]:
    return [(weight.data_ptr(), weight._version) for weight in weights]
