"""Processor time per molecule of each kind of work, over size, on one thread.

    python benchmarks/costs.py -o resources/costs.csv

The workflow sizes its requests and its cost estimate from this file. Run it on your own nodes to
have both fit them. It takes a quarter of an hour.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import torch
import typer
import yaml

from sofdft.benchmark.config import parts
from sofdft.cli import console
from sofdft.density.basis import STANDARD
from sofdft.density.density import Density
from sofdft.density.measures import all_errors
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import COORDINATES, Coordinates
from sofdft.functionals.functional import evaluate
from sofdft.functionals.terms.kohn_sham import ExactTerms
from sofdft.machine import limit_threads, processor
from sofdft.model.model_file import load_model
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from sofdft.reference.label_runs import label_run
from sofdft.reference.unmodified import ReferenceSolver
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer

ROOT = Path(__file__).resolve().parents[1]
PAPER = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
NETWORKS = [
    {"name": "graphormer", "width": 96, "layers": 2, "heads": 4, "vectors": 11, "gaussians": 32},
    {"name": "graphormer", "width": 192, "layers": 3, "heads": 8, "vectors": 21, "gaussians": 64},
    {"name": "graphormer", "width": 768, "layers": 4},
    {"name": "equivariant", "width": 16, "channels": 8, "layers": 2},
    {"name": "equivariant", "width": 64, "channels": 32, "layers": 4},
]
MEMORY = 8 * 10**9
app = console.application()
Cost = tuple[str, int | None, float]  # the work, its network's size, and the value
Timer = Callable[[Callable[[], object]], float]


def seconds(work: Callable[[], object], warm: bool = True) -> float:
    """Give the mean processor time of as many calls as take a second."""
    if warm:
        work()
    start = time.process_time()
    for calls in count(1):
        work()
        if (passed := time.process_time() - start) > 1:
            return passed / calls
    raise AssertionError


def kohn_sham(truth: Density) -> Iterator[Cost]:
    molecule, once = truth.molecule, partial(seconds, warm=False)
    yield "label_fast", None, once(lambda: label(molecule, FastSolver(), MEMORY))
    if molecule.heavy_atoms <= 20:
        for kind, seed in ("ordinary", None), ("perturbed", 0):
            run = partial(label_run, molecule, FastSolver(), MEMORY, seed)
            yield f"run_{kind}", None, once(run)
        # With too little memory to keep integrals, as for all but the smallest molecules.
        mean_field = ReferenceSolver().mean_field(molecule, 10**8)
        guess = mean_field.get_init_guess()
        mean_field.grids.build(with_non0tab=True)
        yield "exact_fock_build", None, once(lambda: mean_field.get_veff(dm=guess))


def networks(
    truth: Density,
    timer: Timer = seconds,
    device: str = "cpu",
    batch_size: int = 8,
    together: int = 1,
) -> Iterator[Cost]:
    """Time a step of training on a batch, and one of optimisation on molecules ``together``."""
    dsad = load_model("equivariant").dsad
    for network in NETWORKS:
        method: dict[str, Any] = PAPER["method_defaults"] | {"coordinates": "no-natrep"}
        if network["name"] == "equivariant":
            method |= PAPER["methods"]["equivariant"]
        sample = Sample.build(truth, COORDINATES[method["coordinates"]], dsad)
        trainer = Trainer(
            method | {"functional": network}, dsad, [sample] * batch_size, device=device
        )
        family, size = parts.network(network).family, parts.network(network).size()
        step = partial(trainer.step, list(range(batch_size)), 1e-5)
        yield f"train_{family}", size, timer(step) / batch_size
        batch = Batch([sample.system] * together, device=device)
        with torch.no_grad():
            surface = trainer.model.functional.double().eval().surface(batch)
        yield (
            f"step_{family}",
            size,
            timer(partial(evaluate, surface, batch, batch.guess)) / together,
        )


def others(truth: Density) -> Iterator[Cost]:
    molecule, once = truth.molecule, partial(seconds, warm=False)
    dsad = load_model("equivariant").dsad
    for name, coordinates in COORDINATES.items():
        yield f"encode_{name}", None, once(partial(Sample.build, truth, coordinates, dsad))
    yield "overlap_entries", None, SparseOverlap.of(molecule, STANDARD).upper.nnz
    yield "exact_terms", None, once(lambda: ExactTerms(Coordinates(molecule, STANDARD)))
    yield "score", None, once(lambda: all_errors(truth, truth))
    if molecule.heavy_atoms <= 20:
        yield grid_step(truth)


def grid_step(truth: Density, timer: Timer = seconds, device: str = "cpu") -> Cost:
    terms = ExactTerms(Coordinates(truth.molecule, STANDARD), ("xc", "apbe"), grid_level=1)
    return "grid_step", None, timer(partial(terms, torch.tensor(truth.coefficients, device=device)))


def typical(sizes: Iterable[int]) -> Iterator[Density]:
    """Yield a label of the first set with about so many heavy atoms, and as many H as usual."""
    folders = (ROOT / "resources/labels" / name for name in ("druglike", "qm9"))
    labels = read_densities(
        *(p for folder in folders for p in sorted(folder.glob("*/*.h5")))
    ).densities
    for size in sizes:
        distance = min(abs(one.molecule.heavy_atoms - size) for one in labels)
        near = [one for one in labels if abs(one.molecule.heavy_atoms - size) == distance]
        yield sorted(near, key=lambda one: one.molecule.atoms)[len(near) // 2]


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    heavy_atoms: Annotated[list[int] | None, typer.Option(show_default="4, 9, 20 and 36")] = None,
    only: Annotated[str | None, typer.Option(help="kohn_sham, networks or others.")] = None,
) -> None:
    limit_threads(1)
    rows = []
    for truth in typical(heavy_atoms or (4, 9, 20, 36)):
        molecule = {key: getattr(truth.molecule, key) for key in ("heavy_atoms", "formula")}
        for kind in kohn_sham, networks, others:
            for work, network, value in kind(truth) if only in (None, kind.__name__) else ():
                row = {"work": work, "network_size": network, **molecule, "value": f"{value:.3g}"}
                rows.append(row | {"processor": processor()})
                write_csv(output, list(rows[0]), sorted(rows, key=lambda row: row["work"]))
                console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
