"""A molecule's electron density."""

import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.details import (
    PLACES,
    PROPERTIES,
    Descent,
    ErrorBars,
    Scf,
    Solvation,
    Timing,
    TotalEnergy,
)
from sofdft.errors import InputError
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, DEBYE, Molecule, angstrom_per
from sofdft.molecule.solvent import Solvent
from sofdft.molecule.surroundings import Surroundings

CUBE_SPACING = 0.2  # bohr
LEAST_GAP = 0.004  # hartree, about 0.1 eV
T = TypeVar("T")


class _Detail(Generic[T]):
    """Gives a value of one of a density's groups under its flat name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._place = PLACES[name]

    def __get__(self, density: "Density", owner: type) -> T | None:
        return getattr(getattr(density, self._place.group), self._place.field)


@dataclass(frozen=True, eq=False)
class Density:
    """A density ρ(r) = Σ p_μ ω_μ(r), and what is known of how it was found.

    Attributes:
        coefficients: p, shape (functions,), in electrons per bohr^(3/2); ordered as in ``basis``.
        surroundings: The field, point charges and solvent that it was found in. None is a vacuum.
        energy: At the Kohn-Sham level.
        corrected: The same with corrections to that level, such as dispersion. No file holds it.
    """

    molecule: Molecule
    coefficients: Floats
    _: KW_ONLY
    basis: Basis = STANDARD
    surroundings: Surroundings | None = None
    energy: TotalEnergy = field(default_factory=TotalEnergy)
    corrected: TotalEnergy = field(default_factory=TotalEnergy)
    solvation: Solvation = field(default_factory=Solvation)
    scf: Scf = field(default_factory=Scf)
    descent: Descent = field(default_factory=Descent)
    timing: Timing = field(default_factory=Timing)
    errors: ErrorBars = field(default_factory=ErrorBars)

    total_energy_hartree = _Detail[float]()
    solvation_energy_kcal = _Detail[float]()
    hydration_free_energy_kcal = _Detail[float]()
    forces = _Detail[Floats]()
    converged = _Detail[bool]()
    steps = _Detail[int]()
    seconds = _Detail[float]()
    error_estimate = _Detail[float]()
    error_bound = _Detail[float]()
    unfamiliar = _Detail[bool]()
    dipole_error_estimate_debye = _Detail[float]()
    dipole_error_bound_debye = _Detail[float]()
    potential_error_estimate_kcal = _Detail[float]()
    potential_error_bound_kcal = _Detail[float]()
    energy_error_estimate_hartree = _Detail[float]()
    energy_error_bound_hartree = _Detail[float]()

    def __post_init__(self) -> None:
        expected = self.basis.size(self.molecule.atomic_numbers)
        if self.coefficients.shape != (expected,):
            raise InputError(
                f"{self.molecule.formula} needs a flat list of {expected} coefficients, "
                f"but the shape given is {self.coefficients.shape}"
            )
        if self.forces is not None and self.forces.shape != (self.molecule.atoms, 3):
            raise InputError(f"{self.molecule.formula} needs three forces for each of its atoms")

    @property
    def electrons(self) -> float:
        """The integral of the density."""
        return float(self.basis.integrals(self.molecule.atomic_numbers) @ self.coefficients)

    @property
    def solvent(self) -> Solvent | None:
        return self.surroundings.solvent if self.surroundings else None

    @property
    def doubts(self) -> dict[str, str]:
        """Why not to rely on it: a sentence under "unconverged", "unfamiliar" or "gapless"."""
        name, found = f"{self.molecule.name} ({self.molecule.formula})".lstrip(), {}
        if self.converged is False:
            found["unconverged"] = f"{name} did not converge in {self.steps} steps"
        if self.unfamiliar:
            found["unfamiliar"] = f"{name} is unlike the training data, so its error may be large"
        if (gap := self.scf.gap_hartree) is not None and gap < LEAST_GAP:
            found["gapless"] = f"{name} has no gap ({gap:.4f} hartree), so its charge may leak"
        return found

    @property
    def flaw(self) -> str | None:
        """Why no model should learn from this label, if none should."""
        if "gapless" in self.doubts:
            return f"it has no gap ({self.scf.gap_hartree:.4f} hartree)"
        if abs(self.electrons - (due := self.molecule.electrons)) > 0.1 + 1e-3 * due:
            return f"it holds {self.electrons:.2f} electrons, not {due}"
        return None

    @property
    def dipole(self) -> Floats:
        """Of nuclei and electrons, about the centre of nuclear charge: shape (3,), debye."""
        numbers, positions = self.molecule.atomic_numbers, self.molecule.positions_bohr
        basis, offsets = self.basis, positions - np.average(positions, axis=0, weights=numbers)
        slots, centres = basis.slots(numbers), offsets.repeat(basis.atom_sizes(numbers), axis=0)
        moments = basis.slot_dipole[slots] + basis.slot_integral[slots, None] * centres
        return -DEBYE * self.coefficients @ moments

    @property
    def remark(self) -> str:
        """Its doubts, as a cube, mol2 or SDF file states them."""
        remarks = {"unconverged": "NOT CONVERGED.", "unfamiliar": "Unlike the training data."}
        remarks["gapless"] = "NO GAP."
        return " ".join(remarks[doubt] for doubt in self.doubts)

    @property
    def content(self) -> tuple[Molecule, Basis, Floats]:
        """Molecule, basis and coefficients, as the functions of this package take them."""
        return self.molecule, self.basis, self.coefficients

    # These import PySCF on first use, which reading and writing densities can do without.
    @property
    def quadrupole(self) -> Floats:
        """½ Σ q (3rrᵀ − r²), about the dipole's origin: shape (3, 3), debye ångström."""
        from sofdft.density.multipoles import quadrupole

        return DEBYE * ANGSTROM_PER_BOHR * quadrupole(*self.content)

    @property
    def point_charge_forces(self) -> Floats:
        """Those of the molecule on the point charges: shape (charges, 3), hartree per bohr."""
        from sofdft.density.outside import outside_forces

        if self.surroundings is None:
            return np.empty((0, 3))
        return outside_forces(*self.content, self.surroundings)[1]

    def values(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give ρ in electrons per bohr³: points of shape (..., 3) in ``unit`` to shape (...)."""
        from sofdft.density.blocks import density_at

        return _at(partial(density_at, *self.content), points, unit)

    def gradients(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give ∇ρ in electrons per bohr⁴: points of shape (..., 3) in ``unit`` to (..., 3)."""
        from sofdft.density.blocks import density_at

        both = _at(partial(density_at, *self.content, gradients=True), points, unit)
        return np.moveaxis(both[1:], 0, -1)

    def laplacian(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give ∇²ρ in electrons per bohr⁵: points of shape (..., 3) in ``unit`` to shape (...)."""
        from sofdft.density.blocks import laplacian_at

        return _at(partial(laplacian_at, *self.content), points, unit)

    def potential(self, points: ArrayLike, unit: str = "angstrom") -> Floats:
        """Give the electrostatic potential in hartree/e: points (..., 3) in ``unit`` to (...).

        It is that of nuclei and electrons. On a nucleus, that one is left out.
        """
        from sofdft.density.potential import Potential

        return _at(Potential(*self.content), points, unit)

    def charges(self, kind: str = "hirshfeld") -> Floats:
        """Give the ``hirshfeld`` or ``esp`` charges: shape (atoms,), in elementary charges."""
        if kind == "hirshfeld":
            from sofdft.density.hirshfeld import hirshfeld_charges

            return hirshfeld_charges(*self.content)
        if kind == "esp":
            from sofdft.density.resp import esp_charges

            return esp_charges(*self.content).charges
        raise InputError(f"unknown kind of charges {kind!r}: choose hirshfeld, esp")

    def write_cube(
        self, path: str | os.PathLike[str], spacing: float = CUBE_SPACING, averages: bool = False
    ) -> None:
        """Write a Gaussian cube file, with points that lie ``spacing`` bohr apart.

        It holds ρ at the points, or its ``averages`` over the voxels around them. Negative values
        become zero, and averages are then scaled to sum to ``electrons``.
        """
        from sofdft.density.cube import write_cube

        write_cube(Path(path), *self.content, spacing, averages, self.remark)

    @property
    def properties(self) -> dict[str, float]:
        """The single values that are known, by their flat names."""
        found = {key: getattr(getattr(self, at.group), at.field) for key, at in PROPERTIES.items()}
        return {key: PROPERTIES[key].kind(x) for key, x in found.items() if x is not None}

    def having(self, **values: Any) -> "Density":
        """Give a copy with these values, by their flat names."""
        changes = defaultdict[str, dict[str, Any]](dict)
        for key, value in values.items():
            changes[PLACES[key].group][PLACES[key].field] = value
        groups = {name: replace(getattr(self, name), **new) for name, new in changes.items()}
        return replace(self, **groups)


def _at(function: Callable[[Floats], Floats], points: ArrayLike, unit: str) -> Floats:
    """Call a function that maps (points, 3) in bohr to (..., points), on points of any shape."""
    coords = np.asarray(points, dtype=float) * angstrom_per(unit) / ANGSTROM_PER_BOHR
    if coords.shape[-1:] != (3,) or not np.isfinite(coords).all():
        raise InputError(f"points must be finite and of shape (..., 3), not {coords.shape}")
    values = function(coords.reshape(-1, 3))
    return values.reshape(values.shape[:-1] + coords.shape[:-1])
