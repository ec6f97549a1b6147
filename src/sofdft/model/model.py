"""A model: a functional with the coordinates, guess and procedure that it was trained for."""

import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from sofdft import components
from sofdft.arrays import Floats
from sofdft.density.density import DEBYE, Density
from sofdft.density.outside import nuclear_energy, outside_forces, outside_potential
from sofdft.density.records import library_versions
from sofdft.errors import DensityWarning, InputError, SofdftError
from sofdft.formats.objects import as_molecule
from sofdft.functionals.coordinates import Coordinates, coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.equivariant.functionals import (
    Direct,
    Equivariant,
    EquivariantNetwork,
    Strong,
)
from sofdft.functionals.equivariant.partial import Partial, StrongPartial
from sofdft.functionals.forces import run_with_forces
from sofdft.functionals.functional import Functional
from sofdft.functionals.graphormer import Graphormer
from sofdft.functionals.procedure import (
    GradientDescent,
    GuardedDescent,
    Momentum,
    Optimum,
    Procedure,
)
from sofdft.functionals.raw_descent import RawDescent
from sofdft.functionals.supervised import Supervised
from sofdft.functionals.system import System
from sofdft.model.error_model import ErrorModel
from sofdft.molecule.molecule import SYMBOLS, Failure, Molecule
from sofdft.molecule.scope import Scope
from sofdft.molecule.surroundings import Surroundings
from sofdft.process import out_of_memory
from sofdft.reference.label import DEFINITION

FUNCTIONALS: dict[str, type] = {
    "graphormer": Graphormer,
    "supervised": Supervised,
    "equivariant": Equivariant,
    "strong": Strong,
    "direct": Direct,
    "partial": Partial,
    "strong_partial": StrongPartial,
}
PROCEDURES: dict[str, type] = {
    "gradient_descent": GradientDescent,
    "guarded_descent": GuardedDescent,
    "momentum": Momentum,
    "raw_descent": RawDescent,
}
_BATCH_ATOMS = 300  # a batch is full with these; larger ones leave the processor's cache


@dataclass(frozen=True)
class _Task:
    outside: Surroundings | None
    forces: bool
    start: Density | None


