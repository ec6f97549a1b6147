"""Labelling molecules with their Kohn-Sham densities."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyscf.dft import libxc

from sofdft.density.basis import NAME, ORBITAL_BASIS
from sofdft.density.density import Density
from sofdft.density.details import Scf, Timing, TotalEnergy
from sofdft.density.journal import DensityJournal
from sofdft.density.records import library_versions
from sofdft.density.store import write_densities
from sofdft.errors import SofdftError
from sofdft.machine import processor
from sofdft.molecule.molecule import KCAL_PER_MOL, Failure, Molecule
from sofdft.molecule.surroundings import Surroundings
from sofdft.reference import fit, kohn_sham
from sofdft.reference.fast import FastSolver
from sofdft.reference.kohn_sham import spare_bytes
from sofdft.reference.unmodified import ReferenceSolver

Solver = FastSolver | ReferenceSolver
SOLVERS: dict[str, type[Solver]] = {"fast": FastSolver, "reference": ReferenceSolver}
# What costs one molecule, and not the others.
SCF_ERRORS = SofdftError, np.linalg.LinAlgError, MemoryError, RuntimeError, ValueError
# What every label is, whichever solver found it.
DEFINITION = {
    "functional": kohn_sham.FUNCTIONAL,
    "orbital_basis": ORBITAL_BASIS,
    "density_basis": NAME,
    "fit": fit.NAME,
}
_ENERGY = "total_energy_hartree"


@dataclass(frozen=True)
class Request:
    """Whether labels get forces, and what they are computed in."""

    forces: bool = False
    surroundings: Surroundings | None = None


PLAIN = Request()


def solver_from(entry: Mapping[str, Any]) -> Solver:
    """Give the solver of a config entry: its ``name`` and its options."""
    options = dict(entry)
    return SOLVERS[options.pop("name")](**options)


def label_settings(solver: Solver) -> dict[str, Any]:
    """Give all that a label file records about how it was made."""
    return {
        **DEFINITION,
        "solver": next(name for name, kind in SOLVERS.items() if isinstance(solver, kind)),
        **{key: value for key, value in vars(solver).items() if key != "basis"},
        "initial_guess": "minao",
        "diis_vectors": kohn_sham.DIIS_VECTORS,
        "max_cycles": kohn_sham.MAX_CYCLES,
        "versions": {**library_versions("pyscf", "numpy", "scipy"), "libxc": libxc.__version__},
    }


def admit(
    record: Molecule | Failure, solver: Solver, memory_bytes: int, request: Request = PLAIN
) -> Molecule | Failure:
    """Turn a molecule that memory or its surroundings rule out into a Failure, at no cost."""
    if isinstance(record, Molecule):
        try:
            spare_bytes(record, solver.basis, memory_bytes, forces=request.forces)
            if request.surroundings:
                request.surroundings.check_around(record)
        except SofdftError as error:
            return Failure.of(record, error)
    return record


def label(
    molecule: Molecule, solver: Solver, memory_bytes: int, request: Request = PLAIN
) -> Density | Failure:
    """Compute one label. A molecule that fails gives a Failure, not an exception."""
    outside = request.surroundings
    places = [outside, outside.dry] if outside and outside.solvent else [outside]
    first, *others = labels_in(places, molecule, solver, memory_bytes, request.forces)
    if not others or isinstance(first, Failure):
        return first
    if isinstance(dry := others[0], Failure):  # a vacuum may have no gap where the solvent has one
        return first
    wet, alone = first.properties, dry.properties
    return first.having(
        solvation_energy_kcal=KCAL_PER_MOL * (wet[_ENERGY] - alone[_ENERGY]),
        seconds=wet["seconds"] + alone["seconds"],
    )


def labels_in(
    places: Sequence[Surroundings | None],
    molecule: Molecule,
    solver: Solver,
    memory_bytes: int,
    forces: bool = False,
) -> Iterator[Density | Failure]:
    """Yield a molecule's label in each place, up to a failure. Only the first gets forces."""
    start = time.process_time()
    try:
        spare = spare_bytes(molecule, solver.basis, memory_bytes, forces=forces)
        for place in filter(None, places):
            place.check_around(molecule)
        for outside, state in zip(
            places, solver.states(molecule, spare, places, forces), strict=True
        ):
            yield Density(
                molecule,
                state.coefficients,
                basis=solver.basis.narrowed(molecule.atomic_numbers),
                energy=TotalEnergy(state.total_energy_hartree, state.forces),
                scf=Scf(state.cycles, state.fallback, state.gap_hartree),
                timing=Timing(time.process_time() - start),
                surroundings=outside,
            )
            start = time.process_time()
    except SCF_ERRORS as error:
        yield Failure.of(molecule, str(error) or type(error).__name__)


def journal_of(output: Path, solver: Solver, request: Request) -> DensityJournal:
    """Give the journal of a run. That of another solver or request is of no use to it."""
    outside = request.surroundings and request.surroundings.as_json()
    asked = hashlib.sha256(json.dumps([request.forces, outside]).encode()).hexdigest()
    return DensityJournal(output, label_settings(solver) | {"request": asked})


def resumed_labels(
    records: Sequence[Molecule | Failure],
    journal: DensityJournal,
    solver: Solver,
    memory_bytes: int,
    request: Request,
) -> Iterator[Density | Failure]:
    """Yield each record's result, from the journal or else into it."""
    return journal.results(
        records, lambda new: (label(one, solver, memory_bytes, request) for one in new)
    )


def write_labels(
    records: Iterable[Molecule | Failure],
    output: Path,
    solver: Solver,
    memory_bytes: int,
    watch: Callable[[Iterator[Density | Failure]], Iterable[Density | Failure]] = iter,
    request: Request = PLAIN,
) -> None:
    """Label molecules into ``output``, taking up where an interrupted run stopped.

    Args:
        watch: Passes the results on. It may report them, or raise to leave ``output`` untouched.
    """
    journal = journal_of(output, solver, request)
    results = resumed_labels(list(records), journal, solver, memory_bytes, request)
    output.parent.mkdir(parents=True, exist_ok=True)
    finished = list(watch(results))  # all first: a killed run then leaves no draft
    write_densities(output, finished, label_settings(solver) | {"hardware": processor()})
    journal.delete()
