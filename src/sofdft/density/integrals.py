"""Integrals over the density basis, by PySCF."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.molecule.molecule import SYMBOLS, Molecule

_AT_ONCE = 2_000_000  # integrals


def pyscf_molecule(molecule: Molecule, basis_set: str | dict[str, Any]) -> gto.Mole:
    """Build a silent PySCF molecule in a spherical basis."""
    atoms = zip(molecule.atomic_numbers.tolist(), molecule.positions_bohr.tolist(), strict=True)
    mole = gto.Mole(atom=list(atoms), basis=basis_set, unit="bohr", spin=None, verbose=0)
    return mole.build(charge=molecule.charge, dump_input=False, parse_arg=False)


def density_mole(molecule: Molecule, basis: Basis) -> gto.Mole:
    """Build a PySCF molecule whose basis functions are the ω."""
    present = set(molecule.atomic_numbers.tolist())
    shells = {SYMBOLS[z]: [[ell, [a, 1.0]] for ell, a in basis.shells[z]] for z in present}
    return pyscf_molecule(molecule, shells)


def overlap(molecule: Molecule, basis: Basis) -> Floats:
    """Give S = ∫ωω: shape (functions, functions), dimensionless."""
    return density_mole(molecule, basis).intor_symmetric("int1e_ovlp")


def coulomb(molecule: Molecule, basis: Basis) -> Floats:
    """Give J = ∫∫ω(r)ω(r')/|r − r'|: shape (functions, functions), atomic units."""
    return density_mole(molecule, basis).intor_symmetric("int2c2e")


def nuclear_attraction(molecule: Molecule, basis: Basis) -> Floats:
    """Give v = ∫ω v_ext: shape (functions,), atomic units."""
    return attraction(molecule, basis, molecule.positions_bohr, molecule.atomic_numbers)


def attraction(molecule: Molecule, basis: Basis, points: Floats, charges: Floats | Ints) -> Floats:
    """Give −Σ q ∫ω/|r − R|, for points (charges, 3) in bohr: shape (functions,)."""
    mole = density_mole(molecule, basis)
    total = np.zeros(mole.nao)
    for part, sources in few_charges(mole, points):
        total -= gto.intor_cross("int2c2e", mole, sources) @ charges[part]
    return total


def few_charges(mole: gto.Mole, points: Floats) -> Iterator[tuple[slice, gto.Mole]]:
    """Yield unit charges at points (charges, 3) in bohr, so few that their integrals fit."""
    step = max(_AT_ONCE // mole.nao, 1)
    for part in (slice(start, start + step) for start in range(0, len(points), step)):
        yield part, gto.fakemol_for_charges(points[part])
