"""A quick measure of the potential around molecules, for losses."""

import numpy as np
import torch
from pyscf.data import radii
from scipy.spatial.distance import cdist
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.density.shells import SCALES
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.harmonics import degrees, solid_harmonics
from sofdft.molecules.molecule import Molecule

_DEGREE, _POINTS = 4, 64  # the highest multipole of an atom, and the most points of a molecule
_DEGREES = degrees(_DEGREE)


class ShellPotential:
    """Takes each atom's electrons as multipoles, at a few points where charges are fitted."""

    def __init__(self, batch: Batch) -> None:
        basis, self._batch = batch.basis, batch
        kept = basis.slot_l <= _DEGREE
        components = torch.as_tensor((basis.slot_l**2 + basis.slot_m) * kept, device=batch.device)
        self._cells = batch.function_atom * len(_DEGREES) + components[batch.function_slot]
        self._moments = batch.join([basis.slot_moment * kept])[batch.function_slot]
        self._matrices = [batch.join([_matrix(system.molecule)]) for system in batch.systems]

    def norm(self, vector: Tensor) -> Tensor:
        """Give its root mean square in hartree/e: shape (functions,) to (molecules,)."""
        sizes = [len(matrix) for matrix in self._matrices]
        moments = vector.new_zeros(sum(sizes)).index_add(0, self._cells, self._moments * vector)
        pairs = zip(moments.split(sizes), self._matrices, strict=True)
        squares = torch.stack([(own @ matrix).square().mean() for own, matrix in pairs])
        return squares.clamp_min(torch.finfo(vector.dtype).tiny).sqrt()


def some_points(molecule: Molecule) -> Floats:
    """Draw points on the shells, seeded by the molecule: shape (points, 3), bohr."""
    rng, sizes = (
        np.random.default_rng(int.from_bytes(molecule.digest)),
        radii.VDW[molecule.atomic_numbers],
    )
    count = 4 * _POINTS + 16 * molecule.atoms
    atoms = rng.choice(molecule.atoms, count, p=sizes**2 / (sizes @ sizes))
    scales, directions = rng.choice(SCALES, count), rng.normal(size=(count, 3))
    lengths = scales * sizes[atoms] / np.linalg.norm(directions, axis=1)
    points = molecule.positions_bohr[atoms] + lengths[:, None] * directions
    exposed = (cdist(points, molecule.positions_bohr) / sizes).argmin(axis=1) == atoms
    return points[exposed][:_POINTS]


def _matrix(molecule: Molecule) -> Floats:
    """Give the potential of each multipole: shape (atoms × components, points)."""
    offsets = some_points(molecule).T[:, None] - molecule.positions_bohr.T[:, :, None]
    squares = np.square(offsets).sum(axis=0)
    harmonics = solid_harmonics(_DEGREE, offsets / squares) / np.sqrt(squares)
    return np.concatenate(harmonics.swapaxes(0, 1) / (2 * _DEGREES[:, None] + 1))
