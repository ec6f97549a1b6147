"""Labelling molecules with whole SCF runs."""

import hashlib
import json
import shutil
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from sofdft.machine import processor
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.reference import perturbation
from sofdft.reference.iterates import iterate, label_rows
from sofdft.reference.kohn_sham import orbital_count, spare_bytes
from sofdft.reference.label import SCF_ERRORS, Solver, label_settings
from sofdft.reference.run_store import read_runs, write_runs
from sofdft.reference.scf_run import ScfRun


def label_run(
    molecule: Molecule, solver: Solver, memory_bytes: int, seed: int | None
) -> ScfRun | Failure:
    """Compute one run: perturbed with a seed, ordinary without. A failure is no exception."""
    start = time.process_time()
    potentials = 0 if seed is None else 8 * len(perturbation.ROWS) * orbital_count(molecule) ** 2
    try:
        spare = spare_bytes(molecule, solver.basis, memory_bytes, potentials)
        run = label_rows(molecule, solver, iterate(molecule, solver, spare, seed))
    except SCF_ERRORS as error:
        return Failure.of(molecule, str(error) or type(error).__name__)
    return replace(run, seconds=time.process_time() - start)


def write_labelled_runs(
    records: Iterable[Molecule | Failure],
    output: Path,
    solver: Solver,
    memory_bytes: int,
    seed: int | None,
    watch: Callable[[ScfRun | Failure], object] = lambda result: None,
) -> None:
    """Label molecules into ``output``. Each finished run waits in a hidden folder beside it."""
    settings = {**label_settings(solver), "perturbation_seed": seed}
    journal, stamp = output.with_name(f".{output.name}.journal"), json.dumps(settings).encode()

    def finish(record: Molecule | Failure) -> Path | Failure:
        if isinstance(record, Failure):
            return record
        piece = journal / f"{hashlib.sha256(record.digest + stamp).hexdigest()}.h5"
        if not piece.exists():
            result = label_run(record, solver, memory_bytes, seed)
            if isinstance(result, Failure):
                watch(result)
                return result
            write_runs(piece, [result], settings)
            watch(result)
        return piece

    pieces = [finish(record) for record in records]
    results = (run for p in pieces for run in (read_runs(p) if isinstance(p, Path) else [p]))
    write_runs(output, results, settings | {"hardware": processor()})
    shutil.rmtree(journal, ignore_errors=True)
