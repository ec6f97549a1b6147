"""Labelling molecules with whole SCF runs."""

import hashlib
import json
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sofdft.density.density import Density
from sofdft.density.details import Scf, Timing, TotalEnergy
from sofdft.density.store import write_densities
from sofdft.machine import processor
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference import perturbation
from sofdft.reference.iterates import SharedBuilder, iterate, label_rows
from sofdft.reference.kohn_sham import orbital_count, spare_bytes
from sofdft.reference.label import SCF_ERRORS, Solver, label, label_settings
from sofdft.reference.run_store import read_runs, write_runs
from sofdft.reference.scf_run import ScfRun

Watch = Callable[[ScfRun | Failure], object]


def label_runs(
    molecule: Molecule, solver: Solver, memory_bytes: int, seeds: Sequence[int | None]
) -> Iterator[ScfRun | Failure]:
    """Compute a run per seed: perturbed, or ordinary for None. A failure is no exception.

    The runs share their integrals, and the cycles before the first perturbation. The time of these
    counts towards the first run.
    """
    matrices = any(seed is not None for seed in seeds) * len(perturbation.ROWS)
    matrices += perturbation.FIRST_ROW * (len(seeds) > 1)
    builder = None
    for seed in seeds:
        start = time.process_time()
        try:
            extra = 8 * matrices * orbital_count(molecule) ** 2
            spare = spare_bytes(molecule, solver.basis, memory_bytes, extra)
            builder = builder or SharedBuilder(solver.builder(molecule, spare), len(seeds) > 1)
            run = label_rows(molecule, solver, iterate(molecule, solver, builder, seed))
        except SCF_ERRORS as error:
            yield Failure.of(molecule, str(error) or type(error).__name__)
        else:
            yield replace(run, seconds=time.process_time() - start)


def label_run(
    molecule: Molecule, solver: Solver, memory_bytes: int, seed: int | None
) -> ScfRun | Failure:
    """Compute one run."""
    return next(label_runs(molecule, solver, memory_bytes, [seed]))


def ground_state(
    run: ScfRun | Failure, molecule: Molecule, solver: Solver, memory_bytes: int
) -> Density | Failure:
    """Give the label at which an ordinary run ends. If it failed, the solver tries its own."""
    if isinstance(run, Failure):
        return label(molecule, solver, memory_bytes)
    return Density(
        molecule,
        run.coefficients[-1],
        energy=TotalEnergy(float(run.total_energies()[-1])),
        scf=Scf(len(run.coefficients), fallback=False),
        timing=Timing(run.seconds),
        basis=run.basis,
    )


class _Pieces:
    """The finished runs that are meant for ``output``, in a hidden folder beside it."""

    def __init__(self, output: Path, solver: Solver, seed: int | None) -> None:
        self.output = output
        self.folder = output.with_name(f".{output.name}.journal")
        self._settings = {**label_settings(solver), "perturbation_seed": seed}
        self._failures: dict[Path, Failure] = {}

    def path(self, molecule: Molecule) -> Path:
        stamp = json.dumps(self._settings).encode()
        return self.folder / f"{hashlib.sha256(molecule.digest + stamp).hexdigest()}.h5"

    def add(self, molecule: Molecule, result: ScfRun | Failure) -> None:
        if isinstance(result, Failure):
            self._failures[self.path(molecule)] = result
        else:
            write_runs(self.path(molecule), [result], self._settings)

    def result(self, record: Molecule | Failure) -> ScfRun | Failure:
        if isinstance(record, Failure):
            return record
        return self._failures.get(path := self.path(record)) or next(read_runs(path))

    def join(self, records: Iterable[Molecule | Failure]) -> None:
        write_runs(
            self.output, map(self.result, records), self._settings | {"hardware": processor()}
        )


def write_labelled_runs(
    records: Sequence[Molecule | Failure],
    outputs: Mapping[int | None, Path],
    solver: Solver,
    memory_bytes: int,
    watch: Watch = lambda result: None,
    labels: Path | None = None,
) -> None:
    """Write a file of runs for each seed, taking up where an interrupted call stopped.

    Args:
        labels: Gets the ground states of the ordinary runs.
    """
    kinds = {seed: _Pieces(output, solver, seed) for seed, output in outputs.items()}
    for molecule in (record for record in records if isinstance(record, Molecule)):
        seeds = [seed for seed, runs in kinds.items() if not runs.path(molecule).exists()]
        for seed, run in zip(seeds, label_runs(molecule, solver, memory_bytes, seeds), strict=True):
            kinds[seed].add(molecule, run)
            watch(run)
    for runs in kinds.values():
        runs.join(records)
    if labels:
        states = [
            ground_state(kinds[None].result(one), one, solver, memory_bytes)
            if isinstance(one, Molecule)
            else one
            for one in records
        ]
        write_densities(labels, states, label_settings(solver) | {"hardware": processor()})
    for runs in kinds.values():
        shutil.rmtree(runs.folder, ignore_errors=True)
