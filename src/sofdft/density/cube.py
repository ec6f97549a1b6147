"""Gaussian cube files."""

from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.lattice import on_lattice
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.molecules.molecule import Molecule

MARGIN_BOHR = 4.0
MAX_POINTS = 100_000_000  # 1.3 GB of text


def lattice_around(positions: Floats, spacing: float, margin: float) -> list[Floats]:
    """Give three axes that enclose positions of shape (atoms, 3). All lengths are in bohr."""
    if not 0 < spacing < np.inf:
        raise InputError(f"the spacing must be a positive number of bohr, not {spacing}")
    low, high = positions.min(axis=0), positions.max(axis=0)
    counts = np.ceil((high - low + 2 * margin) / spacing) + 1
    if counts.prod() > MAX_POINTS:
        raise InputError(
            f"a grid of {counts.prod():,.0f} points is beyond the limit of {MAX_POINTS:,}: "
            "raise the spacing"
        )
    middles = zip((low + high) / 2, counts, strict=True)
    return [middle + spacing * (np.arange(count) - (count - 1) / 2) for middle, count in middles]


def write_cube(
    path: Path, molecule: Molecule, coefficients: Floats, spacing: float, remark: str
) -> None:
    """Write ρ in electrons per bohr³ atomically, on a grid with a ``spacing`` in bohr."""
    ticks = lattice_around(molecule.positions_bohr, spacing, MARGIN_BOHR)
    values = on_lattice(molecule, coefficients, ticks)
    values[abs(values) < 1e-30] = 0  # an exponent of three digits would join two numbers

    def line(count: int, numbers: Floats) -> str:
        return f"{count:5d}" + "".join(f" {number:11.6f}" for number in numbers)

    atoms = zip(molecule.atomic_numbers.tolist(), molecule.positions_bohr, strict=True)
    head = [
        ascii(molecule.name)[1:-1][:80],
        f"Electron density in electrons per cubic bohr, from sofdft. {remark}".strip(),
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
