"""A molecule's surface and the potential on it, which a picture and a page both show."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_fill_holes
from skimage.measure import marching_cubes

from sofdft.arrays import Floats, Ints
from sofdft.density.density import Density
from sofdft.density.lattice import lattice_around, on_lattice
from sofdft.density.shells import principal_axes
from sofdft.errors import InputError
from sofdft.molecule.molecule import KCAL_PER_MOL

ISOVALUE = 0.002  # electrons per bohr³
UNIT = "kcal/mol/e"
TITLE = f"Electrostatic potential ({UNIT}) at {ISOVALUE:g} electrons / bohr³"
COLOURS = "RdBu"  # by this name in Matplotlib and Plotly
_LEAST_RANGE = 1.0  # kcal/mol/e, or a round ion would show its rounding errors
_MARGIN_BOHR = 5.5
_FINEST, _COARSEST, _POINTS = 0.2, 0.6, 600_000  # bohr; between them, a grid of so many points


@dataclass(frozen=True, eq=False)
class PotentialSurface:
    """Triangles around a molecule, in bohr along its principal axes. Closed cavities are left out.

    Attributes:
        positions: Of the atoms: shape (atoms, 3).
        vertices: Shape (vertices, 3).
        normals: Pointing outwards: shape (vertices, 3).
        faces: Shape (triangles, 3).
        potential: Shape (vertices,), in kcal/mol per elementary charge.
        fixed: The ends of the colour scale, if the user has set them.
    """

    density: Density
    positions: Floats
    vertices: Floats
    normals: Floats
    faces: Ints
    potential: Floats
    fixed: tuple[float, float] | None = None

    @classmethod
    def of(cls, density: Density, fixed: tuple[float, float] | None = None) -> "PotentialSurface":
        positions = density.molecule.positions_bohr
        volume = np.prod(np.ptp(positions, axis=0) + 2 * _MARGIN_BOHR)
        spacing = float(np.clip((volume / _POINTS) ** (1 / 3), _FINEST, _COARSEST))
        ticks = lattice_around(positions, spacing, _MARGIN_BOHR)
        # The logarithm is nearly linear between points, as marching cubes takes it to be.
        field = np.log((on_lattice(*density.content, ticks) / ISOVALUE).clip(min=0.01))
        if not (inside := field > 0).any():
            raise InputError(f"its density nowhere reaches {ISOVALUE:g}, so it has no surface")
        field[binary_fill_holes(inside) & ~inside] = 1
        vertices, faces, normals, _ = marching_cubes(field, 0, spacing=[spacing] * 3)
        vertices = vertices + np.array([axis[0] for axis in ticks])
        potential = KCAL_PER_MOL * density.potential(vertices, "bohr")
        centre, turn = positions.mean(axis=0), principal_axes(density.molecule).T
        turned = (positions - centre) @ turn, (vertices - centre) @ turn, normals @ turn
        return cls(density, *turned, faces, potential, fixed)

    @property
    def extremes(self) -> dict[str, int]:
        """The vertices of the lowest and the highest potential, under their labels."""
        places = {"min": int(self.potential.argmin()), "max": int(self.potential.argmax())}
        return {
            f"{word} {self.potential[place]:+.1f}".replace("-", "−"): place
            for word, place in places.items()
        }

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the colour scale. Unless fixed, white is zero, or an ion's median."""
        middle = float(np.median(self.potential)) if self.density.molecule.charge else 0.0
        share = 0.95 if self.density.molecule.charge else 1  # its charged group would pale the rest
        half = max(float(np.quantile(abs(self.potential - middle), share)), _LEAST_RANGE)
        return self.fixed or (middle - half, middle + half)
