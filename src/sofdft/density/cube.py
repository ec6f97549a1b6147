"""Gaussian cube files, of the density and of its potential on one grid."""

from itertools import product
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.lattice import lattice_around, on_lattice
from sofdft.files import atomic_path
from sofdft.molecule.molecule import Molecule

MARGIN_BOHR = 4.0
_TILE = 100  # points along each edge of what the potential is given at once
_LEAST = 1e-30  # an exponent of three digits would join two numbers


def write_cube(
    path: Path,
    molecule: Molecule,
    basis: Basis,
    coefficients: Floats,
    spacing: float,
    averages: bool,
    remark: str,
) -> None:
    """Write ρ in electrons per bohr³ atomically, on a grid with a ``spacing`` in bohr."""
    ticks = lattice_around(molecule.positions_bohr, spacing, MARGIN_BOHR)
    values = on_lattice(molecule, basis, coefficients, ticks, spacing * averages)
    values[values < _LEAST] = 0  # the fit dips below zero far out
    if averages and values.any():  # make up for that, and for what lies outside the box
        electrons = basis.integrals(molecule.atomic_numbers) @ coefficients
        values *= max(electrons, 0) / (values.sum() * spacing**3)
    kind, total = "Voxel averages" if averages else "Point values", values.sum() * spacing**3
    titles = (
        f"Electron density of {molecule.formula} in electrons per cubic bohr, from sofdft.",
        f"{remark} {kind} that sum to {total:.3f} of {molecule.electrons} electrons.",
    )
    _write(path, titles, molecule, ticks, spacing, values)


def write_potential_cube(
    path: Path, molecule: Molecule, basis: Basis, coefficients: Floats, spacing: float, remark: str
) -> None:
    """Write the potential in hartree per elementary charge, on the grid of ``write_cube``."""
    from sofdft.density.potential import Potential

    ticks = lattice_around(molecule.positions_bohr, spacing, MARGIN_BOHR)
    potential = Potential(molecule, basis, coefficients)
    values = np.empty([len(axis) for axis in ticks])
    for tile in product(*([slice(i, i + _TILE) for i in range(0, n, _TILE)] for n in values.shape)):
        edges = (axis[span] for axis, span in zip(ticks, tile, strict=True))
        points = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1)
        tile_values = potential(points.reshape(-1, 3)).reshape(points.shape[:3])
        values[tile] = np.where(abs(tile_values) < _LEAST, 0, tile_values)
    titles = (
        f"Electrostatic potential of {molecule.formula} in hartree per elementary charge, "
        "from sofdft.",
        f"{remark} Point values, of nuclei and electrons.",
    )
    _write(path, titles, molecule, ticks, spacing, values)


def _write(
    path: Path,
    titles: tuple[str, str],
    molecule: Molecule,
    ticks: list[Floats],
    spacing: float,
    values: Floats,
) -> None:
    """Write values of shape (nx, ny, nz), on three axes in bohr.

    The molecule's name is left out, since programs guess a file's format from words in its head.
    """

    def line(count: int, numbers: Floats) -> str:
        return f"{count:5d}" + "".join(f" {number:11.6f}" for number in numbers)

    atoms = zip(molecule.atomic_numbers.tolist(), molecule.positions_bohr, strict=True)
    head = [
        *map(str.strip, titles),
        line(molecule.atoms, np.array([axis[0] for axis in ticks])),
        *(line(len(axis), step) for axis, step in zip(ticks, spacing * np.eye(3), strict=True)),
        *(line(number, np.r_[number, position]) for number, position in atoms),
    ]
    full, rest = divmod(values.shape[2], 6)
    column = (6 * "%13.5E" + "\n") * full + (rest * "%13.5E" + "\n") * bool(rest)
    with atomic_path(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.write("\n".join(head) + "\n")
        for plane in values:
            file.write(column * len(plane) % tuple(plane.ravel().tolist()))
