"""A model: a functional with the coordinates, guess and procedure that it was trained for."""

import copy
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from sofdft import components
from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.details import Descent, ErrorBars, Solvation, Timing, TotalEnergy
from sofdft.density.records import library_versions
from sofdft.errors import DensityWarning, InputError, SofdftError
from sofdft.formats.objects import as_molecule
from sofdft.functionals.built_in import FUNCTIONALS, PROCEDURES
from sofdft.functionals.coordinates import ABILITIES, Coordinates, coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import Functional
from sofdft.functionals.procedure import Optimum, Procedure
from sofdft.functionals.system import System
from sofdft.functionals.terms.external import External
from sofdft.functionals.terms.term import Term
from sofdft.model import in_water
from sofdft.model.error_model import ErrorModel
from sofdft.model.exposure import exposures
from sofdft.model.hydration import Hydration
from sofdft.molecule.molecule import DEBYE, KCAL_PER_MOL, SYMBOLS, Failure, Molecule
from sofdft.molecule.scope import Scope
from sofdft.molecule.surroundings import Surroundings
from sofdft.perception.breaking import breaking
from sofdft.process import out_of_memory
from sofdft.reference.label import DEFINITION

_BEYOND_ITS_REACH = (
    "The model knows only whole bonds: use `sofdft label`, or first relax a rough geometry with a "
    "force field"
)
_WAY_ON = "Use `sofdft label`, or teach the model such molecules with `sofdft train`"
_LACKS = {
    "energy": "gives no energy",
    "forces": "gives no forces",
    "ions": "takes no ions",
    "surroundings": "sees no field, point charges or solvent",
    "descriptors": "cannot be given an error estimate",
}


@dataclass(frozen=True)
class _Task:
    surroundings: Surroundings | None
    forces: bool
    start: Density | None
    wary: bool


