"""A quick measure of the potential around molecules, for losses."""

import numpy as np
import torch
from pyscf.data import radii
from scipy.spatial.distance import cdist
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.density.shells import SCALES
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.harmonics import degrees, unit_harmonics
from sofdft.molecule.molecule import Molecule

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
        points = np.zeros((len(batch), 3, _POINTS))
        weights = np.zeros((len(batch), _POINTS))
        for system, system_points, weight in zip(batch.systems, points, weights, strict=True):
            drawn = some_points(system.molecule)
            system_points[:], weight[: len(drawn)] = (
                np.resize(drawn, (_POINTS, 3)).T,
                1 / len(drawn),
            )
        places, self._weights = batch.upload([points, weights], batch.dtype)
        offsets = places[batch.atom_molecule] - batch.positions.detach()[:, :, None]
        self._fields = _multipole_fields(offsets.transpose(0, 1)).transpose(0, 1)

    def norm(self, vector: Tensor) -> Tensor:
        """Give its root mean square in hartree/e: shape (functions,) to (molecules,)."""
        atoms, components, _ = self._fields.shape
        moments = vector.new_zeros(atoms * components)
        moments = moments.index_add(0, self._cells, self._moments * vector)
        shares = (moments.view(atoms, 1, components) @ self._fields)[:, 0]
        values = torch.zeros_like(self._weights).index_add(0, self._batch.atom_molecule, shares)
        squares = (self._weights * values.square()).sum(dim=1)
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


def _multipole_fields(offsets: Tensor) -> Tensor:
    """Give each multipole's potential: shape (3, atoms, points) to (components, atoms, points)."""
    flat = offsets.flatten(1)
    squares = flat.square().sum(dim=0)
    inverse, ells = squares.rsqrt(), torch.as_tensor(_DEGREES, device=flat.device)
    decay = inverse.expand(_DEGREE + 1, -1).cumprod(dim=0)[ells] / (2 * ells[:, None] + 1)
    harmonics = unit_harmonics(_DEGREE, flat * inverse, torch.ones_like(inverse))
    return (harmonics * decay).unflatten(1, offsets.shape[1:])
