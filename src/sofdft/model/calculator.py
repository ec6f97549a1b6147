"""A model as a calculator for ASE."""

import json
import os
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from ase import Atoms, units
from ase.calculators import calculator
from numpy.typing import ArrayLike

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.errors import InputError
from sofdft.formats.objects import as_record
from sofdft.functionals.terms.corrections import Counterpoise, Dispersion
from sofdft.model.model import Model, delivered
from sofdft.model.model_file import load_model
from sofdft.molecule.molecule import Molecule
from sofdft.molecule.record import Record
from sofdft.molecule.surroundings import Surroundings
from sofdft.perception.checks import check_molecule
from sofdft.perception.geometry import Geometry, changed_bonds
from sofdft.perception.plausibility import check_no_overlap

_JUMP = 0.5  # Å. No step of an optimiser or of dynamics moves an atom so far.


class Calculator(calculator.Calculator):
    """Gives the energy, forces, dipole and Hirshfeld charges, in eV, ångström and e.

    A new molecule is checked as a file's is, and so is another isomer. In between, its atoms may
    move anywhere but into each other. ``set`` changes any argument.

    Args:
        model: One that gives forces, or its name or file.
        dispersion: Add PBE's D3(BJ) correction, without the three-body term.
        field: As in ``Model.predict``, and so are ``point_charges`` and ``solvent``.
        charge: The net charge, if not ``atoms.info["charge"]`` or the sum of the initial charges.
        counterpoise: Correct contacts for the small basis set. By default it goes with dispersion.

    Attributes:
        density: That of the last calculation, from which the next starts. It has no correction.
    """

    model: Model
    implemented_properties = ["energy", "free_energy", "forces", "dipole", "charges"]  # noqa: RUF012
    default_parameters = {  # noqa: RUF012
        "model": "strong",
        "dispersion": True,
        **dict.fromkeys(("field", "point_charges", "charge", "solvent", "counterpoise")),
    }

    def __init__(
        self,
        model: Model | str | os.PathLike[str] = "strong",
        dispersion: bool = True,
        field: ArrayLike | None = None,
        point_charges: tuple[ArrayLike, ArrayLike] | None = None,
        charge: int | None = None,
        solvent: str | float | None = None,
        counterpoise: bool | None = None,
        **ases: Any,
    ) -> None:
        self.density: Density | None = None
        outside: dict[str, Any] = {
            "field": field,
            "point_charges": point_charges,
            "solvent": solvent,
        }
        corrections: dict[str, Any] = {"dispersion": dispersion, "counterpoise": counterpoise}
        super().__init__(model=model, **corrections, charge=charge, **outside, **ases)

    def set(self, **changes: Any) -> dict[str, Any]:
        """Change arguments, and give those that differ. After an error none has changed."""
        if unknown := changes.keys() - self.default_parameters.keys():
            known = ", ".join(self.default_parameters)
            raise InputError(f"the calculator has no parameter {min(unknown)!r}, only {known}")
        wanted = self.parameters | changes
        if wanted["charge"] is not None and wanted["charge"] != int(wanted["charge"]):
            raise InputError(f"the charge must be an integer, not {wanted['charge']!r}")
        outside = Surroundings.of(wanted["field"], wanted["point_charges"], wanted["solvent"])
        given = changes.get("model") or self.model
        (model := given if isinstance(given, Model) else load_model(given)).require(
            "forces", "energy"
        )
        if "model" in changes:
            wanted["model"] = given.name if isinstance(given, Model) else os.fspath(given)
        wanted = json.loads(json.dumps(wanted, default=lambda array: np.asarray(array).tolist()))
        changed = {key: wanted[key] for key in changes if wanted[key] != self.parameters[key]}
        if changed or "model" in changes:
            self.results = {}
            self.density = None if "model" in changes else self.density
        self.parameters.update(wanted)
        self.model, self._outside = model, outside
        return changed

    def embed(self, charges: ArrayLike) -> "Embedding":
        """Put the molecule among point charges that move, in e, as ASE's ``EIQMMM`` does."""
        return Embedding(self, np.array(charges, dtype=float))

    def todict(self, skip_default: bool = True) -> dict[str, Any]:
        """Give the arguments. ASE's own takes the point charges for one array."""
        skipped = self.default_parameters.items() if skip_default else ()
        return dict(item for item in self.parameters.items() if item not in skipped)

    def reset(self) -> None:
        super().reset()
        self.density = None

    def _get_name(self) -> str:
        return "sofdft"

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """ASE's own does not see a charge in ``info``."""
        changes, last = super().check_state(atoms, tol), self.density
        if last and not changes and self._record(atoms).molecule.charge != last.molecule.charge:
            changes.append("initial_charges")
        return changes

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] | None = None,
        system_changes: Sequence[str] = tuple(calculator.all_changes),
    ) -> None:
        changed = bool(system_changes or (atoms is not None and self.check_state(atoms)))
        super().calculate(atoms)
        if self.atoms is None:
            raise InputError("the calculator has no atoms yet")
        if changed or not self.results or self.density is None:
            self.results: dict[str, Any] = {}
            self.density = self._optimised(self._record(self.atoms))
            self.results = self._results(self.density)
        if "charges" in (properties or ()):
            self.results["charges"] = self.density.charges()

    def _record(self, atoms: Atoms) -> Record:
        record, charge = as_record(atoms.copy()), self.parameters["charge"]
        if charge is None:
            return record
        if record.states_charge and record.molecule.charge != charge:
            raise InputError(
                f"the atoms have the charge {record.molecule.charge}, but the calculator {charge}"
            )
        return Record(replace(record.molecule, charge=int(charge)))

    def _optimised(self, record: Record) -> Density:
        molecule, start = record.molecule, self.density
        if not np.isfinite(molecule.positions_angstrom).all():
            raise InputError(f"molecule {molecule.name!r}: a position is not finite")
        if not (start and _same_but_moved(molecule, start.molecule)):
            check_molecule(molecule, self.model.scope, record.states_charge)
            start = None
        elif molecule.atoms > 1:
            Geometry.of(molecule).follow(Geometry.of(start.molecule))
            check_no_overlap(Geometry.of(molecule).neighbours)
        if self._outside:
            self._outside.check_around(molecule, linear=True)
        dispersion, counterpoise = self.parameters["dispersion"], self.parameters["counterpoise"]
        model = self.model.plus(Dispersion()) if dispersion else self.model
        if dispersion if counterpoise is None else counterpoise:
            model = model.plus(Counterpoise())
        return delivered(next(model.optimise([molecule], 1, self._outside, True, start)))

    def _results(self, density: Density) -> dict[str, Any]:
        molecule, energy, forces = density.molecule, *astuple(density.corrected)
        centre = np.average(molecule.positions_angstrom, axis=0, weights=molecule.atomic_numbers)
        return {
            "energy": energy * units.Hartree,
            "free_energy": energy * units.Hartree,
            "forces": forces * units.Hartree / units.Bohr,
            "dipole": density.dipole * units.Debye + molecule.charge * centre,  # about the origin
        }


@dataclass(frozen=True)
class Embedding:
    """A calculator's point charges, of shape (charges,)."""

    calculator: Calculator
    charges: Floats

    def set_positions(self, positions: ArrayLike) -> None:
        """Shape (charges, 3), in ångström."""
        self.calculator.set(point_charges=(positions, self.charges))

    def get_forces(self, calculator: Calculator) -> Floats:
        """Give the molecule's on the charges: shape (charges, 3), in eV/Å."""
        calculator.get_property("forces")
        assert calculator.density
        return calculator.density.point_charge_forces * units.Hartree / units.Bohr


def _same_but_moved(one: Molecule, other: Molecule) -> bool:
    if one.charge != other.charge or not np.array_equal(one.atomic_numbers, other.atomic_numbers):
        return False
    step = np.linalg.norm(one.positions_angstrom - other.positions_angstrom, axis=1).max()
    return step < _JUMP or not changed_bonds(one, other)
