"""The devices that PyTorch computes on, by name."""

import torch

from sofdft.errors import InputError
from sofdft.machine import processor


def torch_device(name: str) -> torch.device:
    """Give the device called "cpu", "cuda" or "cuda:N", if it is there."""
    try:
        device = torch.device(name)
    except RuntimeError as error:
        raise InputError(f"device {name!r} is unknown: use cpu or cuda") from error
    if device.type == "cuda" and (device.index or 0) >= torch.cuda.device_count():
        raise InputError(f"device {name!r} was asked for, but PyTorch finds no such GPU")
    return device


def device_name(device: torch.device) -> str:
    """Give the model name of a GPU, or else of the processor."""
    return torch.cuda.get_device_name(device) if device.type == "cuda" else processor()
