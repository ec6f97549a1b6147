"""A molecule in a uniform field and among point charges. Atomic units throughout."""

import numpy as np
from pyscf import gto
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.density.integrals import attraction, density_mole, few_charges
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings


def outside_potential(molecule: Molecule, basis: Basis, outside: Surroundings) -> Floats:
    """Give ∫ωv, where v is an electron's energy in them: shape (functions,)."""
    numbers = molecule.atomic_numbers
    slots, at_atoms = basis.slots(numbers), molecule.positions_bohr @ outside.field
    uniform = basis.slot_integral[slots] * at_atoms.repeat(basis.atom_sizes(numbers))
    of_charges = attraction(molecule, basis, outside.positions_bohr, outside.charges)
    return uniform + basis.slot_dipole[slots] @ outside.field + of_charges


def nuclear_energy(numbers: Ints, nuclei: Floats, outside: Surroundings) -> float:
    """Give that of nuclei with the charges (atoms,) at the positions (atoms, 3)."""
    of_charges = (outside.charges / cdist(nuclei, outside.positions_bohr)).sum(axis=1)
    return float(numbers @ (of_charges - nuclei @ outside.field))


def outside_forces(
    molecule: Molecule, basis: Basis, coefficients: Floats, outside: Surroundings
) -> tuple[Floats, Floats]:
    """Give the forces between them and the molecule, whose atoms carry their electrons along.

    Returns:
        On the atoms, shape (atoms, 3), and on the point charges, shape (charges, 3).
    """
    mole, numbers = density_mole(molecule, basis), molecule.atomic_numbers
    starts = mole.aoslice_by_atom()[:, 2]
    electrons = np.add.reduceat(basis.integrals(numbers) * coefficients, starts)
    on_atoms = np.outer(numbers - electrons, outside.field)
    on_charges = np.zeros((len(outside.charges), 3))
    for part, sources in few_charges(mole, outside.positions_bohr):
        gradients = gto.intor_cross("int2c2e_ip1", mole, sources) * coefficients[:, None]
        offsets = molecule.positions_bohr.T[:, :, None] - outside.positions_bohr[part].T[:, None]
        pushes = numbers[:, None] * offsets / np.linalg.norm(offsets, axis=0) ** 3
        pairs = (pushes - np.add.reduceat(gradients, starts, axis=1)) * outside.charges[part]
        on_atoms += pairs.sum(axis=2).T
        on_charges[part] = -pairs.sum(axis=1).T
    return on_atoms, on_charges
