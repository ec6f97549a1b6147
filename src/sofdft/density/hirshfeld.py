"""Hirshfeld charges: each atom takes the share of the density that its free atom would have."""

from functools import cache

import numpy as np
from pyscf import dft, gto
from pyscf.scf import atom_ks
from scipy.spatial import KDTree

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import ORBITAL_BASIS, Basis
from sofdft.density.blocks import density_at
from sofdft.molecules.molecule import Molecule

_REACH = 9.0  # bohr; a free atom holds under 1e-6 electrons beyond it
_RADII = np.geomspace(1e-5, _REACH, 2000)
_RADIAL, _ANGULAR = 40, 194


@cache
def _free_atom(z: int) -> Floats:
    """Give log ρ on ``_RADII`` for the spherical, spin-restricted PBE atom."""
    atom = gto.M(atom=[(z, (0, 0, 0))], basis=ORBITAL_BASIS, spin=z % 2, verbose=0)
    ((_, _, orbitals, occupations),) = atom_ks.get_atm_nrks(atom, xc="PBE").values()
    values = atom.eval_gto("GTOval", np.outer(_RADII, [0, 0, 1])) @ orbitals
    return np.log(values**2 @ occupations)


def _free_density(z: int, offsets: Floats) -> Floats:
    distances = np.sqrt(np.einsum("px,px->p", offsets, offsets))
    return np.exp(np.interp(distances, _RADII, _free_atom(z), right=-np.inf))


def free_atoms_at(atomic_numbers: Ints, positions: Floats, points: Floats) -> Floats:
    """Sum free atoms at positions (atoms, 3) on points (points, 3), both in bohr: (points,)."""
    atoms = zip(atomic_numbers.tolist(), positions, strict=True)
    return sum((_free_density(z, points - centre) for z, centre in atoms), np.zeros(len(points)))


def hirshfeld_charges(molecule: Molecule, basis: Basis, coefficients: Floats) -> Floats:
    """Give shape (atoms,), in elementary charges, in time linear in the atoms."""
    (offsets, volumes), *_ = dft.gen_grid.gen_atomic_grids(
        gto.M(atom="H", spin=1), {"H": (_RADIAL, _ANGULAR)}, dft.radi.treutler_ahlrichs, prune=None
    ).values()
    near = np.linalg.norm(offsets, axis=1) < _REACH
    offsets, volumes = offsets[near], volumes[near]

    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    sizes, charges = basis.atom_sizes(numbers), np.empty(molecule.atoms)
    tree = KDTree(positions)
    for atom in range(molecule.atoms):
        others = tree.query_ball_point(positions[atom], 1.5 * _REACH, return_sorted=True)
        around = Molecule("", numbers[others], molecule.positions_angstrom[others])
        own = coefficients[np.repeat(np.isin(np.arange(molecule.atoms), others), sizes)]
        points = positions[atom] + offsets
        free = free_atoms_at(numbers[others], positions[others], points)
        # The free atom integrates to its Z, so only the deformation is left to the grid.
        deformation = density_at(around, basis, own, points) / free - 1
        charges[atom] = -volumes @ (_free_density(int(numbers[atom]), offsets) * deformation)
    return charges
