"""A molecule's electron density."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD, Basis
from sofdft.errors import InputError
from sofdft.molecules.molecule import ANGSTROM_PER_BOHR, Molecule, angstrom_per

DEBYE = 2.541746473  # per elementary charge and bohr
CUBE_SPACING = 0.2  # bohr
# The optional fields of a Density, which files store beside the coefficients.
PROPERTIES: dict[str, type] = {
    "total_energy_hartree": float,
    "scf_cycles": int,
    "scf_fallback": bool,
    "converged": bool,
    "steps": int,
    "seconds": float,
    "setup_seconds": float,
    "error_estimate": float,
    "error_bound": float,
    "unfamiliar": bool,
}


@dataclass(frozen=True, eq=False)
class Density:
    """A density ρ(r) = Σ p_μ ω_μ(r), and what is known of how it was found.

    Attributes:
        coefficients: p, shape (functions,), in electrons per bohr^(3/2); ordered as in ``basis``.
        total_energy_hartree: The Kohn-Sham energy, nuclear repulsion included. A prediction
            has it only from a strong surrogate.
        scf_cycles: Labels only.
        scf_fallback: Whether DIIS stalled and a level shift was needed. Labels only.
        converged: Whether density optimisation met its stopping rule. Predictions only.
        steps: Steps of density optimisation. Predictions only.
        seconds: Processor time for a label, wall time for a prediction.
        setup_seconds: The part of a prediction's time that went into integrals and transforms.
        error_estimate: The L2 error to expect, in electrons per bohr^(3/2). It and the next two
            come only from a calibrated model.
        error_bound: What nine in ten L2 errors stay below.
        unfamiliar: Whether the molecule is unlike the training data, so that neither holds.
    """

    molecule: Molecule
    coefficients: Floats
    total_energy_hartree: float | None = None
    scf_cycles: int | None = None
    scf_fallback: bool | None = None
    converged: bool | None = None
    steps: int | None = None
    seconds: float | None = None
    setup_seconds: float | None = None
    error_estimate: float | None = None
    error_bound: float | None = None
    unfamiliar: bool | None = None
    basis: Basis = STANDARD

    def __post_init__(self) -> None:
        expected = self.basis.size(self.molecule.atomic_numbers)
        if self.coefficients.shape != (expected,):
            raise InputError(
                f"{self.molecule.formula} needs a flat list of {expected} coefficients, "
                f"but the shape given is {self.coefficients.shape}"
            )

    @property
    def electrons(self) -> float:
        """The integral of the density."""
        return float(self.basis.integrals(self.molecule.atomic_numbers) @ self.coefficients)

    @property
    def doubts(self) -> dict[str, str]:
        """Why not to rely on it: a sentence under "unconverged", under "unfamiliar", or none."""
        name, found = f"{self.molecule.name} ({self.molecule.formula})".lstrip(), {}
        if self.converged is False:
            found["unconverged"] = f"{name} did not converge in {self.steps} steps"
        if self.unfamiliar:
            found["unfamiliar"] = f"{name} is unlike the training data, so its error may be large"
        return found

    @property
    def dipole(self) -> Floats:
        """Of nuclei and electrons, about the centre of nuclear charge: shape (3,), debye."""
        numbers, positions = self.molecule.atomic_numbers, self.molecule.positions_bohr
        basis, offsets = self.basis, positions - np.average(positions, axis=0, weights=numbers)
        slots, centres = basis.slots(numbers), offsets.repeat(basis.atom_sizes(numbers), axis=0)
        moments = basis.slot_dipole[slots] + basis.slot_integral[slots, None] * centres
        return -DEBYE * self.coefficients @ moments

    def values(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give ρ in electrons per bohr³: points of shape (..., 3) in ``unit`` to shape (...)."""
        return self._at(points, unit, gradients=False)

    def gradients(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give ∇ρ in electrons per bohr⁴: points of shape (..., 3) in ``unit`` to (..., 3)."""
        return np.moveaxis(self._at(points, unit, gradients=True)[1:], 0, -1)

    # These three import PySCF on first use, which reading and writing densities can do without.
    def charges(self) -> Floats:
        """Give the Hirshfeld charges: shape (atoms,), in elementary charges."""
        from sofdft.density.hirshfeld import hirshfeld_charges

        return hirshfeld_charges(self.molecule, self.basis, self.coefficients)

    def write_cube(
        self, path: str | os.PathLike[str], spacing: float = CUBE_SPACING, averages: bool = False
    ) -> None:
        """Write a Gaussian cube file, with points that lie ``spacing`` bohr apart.

        It holds ρ at the points, or its ``averages`` over the voxels around them. Negative values
        become zero, and averages are then scaled to sum to ``electrons``.
        """
        from sofdft.density.cube import write_cube

        remarks = ["NOT CONVERGED."] * (self.converged is False)
        remarks += ["Unlike the training data."] * bool(self.unfamiliar)
        content = self.molecule, self.basis, self.coefficients
        write_cube(Path(path), *content, spacing, averages, " ".join(remarks))

    def _at(self, points: ArrayLike, unit: str, gradients: bool) -> Floats:
        from sofdft.density.blocks import density_at

        coords = np.asarray(points, dtype=float) * angstrom_per(unit) / ANGSTROM_PER_BOHR
        if coords.shape[-1:] != (3,) or not np.isfinite(coords).all():
            raise InputError(f"points must be finite and of shape (..., 3), not {coords.shape}")
        values = density_at(
            self.molecule, self.basis, self.coefficients, coords.reshape(-1, 3), gradients
        )
        return values.reshape(values.shape[:-1] + coords.shape[:-1])

    @property
    def properties(self) -> dict[str, float]:
        """The optional fields that are set."""
        values = {key: getattr(self, key) for key in PROPERTIES}
        return {key: PROPERTIES[key](value) for key, value in values.items() if value is not None}
