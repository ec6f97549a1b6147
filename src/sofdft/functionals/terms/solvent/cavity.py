"""The patches of the atoms' spheres, which fade out inside other spheres (Lange and Herbert)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from pyscf.dft.gen_grid import MakeAngularGrid
from pyscf.solvent.pcm import XI, modified_Bondi
from scipy.spatial import KDTree
from torch import Tensor

from sofdft.arrays import Floats, Ints

POINTS = 50  # on a sphere
# So few points screen too little. Spheres this much smaller give the energy of PySCF's 302.
_RADII = 0.993 * 1.2 * modified_Bondi
_RISE = (14 / 110) ** 0.5  # of a radius, over which a patch comes out of a sphere
_FAINT = 0.04  # a patch that has faded this far is dropped
_NEIGHBOURS = 48  # more spheres never touch one


@dataclass(frozen=True, eq=False)
class Cavity:
    """Each patch holds a Gaussian charge. All but ``points`` have shape (patches,).

    Attributes:
        atom: On whose sphere it lies.
        points: Shape (patches, 3).
        widths: 1/ξ², for a charge that is spread as exp(−ξ²r²).
        exposure: From 0 inside another sphere to 1 outside.
        areas: Of the whole patch.
    """

    atom: Tensor
    points: Tensor
    widths: Tensor
    exposure: Tensor
    areas: Tensor

    @classmethod
    def around(cls, numbers: Ints, positions: Tensor) -> "Cavity":
        """Build it for atomic numbers (atoms,). It is differentiable by positions (atoms, 3)."""
        (directions, weights), radii = _sphere(), _RADII[numbers]
        rise = radii * _RISE
        inner = radii - rise * (0.5 + radii / rise - np.sqrt((radii / rise) ** 2 - 1 / 28))
        places = positions.detach().numpy()
        reach = radii.max() + (inner + rise).max()
        others = KDTree(places).query(
            places, range(2, _NEIGHBOURS + 2), distance_upper_bound=reach
        )[1]
        others = torch.from_numpy(others[:, : max((others < len(places)).sum(axis=1).max(), 1)])
        # An atom that has fewer neighbours is given one whose sphere hides nothing.
        spheres = torch.cat([positions, positions.new_full((1, 3), 1e4)])
        inner, rise = (positions.new_tensor(np.append(sizes, 1)) for sizes in (inner, rise))
        arms = positions.new_tensor(radii[:, None, None] * directions)

        def exposure(points: Tensor, near: Tensor) -> Tensor:
            """Shapes (rows, points, 3) and (rows, neighbours) to (rows, points)."""
            lengths = torch.cdist(
                points, spheres[near], compute_mode="donot_use_mm_for_euclid_dist"
            )
            x = ((lengths - inner[near][:, None]) / rise[near][:, None]).clamp(0, 1)
            return (x**3 * (10 + x * (6 * x - 15))).prod(dim=2)

        points = positions[:, None] + arms
        with torch.no_grad():
            exposed = exposure(points, others)
        atom, place = (exposed > _FAINT).nonzero().T
        points, exposed = points[atom, place], exposed[atom, place]
        if positions.requires_grad:
            exposed = exposure(points[:, None], others[atom])[:, 0]
        areas = positions.new_tensor(radii[:, None] ** 2 * weights)[atom, place]
        # This takes the faintest to zero smoothly, and hardly changes the others.
        exposed = (exposed * (1 - (_FAINT / exposed) ** 2) ** 2).clamp_min(1e-12)
        return cls(atom, points, areas / XI[POINTS] ** 2, exposed, areas)


@cache
def _sphere() -> tuple[Floats, Floats]:
    """Give Lebedev's directions (points, 3), and their solid angles (points,)."""
    grid = MakeAngularGrid(POINTS)
    return grid[:, :3], 4 * np.pi * grid[:, 3]
