"""The labels of the supervised baselines: every density of one SCF run, with energies."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.density import integrals
from sofdft.density.basis import STANDARD, Basis
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule

# T_s, E_xc and T_APBE. The Hartree and external terms follow from the coefficients.
TERMS = ("kinetic", "xc", "apbe")


@dataclass(frozen=True, eq=False)
class ScfRun:
    """Row 0 is the minao guess, row k follows the kth diagonalisation, and the last row is p*.

    No orbitals belong to row 0, so its kinetic energy and gradient are NaN, as are all its labels
    in an imported run. The other kinetic gradients hold up to a multiple of w = ∫ω, the chemical
    potential.

    Attributes:
        coefficients: Shape (rows, functions), electrons per bohr^(3/2).
        noise: The σ of each row's perturbation, or zero; shape (rows,).
        energies: For each of ``TERMS``, shape (rows,), hartree.
        gradients: For each of ``TERMS``, shape (rows, functions), atomic units.
        seconds: Processor time, or NaN if it is not known.
    """

    molecule: Molecule
    coefficients: Floats
    noise: Floats
    energies: Mapping[str, Floats]
    gradients: Mapping[str, Floats]
    seconds: float = np.nan
    basis: Basis = STANDARD

    def __post_init__(self) -> None:
        shape = len(self.noise), self.basis.size(self.molecule.atomic_numbers)
        arrays = [self.coefficients, *(self.gradients[term] for term in TERMS)]
        energies = [self.energies[term] for term in TERMS]
        if {array.shape for array in arrays} != {shape} or {len(e) for e in energies} != {shape[0]}:
            raise InputError(f"{self.molecule.formula} needs {shape[0]} rows of {shape[1]} values")
        if shape[0] < 2 or not all(np.isfinite(array[1:]).all() for array in arrays + energies):
            raise InputError(f"the run of {self.molecule.formula} has rows without labels")

    @property
    def training_rows(self) -> Ints:
        """The perturbed rows and the last, or all rows of an ordinary run: shape (chosen,)."""
        if not self.noise.any():
            return np.arange(len(self.noise))
        return np.append(np.flatnonzero(self.noise), len(self.noise) - 1)

    def total_energies(self) -> Floats:
        """Give the Kohn-Sham energy with the nuclei's repulsion: shape (rows,), hartree."""
        molecule, basis, p = self.molecule, self.basis, self.coefficients
        potential = p @ integrals.coulomb(molecule, basis) / 2
        potential += integrals.nuclear_attraction(molecule, basis)
        repulsion = integrals.density_mole(molecule, basis).energy_nuc()
        return np.vecdot(p, potential) + self.energies["kinetic"] + self.energies["xc"] + repulsion

    def total_gradients(self) -> Floats:
        """Give the gradient of T_s + E_H + E_ext + E_xc: shape (rows, functions)."""
        classical = self.coefficients @ integrals.coulomb(self.molecule, self.basis)
        classical += integrals.nuclear_attraction(self.molecule, self.basis)
        return classical + self.gradients["kinetic"] + self.gradients["xc"]
