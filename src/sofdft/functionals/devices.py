"""The devices that PyTorch computes on, by name."""

import re

import torch

from sofdft.errors import InputError
from sofdft.machine import processor


def torch_device(name: str) -> torch.device:
    """Give the device called "cpu", "cuda" or "cuda:N", if it is there."""
    if not re.fullmatch(r"(cpu|cuda)(:\d{1,2})?", str(name)):
        why = ", since it lacks double precision" * str(name).startswith("mps")
        raise InputError(f"device {name!r} is not supported{why}: use cpu or cuda")
    device = torch.device(name)
    if device.type == "cuda" and (device.index or 0) >= torch.cuda.device_count():
        raise InputError(f"device {name!r} was asked for, but PyTorch finds no such GPU")
    return device


def device_name(device: torch.device) -> str:
    """Give the model name of a GPU, or else of the processor."""
    return torch.cuda.get_device_name(device) if device.type == "cuda" else processor()