class Model:
    """Finds ground-state densities by minimising a learned functional.

    Attributes:
        name: What messages call it.
        method: The config entry. ``coordinates``, ``functional`` and ``procedure`` are used here.
        record: What is known of the training: data, cost, hardware and library versions.
        errors: The error estimate, if it has been calibrated.
    """

    def __init__(self, method: Mapping[str, Any], dsad: Dsad, name: str = "the model") -> None:
        self.method, self.dsad, self.basis, self.name = dict(method), dsad, dsad.basis, name
        self.coordinates = partial(coordinates_named(method["coordinates"]), basis=self.basis)
        self.functional: Functional = components.build(
            method["functional"], Functional, FUNCTIONALS, basis=self.basis
        )
        if (needed := self.functional.only_coordinates) not in (None, method["coordinates"]):
            raise InputError(
                f"functional {method['functional']['name']!r} needs {needed} coordinates"
            )
        self.procedure: Procedure = components.build(method["procedure"], Procedure, PROCEDURES)
        self.record: dict[str, Any] = {}
        self.errors: ErrorModel | None = None
        self.device = torch.device("cpu")

    @property
    def elements(self) -> tuple[str, ...]:
        """The symbols of the elements that it has functions and weights for."""
        return tuple(SYMBOLS[z] for z in self.basis.elements)

    @property
    def scope(self) -> Scope:
        return self.basis.scope(self.name, ions=self.functional.sees_charges)

    @property
    def settings(self) -> dict[str, Any]:
        """What a file of its densities records."""
        return {
            **self.record.get("labels", DEFINITION),
            "method": self.method,
            "data_sha256": self.record.get("data_sha256"),
            "versions": library_versions("torch", "numpy", "pyscf"),
        }

    def predict(
        self,
        molecule: Any,
        field: ArrayLike | None = None,
        point_charges: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Density:
        """Give the density of a `Molecule`, or of a molecule of ASE, RDKit or PySCF.

        One that did not converge or is unlike the training data comes with a `DensityWarning`.
        It has forces if the model has learned any.

        Args:
            field: Shape (3,), atomic units. It adds field·r to an electron's energy.
            point_charges: Positions of shape (charges, 3) in ångström, and charges in e.
        """
        outside = Surroundings.of(field, point_charges)
        if outside is None:
            (density,) = self.predict_many([molecule])
            return density
        self._check_polarisable()
        outside.check_clear_of(own := as_molecule(molecule, self.scope))
        return delivered(next(self.optimise([own], 1, outside, self.functional.gives_forces)))

    def polarisability(self, molecule: Any) -> Floats:
        """Give how the dipole grows with a field: shape (3, 3), atomic units."""
        self._check_polarisable()
        alone = delivered(next(self.optimise([as_molecule(molecule, self.scope)])))
        # The response is linear, so the field's strength only sets the digits that are kept.
        fields = (Surroundings.of(field) for field in np.eye(3))
        placed = (delivered(next(self.optimise([alone.molecule], 1, own))) for own in fields)
        tensor = np.array([density.dipole - alone.dipole for density in placed]) / DEBYE
        return (tensor + tensor.T) / 2

    def _check_polarisable(self) -> None:
        if not self.functional.sees_charges:
            raise InputError(
                f"{self.name} sees no field or point charges: only the functional partial does"
            )

    def check_forces(self) -> None:
        """Refuse a model that has learned none."""
        if not self.functional.gives_forces:
            raise InputError(
                f"{self.name} gives no forces: only the functional strong_partial does"
            )

    def predict_many(self, molecules: Iterable[Any]) -> Iterator[Density]:
        """Yield what ``predict`` gives, in order. Molecules are batched, and read as needed.

        A molecule that fails raises in its turn, after which the iterator can go on.
        """
        records = map(self._admitted, molecules)
        return map(delivered, self.stream(records, self.functional.gives_forces))

    def _admitted(self, given: Any) -> Molecule | Failure:
        try:
            return as_molecule(given, self.scope)
        except InputError as error:
            return _Refusal("", str(error))

    def stream(
        self, records: Iterable[Molecule | Failure], forces: bool = False
    ) -> Iterator[Density | Failure]:
        """Optimise checked molecules in batches of few atoms, and pass failures on in order."""
        # Other functionals hold matrices per molecule, or pad a batch to its largest.
        full = _BATCH_ATOMS if isinstance(self.functional, EquivariantNetwork) else 1
        for batch in _batches(records, full):
            if isinstance(batch, Failure):
                yield batch
            else:
                yield from self.optimise(batch, len(batch), forces=forces)

    def optimise(
        self,
        molecules: Iterable[Molecule],
        batch_size: int = 1,
        surroundings: Surroundings | None = None,
        forces: bool = False,
        start: Density | None = None,
    ) -> Iterator[Density | Failure]:
        """Optimise in float64 and in input order. A batch's time is shared evenly.

        Args:
            start: A density of the same atoms and charge, to begin at in place of the guess.
        """
        if forces:
            self.check_forces()
        if surroundings:
            self._check_polarisable()
        with torch.inference_mode(False):
            self.functional.to(self.device, torch.float64).eval()
        stream = iter(molecules)
        while chunk := list(islice(stream, batch_size)):
            yield from self._within_memory(chunk, _Task(surroundings, forces, start))

    def set_up(self, coordinates: Coordinates, outside: Surroundings | None = None) -> System:
        """Compute all that one molecule's optimisation needs, apart from the network."""
        system = System.build(coordinates, self.dsad)
        system = replace(system, exact_terms=self.functional.exact_terms(coordinates))
        if outside:
            system = replace(
                system, outside=outside_potential(system.molecule, self.basis, outside)
            )
        return self.procedure.prepare(system, coordinates)

    def _within_memory(self, molecules: list[Molecule], task: _Task) -> list[Density | Failure]:
        """Optimise a batch, or its molecules one by one if memory runs out."""
        try:
            return self._optimise_batch(molecules, task)
        except (MemoryError, RuntimeError) as error:
            if not out_of_memory(error):
                raise
        # Only here has the error let go of the batch's arrays.
        if len(molecules) == 1:
            return [Failure.of(molecules[0], f"out of memory on {self.device}")]
        return [result for one in molecules for result in self._within_memory([one], task)]

    @torch.inference_mode(False)
    def _optimise_batch(self, molecules: list[Molecule], task: _Task) -> list[Density | Failure]:
        start = time.perf_counter()
        results: dict[int, Density | Failure] = {}
        ready, systems = [], []
        for index, molecule in enumerate(molecules):
            try:
                self.scope.check(molecule)
                coordinates = self.coordinates(molecule)
                system = self.set_up(coordinates, task.outside)
                if task.start:
                    system = replace(system, start=coordinates.encode(task.start.coefficients))
                systems.append(system)
                ready.append((index, coordinates))
            except SofdftError as error:
                results[index] = Failure.of(molecule, error)
        setup_seconds = (time.perf_counter() - start) / max(len(systems), 1)
        run = partial(run_with_forces, self.procedure) if task.forces else self.procedure.run
        optima = run(self.functional, systems, device=self.device) if systems else []
        seconds = (time.perf_counter() - start) / max(len(systems), 1)
        for (index, coordinates), system, optimum in zip(ready, systems, optima, strict=True):
            molecule, coefficients = molecules[index], coordinates.decode(optimum.x)
            if np.isfinite(coefficients).all():
                times: dict[str, Any] = {"seconds": seconds, "setup_seconds": setup_seconds}
                outcome = self._outcome(system, optimum)
                basis = self.basis.narrowed(molecule.atomic_numbers)
                density = Density(molecule, coefficients, basis=basis, **times | outcome)
                results[index] = _placed(density, task.outside) if task.outside else density
            else:
                results[index] = Failure.of(molecule, "the optimisation overflowed")
        return [results[index] for index in range(len(molecules))]

    def _outcome(self, system: System, optimum: Optimum) -> dict[str, Any]:
        outcome: dict[str, Any] = {
            key: getattr(optimum, key) for key in ("converged", "steps", "forces")
        }
        if self.functional.gives_energy:
            outcome["total_energy_hartree"] = optimum.energy
        elif system.exact_terms:
            outcome["total_energy_hartree"] = optimum.energy + system.exact_terms.repulsion
        if self.errors and optimum.descriptors is not None:
            elements = self.basis.element_indices(system.molecule.atomic_numbers)
            outcome |= self.errors(elements, optimum.descriptors, bool(system.molecule.charge))
        return outcome


def _placed(density: Density, outside: Surroundings) -> Density:
    """Add what a functional leaves out: the nuclei's energy in the surroundings, and their pull."""
    molecule, energy, forces = density.molecule, density.total_energy_hartree, density.forces
    if energy is not None:
        energy += nuclear_energy(molecule.atomic_numbers, molecule.positions_bohr, outside)
    if forces is not None:
        forces = forces + outside_forces(*density.content, outside)[0]
    return replace(density, surroundings=outside, total_energy_hartree=energy, forces=forces)


class _Refusal(Failure):
    """The failure of what a caller gave as a molecule."""


def delivered(result: Density | Failure) -> Density:
    """Raise a failure, and warn of a density's doubts."""
    if isinstance(result, Failure):
        raise (InputError if isinstance(result, _Refusal) else SofdftError)(result.reason)
    for doubt in result.doubts.values():
        warnings.warn(doubt, DensityWarning, stacklevel=2)
    return result


def _batches(
    records: Iterable[Molecule | Failure], full: int
) -> Iterator[list[Molecule] | Failure]:
    """Group molecules until they have ``full`` atoms, or a failure or an error comes."""
    waiting: list[Molecule] = []
    try:
        for record in records:
            if isinstance(record, Molecule):
                waiting.append(record)
                if sum(molecule.atoms for molecule in waiting) < full:
                    continue
            yield waiting
            waiting = []
            if isinstance(record, Failure):
                yield record
    except Exception:
        yield waiting
        raise
    yield waiting
