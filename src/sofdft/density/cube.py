"""Gaussian cube files."""

from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.lattice import lattice_around, on_lattice
from sofdft.files import atomic_path
from sofdft.molecules.molecule import Molecule

MARGIN_BOHR = 4.0


def write_cube(
    path: Path,
    molecule: Molecule,
    basis: Basis,
    coefficients: Floats,
    spacing: float,
    averages: bool,
    remark: str,
) -> None:
    """Write ρ in electrons per bohr³ atomically, on a grid with a ``spacing`` in bohr.

    The molecule's name is left out, since programs guess a file's format from words in its head.
    """
    ticks = lattice_around(molecule.positions_bohr, spacing, MARGIN_BOHR)
    values = on_lattice(molecule, basis, coefficients, ticks, spacing * averages)
    # The fit dips below zero far out, and an exponent of three digits would join two numbers.
    values[values < 1e-30] = 0
    if averages and values.any():  # make up for that, and for what lies outside the box
        electrons = basis.integrals(molecule.atomic_numbers) @ coefficients
        values *= max(electrons, 0) / (values.sum() * spacing**3)
    kind, total = "Voxel averages" if averages else "Point values", values.sum() * spacing**3

    def line(count: int, numbers: Floats) -> str:
        return f"{count:5d}" + "".join(f" {number:11.6f}" for number in numbers)

    atoms = zip(molecule.atomic_numbers.tolist(), molecule.positions_bohr, strict=True)
    head = [
        f"Electron density of {molecule.formula} in electrons per cubic bohr, from sofdft.",
        f"{remark} {kind} that sum to {total:.3f} of {molecule.electrons} electrons.".strip(),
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
