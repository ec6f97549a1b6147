"""Local frames: axes for each atom that turn with the molecule."""

from functools import cache

import numpy as np
from pyscf import gto
from scipy.sparse import csr_array, eye_array

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.molecule.molecule import Molecule

_COLLINEAR = 1e-3  # the sine of an angle
_TIE_DECIMALS = 8  # distances in ångström that agree to here are equal


def local_frames(molecule: Molecule) -> Floats:
    """Give each atom's axes as the rows of a rotation matrix: shape (atoms, 3, 3).

    x points to the nearest other heavy atom, and the second nearest lies in the xy plane. Where
    the published method draws a random point, because that atom is missing or collinear, the
    next heavy atom takes its place, then the hydrogens, and in a linear molecule a fixed axis.
    Of equally distant atoms, the one listed first counts as nearer.
    """
    positions, hydrogen = molecule.positions_angstrom, molecule.atomic_numbers == 1
    frames = np.empty((molecule.atoms, 3, 3))
    for atom, position in enumerate(positions):
        offsets = positions - position
        distances = np.linalg.norm(offsets, axis=1)
        order = np.lexsort((distances.round(_TIE_DECIMALS), hydrogen))
        order = order[order != atom]
        directions = np.vstack([offsets[order] / distances[order, None], np.eye(3)])
        x = directions[0]
        normals = np.cross(x, directions)
        sines = np.linalg.norm(normals, axis=1)
        second = np.argmax(sines > _COLLINEAR)
        z = normals[second] / sines[second]
        frames[atom] = x, np.cross(z, x), z
    return frames


def _harmonics(ell: int, points: Floats) -> Floats:
    """Give PySCF's real solid harmonics: shape (..., 3) to (..., 2l + 1)."""
    powers = [(a, b, ell - a - b) for a in range(ell, -1, -1) for b in range(ell - a, -1, -1)]
    return np.prod(points[..., None, :] ** np.array(powers), axis=-1) @ gto.cart2sph(ell)


# Any points in general position determine a rotation's effect on the harmonics.
_POINTS = np.random.default_rng(0).normal(size=(24, 3))
_POINTS /= np.linalg.norm(_POINTS, axis=1, keepdims=True)


@cache
def _fit(ell: int) -> Floats:
    return np.linalg.pinv(_harmonics(ell, _POINTS)).astype(np.float64)


def wigner(ell: int, rotations: Floats) -> Floats:
    """Give D with Y(Qr) = D Y(r) for each Q: shape (count, 3, 3) to (count, 2l + 1, 2l + 1)."""
    return (_fit(ell) @ _harmonics(ell, _POINTS @ rotations.mT)).mT


class Rotation:
    """The block-orthogonal matrix R that turns each atom's shells by that atom's own rotation.

    Args:
        rotations: Shape (atoms, 3, 3).
    """

    def __init__(self, molecule: Molecule, basis: Basis, rotations: Floats) -> None:
        numbers = molecule.atomic_numbers
        function_l = basis.slot_l[basis.slots(numbers)]
        function_atom = np.repeat(np.arange(molecule.atoms), basis.atom_sizes(numbers))
        self._blocks = []
        for ell in range(1, basis.max_l + 1):
            shells = np.flatnonzero(function_l == ell).reshape(-1, 2 * ell + 1)
            self._blocks.append((shells, wigner(ell, rotations)[function_atom[shells[:, 0]]]))

    def apply(self, vector: Floats) -> Floats:
        """Give Rv for v of shape (..., functions)."""
        return self._product("sab,...sb->...sa", vector)

    def undo(self, vector: Floats) -> Floats:
        """Give Rᵀv for v of shape (..., functions)."""
        return self._product("sba,...sb->...sa", vector)

    def matrix(self, functions: int) -> csr_array:
        """Give R itself: shape (functions, functions)."""
        result = eye_array(functions, format="lil")
        for shells, matrices in self._blocks:
            rows, columns = np.broadcast_arrays(shells[:, :, None], shells[:, None])
            result[rows.ravel(), columns.ravel()] = matrices.ravel()
        return result.tocsr()

    def _product(self, subscripts: str, vector: Floats) -> Floats:
        result = vector.copy()
        for shells, matrices in self._blocks:
            result[..., shells] = np.einsum(subscripts, matrices, vector[..., shells])
        return result
