"""A density on an evenly spaced grid along x, y and z.

There a Gaussian is a product of three one-dimensional ones, so an atom's share is one matrix
product. That is tens of times quicker than evaluating its functions point by point.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from pyscf import gto
from scipy.linalg import block_diag
from scipy.special import gamma, gammainc

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.density.polynomials import by_atom
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule

MAX_POINTS = 100_000_000  # 1.3 GB of text in a cube file
_DECAY = 20.0  # an atom's share ends where ar² reaches this for its widest function


@cache
def _monomials(basis: Basis, z: int) -> tuple[Floats, Ints, Floats]:
    """Write an element's functions as sums of terms xⁱyʲzᵏ exp(−ar²).

    Returns:
        a in bohr⁻², shape (terms,); the powers, shape (terms, 3); the map from coefficients to
        the terms' factors, shape (terms, functions).
    """
    exponents, powers, maps = [], [], []
    for ell, a in basis.shells[z]:
        monomials = [
            (i, j, ell - i - j) for i in range(ell, -1, -1) for j in range(ell - i, -1, -1)
        ]
        exponents += [a] * len(monomials)
        powers += monomials
        maps.append(gto.gto_norm(ell, a) * gto.cart2sph(ell))
    return np.array(exponents), np.array(powers), block_diag(*maps)


def on_lattice(
    molecule: Molecule,
    basis: Basis,
    coefficients: Floats,
    ticks: Sequence[Floats],
    width: float = 0,
) -> Floats:
    """Give ρ in electrons per bohr³, of shape (nx, ny, nz), from three rising axes in bohr.

    With a ``width`` in bohr, give its exact mean over a cube of that edge around each point.
    """
    values = np.zeros([len(axis) for axis in ticks])
    atoms = by_atom(basis, molecule.atomic_numbers, coefficients)
    for (number, atom_coefficients), centre in zip(atoms, molecule.positions_bohr, strict=True):
        exponents, powers, to_terms = _monomials(basis, number)
        reach = np.sqrt(_DECAY / exponents.min())
        box, factors = [], []
        for axis, middle, power in zip(ticks, centre, powers.T, strict=True):
            box.append(slice(*np.searchsorted(axis, [middle - reach, middle + reach])))
            factors.append(_factors(axis[box[-1], None] - middle, power, exponents, width))
        x, y, z = factors
        values[tuple(box)] += (x[:, None] * y) @ (z * (to_terms @ atom_coefficients)).T
    return values


def _factors(x: Floats, n: Ints, a: Floats, width: float) -> Floats:
    """Give xⁿ exp(−ax²), or its mean over a width: (points, 1) and (terms,) to (points, terms)."""
    if not width:
        # The bound keeps products of three clear of denormal numbers, which are slow.
        return x**n * np.exp(-np.minimum(a * x**2, 100))
    s, edges = (n + 1) / 2, np.stack([x - width / 2, x + width / 2])
    low, high = np.sign(edges) ** (n + 1) * gammainc(s, a * edges**2) * gamma(s) / (2 * a**s)
    return (high - low) / width


def lattice_around(positions: Floats, spacing: float, margin: float) -> list[Floats]:
    """Give three axes that enclose positions of shape (atoms, 3). All lengths are in bohr."""
    if not 0 < spacing < np.inf:
        raise InputError(f"the spacing must be a positive number of bohr, not {spacing}")
    low, high = positions.min(axis=0), positions.max(axis=0)
    counts = np.ceil((high - low + 2 * margin) / spacing) + 1
    if counts.prod() > MAX_POINTS:
        raise InputError(
            f"a grid of {counts.prod():,.0f} points is beyond the limit of {MAX_POINTS:,}: "
            "raise the spacing"
        )
    middles = zip((low + high) / 2, counts, strict=True)
    return [middle + spacing * (np.arange(count) - (count - 1) / 2) for middle, count in middles]
