"""The electrostatic potential of nuclei and electrons.

A shell P(r) exp(−ar²) has the potential M P(r) Γ̂(l + ½, ar²) / r²ˡ⁺¹, where the regularised
incomplete gamma function Γ̂ soon reaches one. So every atom counts as its multipoles, and only
points within its reach get the rest. On a crowd of points, distant atoms are interpolated.
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.special import gammainc

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.blocks import compact_groups
from sofdft.density.multipoles import Multipoles, atomic_moments, shell_moments
from sofdft.density.polynomials import by_atom, monomials, shell_polynomials
from sofdft.molecule.molecule import Molecule

_DECAY = 16.0  # an atom's reach ends where ar² is this for its widest function
_ON_NUCLEUS = 1e-6  # bohr; a point this near does not feel that nucleus
_GROUP_POINTS = 16_000
_NODES = chebpts1(10)  # along each edge of a group's box
_PART_BOHR = 2000.0  # atoms that share an origin lie within a box of this edge


def _reach(basis: Basis, z: int) -> float:
    return (_DECAY / min(a for _, a in basis.shells[z])) ** 0.5


@cache
def _short_range(basis: Basis, z: int) -> CubicSpline:
    """Tabulate what ``Multipoles`` lacks of each shell's potential, over P: r to (shells,)."""
    (ell, a), reach = np.array(basis.shells[z]).T, _reach(basis, z)
    core = a.max() ** -0.5
    r = core * np.sinh(np.linspace(1e-7, np.arcsinh(reach / core), 1000))[:, None]
    radial = gammainc(ell + 0.5, a * r**2) / r ** (2 * ell + 1) - 1 / reach ** (2 * ell + 1)
    return CubicSpline(r[:, 0], radial * shell_moments(basis, z))


class Potential:
    """A density's potential, to be called on points. Its memory is linear in atoms and points."""

    def __init__(
        self, molecule: Molecule, basis: Basis, coefficients: Floats, nuclei: bool = True
    ) -> None:
        """Take coefficients of shape (functions,), in electrons per bohr^(3/2)."""
        self._basis, self._positions, self._nuclei = basis, molecule.positions_bohr, nuclei
        self._atoms = list(by_atom(basis, molecule.atomic_numbers, coefficients))
        self._reach = np.array([_reach(basis, z) for z, _ in self._atoms])
        moments = atomic_moments(molecule, basis, coefficients, nuclei)
        boxes = (self._positions - self._positions.min(axis=0)) // _PART_BOHR
        self._parts = [
            (inside, Multipoles(self._positions[inside], moments[inside], self._reach[inside]))
            for inside in ((boxes == box).all(axis=1) for box in np.unique(boxes, axis=0))
        ]

    def __call__(self, coords: Floats) -> Floats:
        """Give hartree per elementary charge: shape (points, 3) in bohr to (points,)."""
        values = np.empty(len(coords))
        for group in compact_groups(coords, _GROUP_POINTS):
            values[group] = self._on_group(np.ascontiguousarray(coords[group].T))
        return values

    def _on_group(self, axes: Floats) -> Floats:
        """Shape (3, points) to (points,)."""
        low, high = axes.min(axis=1), axes.max(axis=1)
        gaps = np.linalg.norm(self._positions - self._positions.clip(low, high), axis=1)
        distant = gaps > np.maximum(self._reach, (high - low).max())
        # Interpolating a point costs as much as some forty atoms do.
        if distant.sum() * (axes.shape[1] - len(_NODES) ** 3) > 40 * axes.shape[1]:
            values = self._interpolated(axes, distant) + self._multipoles(axes, ~distant)
        else:
            values = self._multipoles(axes, np.ones_like(distant))
        for atom in np.flatnonzero(gaps < self._reach).tolist():
            offsets = axes - self._positions[atom][:, None]
            squares = np.einsum("xp,xp->p", offsets, offsets)
            if len(near := np.flatnonzero(squares < self._reach[atom] ** 2)):
                values[near] += self._rest(atom, offsets.take(near, axis=1), squares[near] ** 0.5)
        return values

    def _multipoles(self, axes: Floats, chosen: NDArray[np.bool_]) -> Floats:
        """Sum the atoms of a mask (atoms,) on points (3, points): shape (points,)."""
        return np.sum([part.at(axes, chosen[inside]) for inside, part in self._parts], axis=0)

    def _interpolated(self, axes: Floats, chosen: NDArray[np.bool_]) -> Floats:
        """Give ``_multipoles`` through Chebyshev nodes in the box around the points."""
        low, half = axes.min(axis=1)[:, None], np.ptp(axes, axis=1)[:, None] / 2 + 1e-6
        order = len(_NODES)
        nodes = np.reshape(np.meshgrid(*(low + half * (1 + _NODES)), indexing="ij"), (3, -1))
        known = self._multipoles(nodes, chosen).reshape(order, -1)
        cardinal = np.linalg.inv(chebvander(_NODES, order - 1))
        x, y, z = (chebvander(scaled, order - 1) @ cardinal for scaled in (axes - low) / half - 1)
        planes = (x @ known).reshape(-1, order, order)
        return np.einsum("py,py->p", y, np.einsum("pyz,pz->py", planes, z))

    def _rest(self, atom: int, offsets: Floats, distances: Floats) -> Floats:
        """Give what an atom adds to its multipoles, at offsets (3, points): shape (points,)."""
        z, coefficients = self._atoms[atom]
        radial = _short_range(self._basis, z)(distances) @ shell_polynomials(
            self._basis, z, coefficients
        )
        electrons = np.einsum("pt,tp->p", radial, monomials(offsets, self._basis.shells[z][-1][0]))
        nucleus = z / np.where(distances < _ON_NUCLEUS, np.inf, distances) - z / self._reach[atom]
        return self._nuclei * nucleus - electrons
