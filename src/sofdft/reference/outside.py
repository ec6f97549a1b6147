"""The Kohn-Sham terms of point charges and of a uniform field. Atomic units throughout."""

from collections.abc import Iterator

import numpy as np
from pyscf import gto

from sofdft.arrays import Floats
from sofdft.density.outside import nuclear_energy
from sofdft.molecule.surroundings import Surroundings

_AT_ONCE = 2_000_000  # integrals


def outside_terms(mole: gto.Mole, outside: Surroundings) -> tuple[float, Floats]:
    """Give the nuclei's energy, and the electrons' potential: shape (orbitals, orbitals)."""
    points = outside.positions_bohr
    matrix = np.tensordot(outside.field, mole.intor_symmetric("int1e_r"), 1)
    for part in _parts(mole, len(points)):
        integrals = mole.intor("int1e_grids", grids=points[part], hermi=1)
        matrix -= np.einsum("k,kab->ab", outside.charges[part], integrals)
    return nuclear_energy(mole.atom_charges(), mole.atom_coords(), outside), matrix


def outside_gradient(mole: gto.Mole, outside: Surroundings, density_matrix: Floats) -> Floats:
    """Give the gradient of both by the atoms' positions: (orbitals, orbitals) to (atoms, 3)."""
    points, charges = outside.positions_bohr, outside.charges
    offsets = mole.atom_coords()[:, None] - points
    pushes = offsets * (charges / np.linalg.norm(offsets, axis=2) ** 3)[..., None]
    on_nuclei = -mole.atom_charges()[:, None] * (pushes.sum(axis=1) + outside.field)
    moments = mole.intor("int1e_irp").reshape(3, 3, *density_matrix.shape)
    in_field = -2 * np.einsum("i,ixab,ab->bx", outside.field, moments, density_matrix)
    attraction = attraction_gradients(mole, points, charges, density_matrix)[0]
    return on_nuclei + per_atom(mole, in_field) + attraction


def attraction_gradients(
    mole: gto.Mole, points: Floats, charges: Floats, density_matrix: Floats
) -> tuple[Floats, Floats]:
    """Give the gradients of the electrons' energy among charges (charges,) at points (charges, 3).

    Returns:
        By the centres of the orbitals, shape (atoms, 3), and by the points, (charges, 3).
    """
    by_orbital, by_point = np.zeros((mole.nao, 3)), np.zeros(points.shape)
    for part in _parts(mole, len(points)):
        integrals = mole.intor("int1e_grids_ip", grids=points[part])
        gradients = (
            2 * np.einsum("xkab,ab->kax", integrals, density_matrix) * charges[part, None, None]
        )
        by_orbital += gradients.sum(axis=0)
        by_point[part] = -gradients.sum(axis=1)
    return per_atom(mole, by_orbital), by_point


def per_atom(mole: gto.Mole, values: Floats) -> Floats:
    """Add up the rows of each atom's functions: shape (functions, 3) to (atoms, 3)."""
    return np.add.reduceat(values, mole.aoslice_by_atom()[:, 2])


def _parts(mole: gto.Mole, count: int) -> Iterator[slice]:
    step = max(_AT_ONCE // mole.nao**2, 1)
    return (slice(start, start + step) for start in range(0, count, step))
