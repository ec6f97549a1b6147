"""Each atom's nucleus and electrons as multipoles, which are exact outside its functions."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb, gamma

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.polynomials import by_atom, monomials, powers, shell_polynomials, terms_below
from sofdft.molecule.molecule import Molecule

_PAIRS = 30_000  # of atoms and points at a time, which stay in the processor's cache


@cache
def shell_moments(basis: Basis, z: int) -> Floats:
    """Give M, shape (shells,): far from P(r) exp(−ar²), its potential is M P(r) / r²ˡ⁺¹."""
    ell, a = np.array(basis.shells[z]).T
    return np.pi * gamma(ell + 0.5) / a ** (ell + 1.5)


def atomic_moments(
    molecule: Molecule, basis: Basis, coefficients: Floats, nuclei: bool = True
) -> Floats:
    """Give the polynomials Pₗ of each atom's potential Σ Pₗ(r) / r²ˡ⁺¹, in atomic units.

    Returns:
        Shape (atoms, terms), as in ``powers``: the charge, the dipole, then at least rᵀΘr.
    """
    top = max(2, *(basis.shells[z][-1][0] for z in set(molecule.atomic_numbers.tolist())))
    moments = np.zeros((molecule.atoms, terms_below(top + 1)))
    moments[:, 0] = nuclei * molecule.atomic_numbers
    for atom, (z, atom_coefficients) in enumerate(
        by_atom(basis, molecule.atomic_numbers, coefficients)
    ):
        electrons = shell_moments(basis, z) @ shell_polynomials(basis, z, atom_coefficients)
        moments[atom, : len(electrons)] -= electrons
    return moments


def quadrupole(molecule: Molecule, basis: Basis, coefficients: Floats) -> Floats:
    """Give Θ = ½ Σ q (3rrᵀ − r²) about the centre of nuclear charge: shape (3, 3), e bohr²."""
    moments, positions = atomic_moments(molecule, basis, coefficients), molecule.positions_bohr
    offsets = positions - np.average(positions, axis=0, weights=molecule.atomic_numbers)
    second = 1.5 * offsets.T @ (moments[:, :1] * offsets + 2 * moments[:, 1:4])
    second[np.triu_indices(3)] += moments[:, 4:10].sum(axis=0)
    return (second + second.T) / 2 - np.trace(second) / 3 * np.eye(3)


@dataclass(frozen=True, eq=False)
class Multipoles:
    """The potential Σ Pₗ(r) / max(r, reach)²ˡ⁺¹ of each atom, in atomic units.

    The polynomials are multiplied out about one origin, which makes them matrix products. That
    costs digits if atoms lie many thousands of bohr apart.

    Attributes:
        positions: Shape (atoms, 3).
        moments: Shape (atoms, terms), from ``atomic_moments``.
        reach: Shape (atoms,).
    """

    positions: Floats
    moments: Floats
    reach: Floats

    @cached_property
    def _about_origin(self) -> list[Floats]:
        """Give r², and then each Pₗ, in the monomials about the first atom: (atoms, terms) each."""
        offsets, polynomials = self.positions[0] - self.positions, list[Floats]()
        while (start := terms_below(ell := len(polynomials))) < self.moments.shape[1]:
            lower = powers(ell)
            polynomial = np.zeros((len(offsets), len(lower)))
            for term, power in enumerate(lower[start:], start):
                factors = comb(power, lower) * offsets[:, None] ** (power - lower).clip(min=0)
                polynomial += self.moments[:, term, None] * factors.prod(axis=2)
            polynomials.append(polynomial)
        squares = np.tile([1.0, 0, 0, 1, 0, 1], (len(offsets), 1))
        return [np.column_stack([(offsets**2).sum(axis=1), 2 * offsets, squares]), *polynomials]

    def at(self, axes: Floats, chosen: NDArray[np.bool_]) -> Floats:
        """Sum the atoms of a mask (atoms,) on points (3, points): shape (points,)."""
        values = np.zeros(axes.shape[1])
        if not chosen.any():
            return values
        squares, *polynomials = (array[chosen] for array in self._about_origin)
        terms = monomials(axes - self.positions[0][:, None], len(polynomials) - 1)
        least, step = self.reach[chosen, None] ** 2, max(_PAIRS // len(squares), 64)
        for start in range(0, len(values), step):
            part = terms[:, start : start + step]
            inverse = 1 / np.maximum(squares @ part[:10], least)
            total = polynomials[-1] @ part
            for polynomial in polynomials[-2::-1]:
                total *= inverse
                total += polynomial @ part[: polynomial.shape[1]]
            values[start : start + step] = np.einsum("ap,ap->p", total, np.sqrt(inverse))
        return values
