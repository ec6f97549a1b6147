"""The time of one energy with its forces, beside AIMNet2's, on one thread.

    python benchmarks/force_speed.py -o benchmarks/force_speed.csv --aimnet2 ENV/bin/python

ENV is made from envs/aimnet2.yaml. Both take a drug of 50 atoms through the same shaken frames,
with dispersion, and the median is given. Run nothing else meanwhile.
"""

import os
import subprocess
import time
import warnings
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Annotated

import numpy as np
import typer
from ase import Atoms

from sofdft import Calculator, DensityWarning, Molecule
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.machine import limit_threads, processor

ROOT = Path(__file__).resolve().parents[1]
ATOMS, FRAMES, SHAKE = 50, 30, 0.01  # the last in ångström
PEER = "import sys, sofdft.benchmark.predictors.aimnet2 as a; print(*a.seconds(sys.argv[1]))"
app = console.application()


def ours(model: str, frames: list[Molecule]) -> float:
    calculator, times = Calculator(model), []
    for frame in frames:
        atoms = Atoms(frame.atomic_numbers, frame.positions_angstrom, calculator=calculator)
        start = time.process_time()
        atoms.get_forces()
        times.append(time.process_time() - start)
    return median(times)


def peer(python: Path, frames: list[Molecule]) -> list[float]:
    with TemporaryDirectory() as folder:
        write_xyz(path := Path(folder, "frames.xyz"), frames)
        env = os.environ | {"PYTHONPATH": str(ROOT / "src"), "OMP_NUM_THREADS": "1"}
        return list(
            map(float, subprocess.check_output([python, "-c", PEER, path], env=env).split())
        )


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    aimnet2: Annotated[Path | None, typer.Option(help="The Python of its environment.")] = None,
    model: str = "strong",
) -> None:
    limit_threads(1)
    warnings.simplefilter("ignore", DensityWarning)
    drugs = read_catalogue(ROOT / "resources/molecules/druglike/test.xyz.xz")
    drug, rng = min(drugs, key=lambda one: abs(one.atoms - ATOMS)), np.random.default_rng(0)
    shaken = rng.normal(drug.positions_angstrom, SHAKE, (FRAMES, drug.atoms, 3))
    frames = [replace(drug, positions_angstrom=positions) for positions in shaken]
    times = {"sofdft": ours(model, frames)}
    if aimnet2:
        times |= zip(("AIMNet2", "AIMNet2, one network"), peer(aimnet2, frames), strict=True)
    rows = [
        {"method": name, "atoms": drug.atoms, "seconds": f"{seconds:.4f}", "processor": processor()}
        for name, seconds in times.items()
    ]
    write_csv(output, list(rows[0]), rows)
    for row in rows:
        console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