class Model:
    """Finds ground-state densities by minimising a learned functional, and any terms beside it.

    Attributes:
        name: What messages call it.
        method: The config entry. Here ``coordinates``, ``functional``, ``procedure`` and further
            ``terms`` are used, and the abilities that it is to do ``without``.
        record: What is known of the training: data, cost, hardware and library versions.
        errors: The error estimate, if it has been calibrated.
        hydration: The terms of the hydration free energy, if they have been fitted.
    """

    def __init__(self, method: Mapping[str, Any], dsad: Dsad, name: str = "the model") -> None:
        self.method, self.dsad, self.basis, self.name = dict(method), dsad, dsad.basis, name
        self.coordinates = partial(coordinates_named(method["coordinates"]), basis=self.basis)
        build = partial(components.build, basis=self.basis)
        self.functional: Functional = build(method["functional"], Functional, FUNCTIONALS)
        if (needed := self.functional.only_coordinates) not in (None, method["coordinates"]):
            raise InputError(
                f"functional {method['functional']['name']!r} needs {needed} coordinates"
            )
        further = (build(entry, Term, {}) for entry in method.get("terms", ()))
        self.terms: Sequence[Term] = (*self.functional.exact_terms(), *further)
        self.procedure: Procedure = build(method["procedure"], Procedure, PROCEDURES)
        self.record: dict[str, Any] = {}
        self.errors: ErrorModel | None = None
        self.hydration: Hydration | None = None
        self.device = torch.device("cpu")

    def plus(self, *terms: Term) -> "Model":
        """Give a model whose energy has these terms too. The two share their weights."""
        if strangers := [term for term in terms if not isinstance(term, Term)]:
            raise InputError(f"{strangers[0]!r} is no instance of a subclass of sofdft.Term")
        model = copy.copy(self)
        model.terms = *self.terms, *terms
        return model

    @property
    def energy(self) -> Energy:
        return Energy(self.functional, self.terms)

    @property
    def _parts(self) -> list[Any]:
        return [self.functional, self.coordinates.func, *self.terms]

    @property
    def abilities(self) -> frozenset[str]:
        """Those that all its terms and its coordinates support."""
        shared = ABILITIES.intersection(*(part.supports for part in self._parts))
        return shared.difference(self.method.get("without", ()))

    def require(self, *abilities: str) -> None:
        """Refuse what it cannot do, and name the part that is in the way."""
        for ability in (one for one in abilities if one not in self.abilities):
            parts = [part for part in self._parts if ability not in part.supports]
            names = [getattr(part, "__name__", type(part).__name__) for part in parts]
            cause = f"{names[0]} does not support {ability!r}" if names else "it leaves them out"
            raise InputError(f"{self.name} {_LACKS[ability]}: {cause}. The model 'strong' does all")

    @property
    def elements(self) -> tuple[str, ...]:
        """The symbols of the elements that it has functions and weights for."""
        return tuple(SYMBOLS[z] for z in self.basis.elements)

    @property
    def scope(self) -> Scope:
        return self.basis.scope(self.name, ions="ions" in self.abilities)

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
        solvent: str | float | None = None,
    ) -> Density:
        """Give the density of a `Molecule`, or of a molecule of ASE, RDKit or PySCF.

        One that did not converge or is unlike the training data comes with a `DensityWarning`.
        It has forces if the model has learned any.

        Args:
            field: Shape (3,), atomic units. It adds field·r to an electron's energy.
            point_charges: Positions of shape (charges, 3) in ångström, and charges in e.
            solvent: Its name or dielectric constant.
        """
        (density,) = self.predict_many([molecule], field, point_charges, solvent)
        return density

    def polarisability(self, molecule: Any) -> Floats:
        """Give how the dipole grows with a field: shape (3, 3), atomic units."""
        self.require("surroundings")
        alone = delivered(next(self.optimise([as_molecule(molecule, self.scope)])))
        # The response is linear, so the field's strength only sets the digits that are kept.
        fields = map(Surroundings.of, np.eye(3))
        placed = (delivered(next(self.optimise([alone.molecule], 1, field))) for field in fields)
        tensor = np.array([density.dipole - alone.dipole for density in placed]) / DEBYE
        return (tensor + tensor.T) / 2

    def force_field_charges(self, molecule: Any) -> Floats:
        """Give RESP2 charges, which do not depend on its conformer: shape (atoms,), in e."""
        self.require("surroundings")
        return in_water.force_field_charges(self, as_molecule(molecule, self.scope))[0]

    def predict_many(
        self,
        molecules: Iterable[Any],
        field: ArrayLike | None = None,
        point_charges: tuple[ArrayLike, ArrayLike] | None = None,
        solvent: str | float | None = None,
    ) -> Iterator[Density]:
        """Yield what ``predict`` gives, in order. Molecules are batched, and read as needed.

        A molecule that fails raises in its turn, after which the iterator can go on.
        """
        outside = Surroundings.of(field, point_charges, solvent)
        self.require(*["surroundings"] * bool(outside))
        records = (self._admitted(given, outside) for given in molecules)
        return map(delivered, self.stream(records, "forces" in self.abilities, outside))

    def _admitted(self, given: Any, outside: Surroundings | None) -> Molecule | Failure:
        try:
            molecule = as_molecule(given, self.scope)
            if outside:
                outside.check_around(molecule, linear=True)
        except InputError as error:
            return _Refusal("", str(error))
        return molecule

    def stream(
        self,
        records: Iterable[Molecule | Failure],
        forces: bool = False,
        surroundings: Surroundings | None = None,
    ) -> Iterator[Density | Failure]:
        """Optimise checked molecules in batches of few atoms, and pass failures on in order."""
        for batch in _batches(records, self.functional.batch_atoms):
            if isinstance(batch, Failure):
                yield batch
                continue
            for result in self.optimise(batch, len(batch), surroundings, forces):
                if isinstance(result, Density) and result.solvent:
                    yield in_water.with_hydration(self, result)
                else:
                    yield result

    def optimise(
        self,
        molecules: Iterable[Molecule],
        batch_size: int = 1,
        surroundings: Surroundings | None = None,
        forces: bool = False,
        start: Density | None = None,
        wary: bool = True,
    ) -> Iterator[Density | Failure]:
        """Optimise in input order. A batch's time is shared evenly.

        Args:
            start: A density of the same atoms and charge, to begin at in place of the guess.
            wary: Refuse broken bonds, if it has whole charges, and what has no useful bound.
        """
        self.require(*["forces"] * forces, *["surroundings"] * bool(surroundings))
        self._make_ready()
        model, stream = self.plus(*self._terms_of(surroundings)), iter(molecules)
        task = _Task(surroundings, forces, start, wary)
        while chunk := list(islice(stream, batch_size)):
            yield from model._within_memory(chunk, task)

    def _terms_of(self, outside: Surroundings | None) -> Iterator[Term]:
        if outside and outside.dry:
            yield External(outside)
        if outside and outside.solvent:
            from sofdft.functionals.terms.solvent.continuum import Continuum  # PySCF's is slow

            yield Continuum(outside.solvent, self.procedure.network_dtype)

    @torch.inference_mode(False)
    def _make_ready(self) -> None:
        """Move the functional to its device and precision, unless it is there."""
        dtype, weight = self.procedure.network_dtype, next(self.functional.parameters(), None)
        there = weight is not None and (weight.dtype, weight.device) == (dtype, self.device)
        if self.functional.training or not there:
            self.functional.to(self.device, dtype).eval()

    def set_up(self, coordinates: Coordinates) -> System:
        """Compute all that one molecule's optimisation needs, apart from the network."""
        prepared = {type(term): term.prepare(coordinates) for term in self.terms}
        system = replace(System.build(coordinates, self.dsad), prepared=prepared)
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
                if task.wary and "ions" in self.abilities and (cause := breaking(molecule)):
                    raise SofdftError(f"{cause}. {_BEYOND_ITS_REACH}")
                system = self.set_up(coordinates := self.coordinates(molecule))
                if task.start:
                    system = replace(system, start=coordinates.encode(task.start.coefficients))
                systems.append(system)
                ready.append((index, coordinates))
            except SofdftError as error:
                results[index] = Failure.of(molecule, error)
        if systems:
            setup_seconds = (time.perf_counter() - start) / len(systems)
            ends = self.procedure.run(self.energy, systems, device=self.device, forces=task.forces)
            timing = Timing((time.perf_counter() - start) / len(systems), setup_seconds)
            for (index, coordinates), end in zip(ready, ends, strict=True):
                results[index] = self._density(coordinates, end, task, timing)
        return [results[index] for index in range(len(molecules))]

    def _density(
        self, coordinates: Coordinates, end: Optimum, task: _Task, timing: Timing
    ) -> Density | Failure:
        molecule, coefficients = coordinates.molecule, coordinates.decode(end.x)
        if not np.isfinite(coefficients).all():
            return Failure.of(molecule, "the optimisation overflowed, or found no minimum")
        solvation, converged = Solvation(), end.converged
        if dry := end.without:
            gain = KCAL_PER_MOL * (end.energy - dry.energy)
            solvation = Solvation(gain, None, end.findings, coordinates.decode(dry.x))
            converged &= dry.converged
        errors, physical, outside = ErrorBars(), "energy" in self.abilities, task.surroundings
        if self.errors and end.descriptors is not None:
            elements = self.basis.element_indices(molecule.atomic_numbers)
            seen = elements, end.descriptors, bool(molecule.charge), physical
            errors = self.errors(*seen)
            if task.wary and errors.unfamiliar and (found := self.errors.hopeless(*seen)):
                return Failure.of(molecule, _too_doubtful(molecule, errors, *found))
            if self.errors.widenings:
                sizes = exposures(molecule, outside, solvation.energy_kcal)
                errors = self.errors.widened(errors, sizes, molecule.atoms)
        return Density(
            molecule,
            coefficients,
            basis=self.basis.narrowed(molecule.atomic_numbers),
            surroundings=outside,
            energy=TotalEnergy(end.energy if physical else None, end.forces),
            corrected=end.corrected,
            solvation=solvation,
            descent=Descent(converged, end.steps),
            timing=timing,
            errors=errors,
        )


def _too_doubtful(molecule: Molecule, errors: ErrorBars, measure: str, atom: int) -> str:
    if measure == "energy":
        bound = f"{KCAL_PER_MOL * (errors.energy_error_bound_hartree or 0):.0f} kcal/mol"
    else:
        bound = f"{errors.potential_error_bound_kcal:.0f} kcal/mol/e"
    place = f"atom {atom + 1} ({SYMBOLS[molecule.atomic_numbers[atom]]})"
    return f"its {measure} may be off by {bound}, most of all around {place}. {_WAY_ON}"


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
                if record.atoms >= full:  # it gets a batch of its own
                    yield waiting
                    waiting = []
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
