"""An atom's share of a density as Σ P(r) exp(−ar²), with one harmonic polynomial P per shell."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from pyscf import gto

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis


@cache
def powers(degree: int) -> Ints:
    """List the monomials xⁱyʲzᵏ up to a degree, by degree and then as PySCF does: (terms, 3)."""
    return np.array(
        [
            (i, j, ell - i - j)
            for ell in range(degree + 1)
            for i in range(ell, -1, -1)
            for j in range(ell - i, -1, -1)
        ]
    )


def terms_below(degree: int) -> int:
    """Count the monomials of lower degree."""
    return degree * (degree + 1) * (degree + 2) // 6


def monomials(axes: Floats, degree: int) -> Floats:
    """Evaluate those of ``powers``: shape (3, points) to (terms, points)."""
    x, y, z = axes
    rows = [np.ones((1, len(x)))]
    for ell in range(1, degree + 1):
        last = rows[-1]
        rows.append(np.concatenate([x * last, y * last[-ell:], z * last[-1:]]))
    return np.concatenate(rows)


@cache
def _expansion(basis: Basis, z: int) -> tuple[Floats, Ints]:
    """Give an element's functions' polynomials, (functions, terms), and its shells' starts."""
    shells, rows = basis.shells[z], []
    terms = terms_below(shells[-1][0] + 1)
    for ell, a in shells:
        margins = terms_below(ell), terms - terms_below(ell + 1)
        rows.append(np.pad(gto.gto_norm(ell, a) * gto.cart2sph(ell).T, ((0, 0), margins)))
    return np.concatenate(rows), np.cumsum([0, *map(len, rows[:-1])])


def shell_polynomials(basis: Basis, z: int, coefficients: Floats) -> Floats:
    """Give each shell's P in atomic units: an atom's (functions,) to (shells, terms)."""
    functions, starts = _expansion(basis, z)
    return np.add.reduceat(coefficients[:, None] * functions, starts)


def by_atom(
    basis: Basis, atomic_numbers: Ints, coefficients: Floats
) -> Iterator[tuple[int, Floats]]:
    """Yield each atom's number and its own coefficients, from (atoms,) and (functions,)."""
    parts = np.split(coefficients, np.cumsum(basis.atom_sizes(atomic_numbers))[:-1])
    return zip(atomic_numbers.tolist(), parts, strict=True)
