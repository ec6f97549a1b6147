"""What `sofdft train --from` gains on a family of molecules, and what it loses on QM9.

    python benchmarks/fine_tuning.py -o benchmarks/fine_tuning.csv

The commands run as a user runs them, with their defaults. Each family is split before anything is
trained, and scored on molecules that the training never sees. Run nothing else meanwhile.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import typer
from scf_guess import shipped

from sofdft import Density, Molecule, load_model
from sofdft.benchmark.datasets.compact import droplet
from sofdft.cli import console
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.formats.catalogue import write_xyz
from sofdft.machine import processor
from sofdft.molecule.record import RecordError
from sofdft.perception.checks import examine

SHAKE = 0.04  # ångström; the standard deviation of each coordinate
app = console.application()


def shaken(molecules: list[Molecule]) -> Iterator[Molecule]:
    """Move every atom at random, as heat would, and keep what passes the checks of input."""
    rng = np.random.default_rng(0)
    for index, molecule in enumerate(molecules):
        positions = rng.normal(molecule.positions_angstrom, SHAKE)
        moved = Molecule(f"{molecule.name} {index}", molecule.atomic_numbers, positions)
        try:
            examine(moved)
        except RecordError:
            continue
        yield moved


def run(*arguments: object) -> float:
    """Run a sofdft command, and give its wall time in seconds."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "sofdft", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def score(model: Path | None, labels: list[Density]) -> tuple[float, list[Density]]:
    """Give the mean L2 error, and the densities."""
    results = load_model(model).stream(label.molecule for label in labels)
    densities = [result for result in results if isinstance(result, Density)]
    return round(fmean(map(l2_error, densities, labels)), 5), densities


def fine_tune(
    training: list[Molecule], test: list[Molecule], options: list[object]
) -> dict[str, Any]:
    with TemporaryDirectory() as name:
        folder, labelling = Path(name), {}
        for part, molecules in ("training", training), ("test", test):
            write_xyz(folder / f"{part}.xyz", molecules)
            labelling[part] = run("label", folder / f"{part}.xyz", "-o", folder / f"{part}.h5")
        tuned = folder / "tuned.safetensors"
        seconds = run("train", folder / "training.h5", "--from", "default", "-o", tuned, *options)
        labels, qm9 = read_densities(folder / "test.h5").densities, shipped("qm9", 50)
        (before, first), (after, last) = score(None, labels), score(tuned, labels)
        return {
            "training_molecules": len(training),
            "test_molecules": len(test),
            "labelling_seconds": round(labelling["training"]),
            "training_seconds": round(seconds),
            "warned_before": sum(bool(density.unfamiliar) for density in first),
            "unconverged_before": sum(not density.converged for density in first),
            "l2_before": before,
            "l2_after": after,
            "unconverged_after": sum(not density.converged for density in last),
            "qm9_l2_before": score(None, qm9)[0],
            "qm9_l2_after": score(tuned, qm9)[0],
        }


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    training: int = 50,
    test: int = 15,
    steps: Annotated[int | None, typer.Option(show_default="that of sofdft train")] = None,
) -> None:
    clusters = [droplet(3 * (3 + seed % 4), seed) for seed in range(2 * (training + test))]
    molecules = list(islice(shaken(clusters), training + test))
    row = fine_tune(molecules[:training], molecules[training:], ["--steps", steps] * bool(steps))
    row = {"family": "clusters of 3-6 waters", **row, "processor": processor()}
    write_csv(output, list(row), [row])
    console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
