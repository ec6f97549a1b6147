"""Bringing what earlier releases wrote into a model file to today's form."""

from typing import Any

import numpy as np

from sofdft.arrays import Floats

PARTIAL = "partial", "strong_partial"
_OFF_UNLESS_STATED = dict.fromkeys(("bounded", "shared_protons", "wall"), False)
_LINE_TERMS = 7
_NO_LIMITS = np.array([np.nan, np.nan, 0.0, np.inf, np.inf])


def current_method(method: dict[str, Any]) -> dict[str, Any]:
    """State the defaults that have changed. Today's files state all of a functional's options."""
    if method["functional"]["name"] not in PARTIAL:
        return method
    return method | {"functional": _OFF_UNLESS_STATED | method["functional"]}


def current_errors(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Give the terms and limits that an estimate lacks the values that change nothing."""
    padded = {}
    for key, array in _triangular(arrays).items():
        if key.endswith("line"):
            array = np.pad(array, (0, _LINE_TERMS - len(array)))
        elif key.endswith("limits"):
            array = np.r_[array, _NO_LIMITS[len(array) :]]
        padded[key] = array
    return padded


def _triangular(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Turn a full whitening into a lower triangle, and its weights along."""
    if arrays["whitening"].ndim == 2:
        return arrays
    turn, triangle = np.linalg.qr(arrays["whitening"].astype(float).mT)
    weights = arrays["weights"].copy()
    weights[:, :-2] = np.einsum("ef,efg->eg", weights[:, :-2], turn)
    return arrays | {
        "whitening": triangle.mT[:, np.tri(triangle.shape[1], dtype=np.bool_)],
        "weights": weights,
    }
