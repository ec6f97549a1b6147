"""The density σ of a solvent's screening charge on the cavity, and its profile as in COSMO-RS."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from sofdft.arrays import Floats
from sofdft.density.details import Screening
from sofdft.files import write_csv
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR

SIGMAS = np.linspace(-0.035, 0.035, 71)  # e/Å²
_AVERAGED, _REACH = 0.5, 2.5  # the square of a Gaussian's width in Å², and its end in Å


def areas(screening: Screening) -> Floats:
    """Shape (patches,), in Å²."""
    return screening.areas * ANGSTROM_PER_BOHR**2


def sigma(screening: Screening) -> Floats:
    """Give the charge per area around each patch: shape (patches,), in e/Å²."""
    tree = KDTree(screening.points * ANGSTROM_PER_BOHR)
    near = tree.sparse_distance_matrix(tree, _REACH, output_type="ndarray")
    weights = np.exp(-(near["v"] ** 2) / _AVERAGED)
    charge, area = (
        np.bincount(near["i"], weights * values[near["j"]])
        for values in (screening.charges, areas(screening))
    )
    return charge / area


def profile(screening: Screening) -> Floats:
    """Share each patch's area, in Å², between the two nearest of ``SIGMAS``: shape (sigmas,)."""
    places = np.interp(sigma(screening), SIGMAS, np.arange(len(SIGMAS)))
    return (1 - abs(places - np.arange(len(SIGMAS))[:, None])).clip(min=0) @ areas(screening)


def write_patches(path: Path, screening: Screening) -> None:
    columns = "atom", "x_angstrom", "y_angstrom", "z_angstrom", "area_angstrom2", "charge", "sigma"
    points = (screening.points * ANGSTROM_PER_BOHR).T
    values = np.round([*points, areas(screening), screening.charges, sigma(screening)], 6)
    rows = zip((screening.atom + 1).tolist(), *values.tolist(), strict=True)
    write_csv(path, columns, (dict(zip(columns, row, strict=True)) for row in rows))


def write_profile(path: Path, screening: Screening) -> None:
    columns = "sigma", "area_angstrom2"
    rows = np.round(np.column_stack([SIGMAS, profile(screening)]), 4).tolist()
    write_csv(path, columns, (dict(zip(columns, row, strict=True)) for row in rows))
