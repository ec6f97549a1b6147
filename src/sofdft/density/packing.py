"""Rounded numbers as integers in HDF5, which compress far better than their floats."""

from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats

# With the middle of each byte as zero, small values of either sign differ in the last byte alone.
_OFFSET = 0x40808080


def packed(values: Floats, divisor: int) -> tuple[NDArray[Any], dict[str, int]]:
    """Give integers, and the attributes that restore the values; or else the values as they are.

    They are packed only if that changes no bit.
    """
    counts = np.round(values * divisor) + 0.0
    if abs(counts).max(initial=0) >= 2**29 or (counts / divisor).tobytes() != values.tobytes():
        return values, {}
    return (counts + _OFFSET).astype(np.int32), {"offset": _OFFSET, "divisor": divisor}


def unpacked(dataset: h5py.Dataset, rows: slice = slice(None)) -> Floats:
    """Read rows of a dataset, packed or not."""
    if dataset.dtype.kind == "f" or "divisor" not in dataset.attrs:
        return dataset[rows]
    return (dataset[rows].astype(np.float64) - dataset.attrs["offset"]) / dataset.attrs["divisor"]
