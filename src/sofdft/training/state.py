"""What a loss or sampler remembers from step to step, so that a checkpoint can hold it."""

import copy
from typing import Any

from torch import Tensor

State = dict[str, Any]


class Stateful:
    """Saves the attributes that are numbers, text or tensors, or plain collections of them.

    A class that remembers anything else overrides both methods, and saves it in those types.
    """

    def state_dict(self) -> State:
        return {name: value for name, value in vars(self).items() if _is_plain(value)}

    def load_state_dict(self, state: State) -> None:
        vars(self).update(copy.deepcopy(state))


def _is_plain(value: object) -> bool:
    if type(value) is dict:
        return all(map(_is_plain, value.items()))
    if type(value) in (list, tuple):
        return all(map(_is_plain, value))  # type: ignore[call-overload]
    return value is None or type(value) in (bool, int, float, str, Tensor)
