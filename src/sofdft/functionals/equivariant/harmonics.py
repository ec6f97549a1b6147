"""Real spherical harmonics in PySCF's order, laid end to end: degree l fills l² to (l + 1)²."""

from functools import cache
from math import factorial, sqrt

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats, Ints


def degrees(top: int) -> Ints:
    """Give the l of each component up to the degree ``top``: shape ((top + 1)²,)."""
    return np.repeat(np.arange(top + 1), 2 * np.arange(top + 1) + 1)


def solid_harmonics(top: int, points: Floats) -> Floats:
    """Give rˡY, where Y has mean square 1: shape (3, ...) to ((top + 1)², ...)."""
    x, y, z = points
    square = x * x + y * y + z * z
    values = np.empty(((top + 1) ** 2, *x.shape))
    cosine, sine = np.ones_like(x), np.zeros_like(x)
    for m in range(top + 1):
        # The associated Legendre polynomials, without their factor in x and y.
        before: Floats | float = 0.0
        legendre: Floats | float = factorial(2 * m) / (2**m * factorial(m))
        for ell in range(m, top + 1):
            scale = sqrt((2 * ell + 1) * (2 if m else 1) * factorial(ell - m) / factorial(ell + m))
            values[ell * (ell + 1) - m] = scale * legendre * sine
            values[ell * (ell + 1) + m] = scale * legendre * cosine
            following = (2 * ell + 1) * z * legendre - (ell + m) * square * before
            before, legendre = legendre, following / (ell - m + 1)
        cosine, sine = x * cosine - y * sine, x * sine + y * cosine
    if top:
        values[1:4] = values[[3, 1, 2]]  # p functions come as x, y, z
    return values


def quadrature(degree: int) -> tuple[Floats, Floats]:
    """Give unit vectors, shape (3, points), and weights that average such polynomials exactly."""
    z, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    angles = 2 * np.pi * np.arange(degree + 1)[:, None] / (degree + 1)
    ring = np.sqrt(1 - z * z)
    points = np.stack(np.broadcast_arrays(ring * np.cos(angles), ring * np.sin(angles), z))
    return points.reshape(3, -1), np.tile(weights, degree + 1) / (2 * (degree + 1))


def unit_harmonics(top: int, directions: Tensor, scale: Tensor) -> Tensor:
    """Give Y times a ``scale`` (points,) in few operations: (3, points) to ((top + 1)², points)."""
    parts = [scale[None]]
    for ell in range(top):
        products = (parts[-1][:, None] * directions).flatten(0, 1)
        parts.append(scale.new_tensor(_raising(ell)) @ products)
    return torch.cat(parts)


@cache
def _raising(ell: int) -> Floats:
    """Give the matrix from products of one degree's Y with x, y and z to the next degree's Y."""
    points = quadrature(2 * ell + 2)[0]
    lower, higher = np.split(solid_harmonics(ell + 1, points)[ell**2 :], [2 * ell + 1])
    return higher @ np.linalg.pinv(np.concatenate(lower[:, None] * points), rcond=1e-9)
