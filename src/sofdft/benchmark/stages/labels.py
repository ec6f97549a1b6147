"""From molecules to ground states, computed or precomputed, and to whole SCF runs."""

from functools import partial
from pathlib import Path
from typing import TypeVar

from sofdft.benchmark.config.merging import Settings
from sofdft.benchmark.datasets import precomputed
from sofdft.benchmark.datasets.chemistry.responses import draw_surroundings
from sofdft.density.density import Density
from sofdft.density.store import read_densities, write_densities
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.machine import processor
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.process import print_message
from sofdft.reference.label import Request, label_settings, labels_in, solver_from, write_labels
from sofdft.reference.label_runs import write_labelled_runs
from sofdft.reference.scf_run import ScfRun

Result = TypeVar("Result", bound=Density | ScfRun | Failure)


def _logged(result: Result) -> Result:
    if isinstance(result, Failure):
        print_message(f"failed: {result.reason}")
    else:
        print_message(f"{result.molecule.name}: {result.seconds:.1f} s")
    return result


def label(
    catalogue: Path,
    shipped: list[Path],
    start: int,
    stop: int,
    shard: Path,
    solver: Settings,
    mem_mb: int,
    split: str = "train",
    forces: bool = False,
    responses: bool = False,
) -> None:
    """Label one shard, or take it from ``shipped`` files. Molecules that fail are recorded."""
    molecules = list(read_catalogue(catalogue, start, stop))
    if shipped:
        precomputed.reuse(molecules, shipped, shard, forces, responses)
        return
    chosen, memory = solver_from(solver), mem_mb * 10**6
    if not responses:
        write_labels(molecules, shard, chosen, memory, partial(map, _logged), Request(forces))
        return
    results: list[Density | Failure] = []
    for molecule in molecules:
        places = [None, *draw_surroundings(molecule, split)]
        labelled = list(map(_logged, labels_in(places, molecule, chosen, memory, forces)))
        results += labelled[-1:] if isinstance(labelled[-1], Failure) else labelled
    write_densities(shard, results, label_settings(chosen) | {"hardware": processor()})


def scf_runs(
    source: Path,
    start: int,
    stop: int,
    shard: Path,
    solver: Settings,
    mem_mb: int,
    seed: int | None,
) -> None:
    """Run one shard, perturbed if there is a seed. ``source`` is a catalogue, or its labels."""
    records: list[Molecule | Failure]
    if source.suffix == ".h5":
        labels = read_densities(source)
        records = [*(density.molecule for density in labels.densities), *labels.failures]
    else:
        records = list(read_catalogue(source, start, stop))
    write_labelled_runs(records, {seed: shard}, solver_from(solver), mem_mb * 10**6, _logged)


def shared_scf(
    catalogue: Path,
    start: int,
    stop: int,
    ordinary: Path,
    perturbed: Path,
    solver: Settings,
    mem_mb: int,
    seed: int,
    labels: str | None = None,
) -> None:
    """Make both kinds of run of one shard, and its ground states if ``labels`` is to get them."""
    molecules = list(read_catalogue(catalogue, start, stop))
    runs, states = {None: ordinary, seed: perturbed}, Path(labels) if labels else None
    write_labelled_runs(molecules, runs, solver_from(solver), mem_mb * 10**6, _logged, states)


def list_geometries(labels: list[Path], catalogue: Path) -> None:
    """Write the molecules that have a label, for a program that cannot read ours."""
    write_xyz(catalogue, (label.molecule for label in read_densities(*labels).in_vacuum))
