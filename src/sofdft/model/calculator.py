"""A model as a calculator for ASE."""

import os
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from ase import Atoms, units
from ase.calculators import calculator
from numpy.typing import ArrayLike

from sofdft.density.density import Density
from sofdft.errors import InputError
from sofdft.formats.objects import as_molecule, unchecked
from sofdft.functionals.terms.dispersion import Dispersion
from sofdft.model.model import Model, delivered
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.surroundings import Surroundings


class Calculator(calculator.Calculator):
    """Gives the energy, forces, dipole and Hirshfeld charges, in eV, ångström and e.

    The net charge is ``atoms.info["charge"]``, or the sum of the initial charges. A new molecule
    is checked as a file's is. Once it has been, its atoms may move anywhere.

    Args:
        model: One that gives forces, or its name or file.
        dispersion: Add PBE's D3(BJ) correction, without the three-body term.
        field: As in ``Model.predict``, and so are ``point_charges``.

    Attributes:
        density: That of the last calculation, from which the next starts. It has no dispersion.
    """

    implemented_properties = ["energy", "free_energy", "forces", "dipole", "charges"]  # noqa: RUF012

    def __init__(
        self,
        model: Model | str | os.PathLike[str] = "strong",
        dispersion: bool = True,
        field: ArrayLike | None = None,
        point_charges: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        super().__init__()
        self.model = model if isinstance(model, Model) else load_model(model)
        self.model.require("forces", "energy")
        self._corrected = self.model.plus(*[Dispersion()] * dispersion)
        self._outside = Surroundings.of(field, point_charges)
        self.density: Density | None = None

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """ASE's own does not see a charge in ``info``."""
        changes, last = super().check_state(atoms, tol), self.density
        if last and not changes and unchecked(atoms.copy()).charge != last.molecule.charge:
            changes.append("initial_charges")
        return changes

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] = ("energy",),
        system_changes: Sequence[str] = tuple(calculator.all_changes),
    ) -> None:
        super().calculate(atoms)
        if system_changes or not self.results or self.density is None:
            self.results: dict[str, Any] = {}
            self.density = self._optimised(self.atoms)
            self.results = self._results(self.density)
        if "charges" in properties:
            self.results["charges"] = self.density.charges()

    def _optimised(self, atoms: Any) -> Density:
        molecule, start = unchecked(atoms), self.density
        if not (start and _same_but_moved(molecule, start.molecule)):
            molecule, start = as_molecule(molecule, self.model.scope), None
        if not np.isfinite(molecule.positions_angstrom).all():
            raise InputError(f"molecule {molecule.name!r}: a position is not finite")
        if self._outside:
            self._outside.check_clear_of(molecule)
        return delivered(next(self._corrected.optimise([molecule], 1, self._outside, True, start)))

    def _results(self, density: Density) -> dict[str, Any]:
        molecule, energy, forces = density.molecule, *astuple(density.corrected)
        centre = np.average(molecule.positions_angstrom, axis=0, weights=molecule.atomic_numbers)
        return {
            "energy": energy * units.Hartree,
            "free_energy": energy * units.Hartree,
            "forces": forces * units.Hartree / units.Bohr,
            "dipole": density.dipole * units.Debye + molecule.charge * centre,  # about the origin
        }


def _same_but_moved(one: Molecule, other: Molecule) -> bool:
    return one.charge == other.charge and np.array_equal(one.atomic_numbers, other.atomic_numbers)
