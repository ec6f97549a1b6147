"""Hirshfeld charges: each atom takes the share of the density that its free atom would have."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from pyscf import dft, gto
from pyscf.scf import atom_ks
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import ORBITAL_BASES, Basis
from sofdft.density.integrals import density_mole
from sofdft.density.polynomials import by_atom
from sofdft.molecule.molecule import Molecule

_REACH = 9.0  # bohr; a free atom holds under 1e-6 electrons beyond it
_ALKALI_METALS = 11, 19  # reach twice as far
_RADIAL, _ANGULAR = 40, 302
_NEIGHBOURHOOD = 10.0  # bohr; atoms farther apart take nothing from each other
_STEP = 5e-4  # bohr, in the tables of free atoms


def _scale(z: int) -> int:
    return 2 if z in _ALKALI_METALS else 1


@cache
def _radii(z: int) -> Floats:
    return np.geomspace(1e-5, _scale(z) * _REACH, 2000)


@cache
def _free_atom(z: int) -> Floats:
    """Give log ρ on ``_radii`` for the spherical, spin-restricted PBE atom."""
    atom = gto.M(atom=[(z, (0, 0, 0))], basis=ORBITAL_BASES, spin=z % 2, verbose=0)
    # On a spherical density, so few directions are exact.
    ((_, _, orbitals, occupations),) = atom_ks.get_atm_nrks(atom, xc="PBE", grid=(100, 26)).values()
    values = atom.eval_gto("GTOval", np.outer(_radii(z), [0, 0, 1])) @ orbitals
    return np.log(values**2 @ occupations)


def _free_density(z: int, offsets: Floats) -> Floats:
    distances = np.sqrt(np.einsum("px,px->p", offsets, offsets))
    return np.exp(np.interp(distances, _radii(z), _free_atom(z), right=-np.inf))


def free_atoms_at(atomic_numbers: Ints, positions: Floats, points: Floats) -> Floats:
    """Sum free atoms at positions (atoms, 3) on points (points, 3), both in bohr: (points,)."""
    atoms = zip(atomic_numbers.tolist(), positions, strict=True)
    return sum((_free_density(z, points - centre) for z, centre in atoms), np.zeros(len(points)))


@cache
def _table(z: int, steps: int) -> NDArray[np.float32]:
    """Give the free atom's ρ in the middle of each step in the radius."""
    radii = _STEP * (np.arange(steps) + 0.5)
    return _free_density(z, np.outer(radii, [0, 0, 1])).astype(np.float32)


@cache
def _grid(basis: Basis, z: int) -> tuple[Floats, Floats, Floats]:
    """Give points (points, 3) in bohr around an atom at the origin, and what each volume holds.

    That is of each function, shape (points, functions), and of the free atom, shape (points,).
    """
    atom = density_mole(Molecule("", np.array([z]), np.zeros((1, 3))), basis)
    sizes = _scale(z) * _RADIAL, _ANGULAR
    ((offsets, volumes),) = dft.gen_grid.gen_atomic_grids(atom, sizes).values()
    near = np.linalg.norm(offsets, axis=1) < _scale(z) * _REACH - _STEP
    offsets, volumes = offsets[near], volumes[near]
    functions = atom.eval_gto("GTOval", offsets)
    return offsets, volumes[:, None] * functions, volumes * _free_density(z, offsets)


def hirshfeld_charges(molecule: Molecule, basis: Basis, coefficients: Floats) -> Floats:
    """Give shape (atoms,), in elementary charges, in time linear in the atoms.

    Free atoms keep their electrons, so only the deformation is shared out. Each atom's own
    functions, less its free atom, are integrated on its own grid, where they are one matrix
    product. What its neighbours take, it loses: the charges' sum is exact.
    """
    numbers, positions = molecule.atomic_numbers, molecule.positions_bohr
    elements, kinds = np.unique(numbers, return_inverse=True)
    scale = max(map(_scale, elements.tolist()))
    steps = round(scale * _REACH / _STEP) + 1  # the last is empty
    tables = np.concatenate([_table(z, steps) for z in elements.tolist()])
    wide = np.isin(numbers, _ALKALI_METALS)
    tree, charges = KDTree(positions), numbers.astype(float)
    for atom, (z, atom_coefficients) in enumerate(by_atom(basis, numbers, coefficients)):
        offsets, functions, free = _grid(basis, z)
        others = np.array(tree.query_ball_point(positions[atom], scale * _NEIGHBOURHOOD))
        near = np.linalg.norm(positions[others] - positions[atom], axis=1) <= _NEIGHBOURHOOD
        others = others[near | wide[others] | wide[atom]]
        distances = cdist((positions[others] - positions[atom]) / _STEP, offsets / _STEP)
        places = np.minimum(distances.astype(np.intp), steps - 1)
        claims = tables.take(places + steps * kinds[others, None])
        taken = claims @ ((functions @ atom_coefficients - free) / claims.sum(axis=0))
        charges[others] -= taken
        charges[atom] += taken.sum() - basis.integrals(numbers[atom, None]) @ atom_coefficients
    return charges
