"""The model's time over GFN2-xTB's, and how it grows with size and shrinks with cores.

    python benchmarks/speed_ratios.py -o benchmarks/speed_ratios.csv --protein lysozyme.pdb

Both sides of a ratio take turns, and each counts with its quickest. All is on one thread, but for
the row on cores. Run nothing else meanwhile. The environment of --aimnet2 is envs/aimnet2.yaml.
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import typer

from sofdft import DensityWarning, Molecule, load_model, read_molecules
from sofdft.benchmark.datasets.compact import droplet
from sofdft.benchmark.measurements.isolated import measure, peak_bytes
from sofdft.benchmark.predictors.xtb import single_point
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.formats.write import Charged, write_charged
from sofdft.machine import limit_threads, processor

ROOT = Path(__file__).resolve().parents[1]
MOLECULES = ROOT / "resources/molecules"
PEER = "import sys, sofdft.benchmark.predictors.aimnet2 as a; print(*a.seconds(sys.argv[1]))"
COLUMNS = "measure", "sofdft", "AIMNet2", "AIMNet2, one network", "processor"
Row = tuple[Any, ...]
app = console.application()


def quickest(turns: int, *tasks: Callable[[], object], clock: Any = time.process_time) -> Any:
    """Give each task's least time."""
    times = np.empty((turns, len(tasks)))
    for turn, index in np.ndindex(times.shape):
        start = clock()
        tasks[index]()
        times[turn, index] = clock() - start
    return times.min(axis=0)


def each(task: Callable[[Molecule], object], molecules: list[Molecule]) -> Callable[[], object]:
    """Each turn gets copies of which nothing is known yet."""
    return lambda: [task(replace(one, perceived=None)) for one in molecules]


def aimnet2_seconds(python: Path | None, molecules: list[Molecule]) -> Any:
    if not python:
        return np.empty(0)
    with TemporaryDirectory() as folder:
        write_xyz(path := Path(folder, "frames.xyz"), molecules)
        env = os.environ | {"PYTHONPATH": str(ROOT / "src")}
        said = subprocess.check_output([python, "-c", PEER, path], env=env)
        return len(molecules) * np.array(said.split(), float)


def beside_xtb(
    drugs: list[Molecule], small: list[Molecule], protein: Path | None, peer: Any, turns: int
) -> Iterator[Row]:
    strong, default = load_model("strong"), load_model()

    def batched(molecules: list[Molecule]) -> Callable[[], object]:
        return lambda: list(strong.predict_many(replace(m, perceived=None) for m in molecules))

    for title, molecules in ("drugs of 40 to 60 atoms", drugs), ("QM9 molecules", small):
        tasks = each(single_point, molecules), each(strong.predict, molecules), batched(molecules)
        xtb, single, many = quickest(turns, *tasks)
        others = aimnet2_seconds(peer, molecules) / xtb
        yield f"Energy and forces of {title}, over GFN2-xTB's", single / xtb, *others
        yield f"The same {title}, through `predict_many`", many / xtb
    for title, model in ("density", default), ("energy and forces", strong):
        in_water = each(lambda one, model=model: model.predict(one, solvent="water"), drugs)
        dry, wet = quickest(turns, each(model.predict, drugs), in_water)
        yield f"A drug's {title} in water, over that in a vacuum", wet / dry
    for large in read_molecules(protein) if protein else ():
        xtb, ours = quickest(turns, each(single_point, drugs), each(default.predict, [large]))
        title = f"The density of a protein of {large.atoms:,} atoms, in drugs by GFN2-xTB"
        yield title, ours / xtb * len(drugs)


def with_forces(molecule: Molecule) -> Any:
    """Give the seconds and the bytes for each atom."""
    warnings.simplefilter("ignore", DensityWarning)
    model = load_model("strong")
    model.predict(droplet(6))
    before = peak_bytes()
    (seconds,) = quickest(1, lambda: model.predict(molecule))
    return np.array([seconds, peak_bytes() - before]) / molecule.atoms


def over_size(most: int, turns: int) -> Iterator[Row]:
    model, (few, many) = load_model(), (droplet(max(most // part, 3)) for part in (500, 50))
    small, large = quickest(turns, each(model.predict, [few]), each(model.predict, [many]))
    title = f"Time per atom of water, {many.atoms:,} atoms over {few.atoms:,}"
    yield title, large / many.atoms / (small / few.atoms)
    few, many = droplet(max(most // 20, 3)), droplet(most - most % 3)
    (small, _), (large, whole) = (measure(with_forces, one) for one in (few, many))
    for what, ours, base in zip(("Time", "Memory"), large, small, strict=True):
        title = f"{what} per atom with forces, {many.atoms:,} atoms over {few.atoms:,}"
        yield title, ours / max(base, 1e-9)
    yield "The peak memory of those, in GB", whole["peak_gb"]


def whole_commands(drugs: list[Molecule], count: int, turns: int) -> Iterator[Row]:
    def run(*words: object) -> Callable[[], object]:
        command = [sys.executable, *map(str, words)]
        return lambda: subprocess.run(command, check=True, capture_output=True)

    with TemporaryDirectory() as folder:
        many, water, predict = Path(folder, "in.sdf"), Path(folder, "in.xyz"), "-msofdft"
        entries = (Charged(drug, np.zeros(drug.atoms), "no") for drug in cycle(drugs))
        write_charged(many, islice(entries, count))
        write_xyz(water, [droplet(3)])
        tasks = (run(predict, "predict", many, "--threads", threads) for threads in (1, 2))
        one, two = quickest(min(turns, 2), *tasks, clock=time.perf_counter)
        yield f"{count:,} drugs from SDF, on one core over two", one / two
        tasks = run(predict, "predict", water, "--threads", 1), run("-c", "import torch")
        ours, torch = quickest(turns, *tasks, clock=time.perf_counter)
        yield "`sofdft predict` on water, over importing PyTorch", ours / torch


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    aimnet2: Annotated[Path | None, typer.Option(help="The Python of its environment.")] = None,
    protein: Path | None = None,
    most_atoms: int = 100_000,
    most_drugs: int = 2000,
    turns: int = 7,
) -> None:
    limit_threads(1)
    warnings.simplefilter("ignore", DensityWarning)
    drugs = [m for m in read_catalogue(MOLECULES / "druglike/test.xyz.xz") if 40 <= m.atoms <= 60]
    drugs, small = drugs[:most_drugs], [*read_catalogue(MOLECULES / "qm9.xyz.xz", 0, 50)]
    rows = []
    for part in (
        beside_xtb(drugs, small[:most_drugs], protein, aimnet2, turns),
        over_size(most_atoms, turns),
        whole_commands(drugs, most_drugs, turns),
    ):
        for title, *values in part:
            cells = title, *(f"{value:.2f}" for value in values)
            rows.append(dict(zip(COLUMNS, cells, strict=False)) | {"processor": processor()})
            write_csv(output, COLUMNS, rows)
            console.row(*cells)


if __name__ == "__main__":
    console.run(app)
