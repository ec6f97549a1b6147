"""A model against unmodified PySCF on QM9 molecules, on one thread and in one run.

    python benchmarks/speed.py -o benchmarks/speed.csv

Run nothing else meanwhile. Each calculation gets a process of its own. The model's time is that of
its first prediction, with the loading of its file, checks and set-up. Neither time has the imports.
"""

import time
from pathlib import Path
from typing import Annotated, Any

import typer
from labels import ladder

from sofdft import Molecule, load_model, read_molecules
from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.machine import processor
from sofdft.reference.unmodified import ReferenceSolver

app = console.application()


def predict(name: str, molecule: Molecule) -> float:
    """Predict twice, and give the seconds that the second time took."""
    model = load_model(name)
    model.predict(molecule)
    start = time.perf_counter()
    model.predict(molecule)
    return time.perf_counter() - start


def solve(molecule: Molecule) -> None:
    ReferenceSolver().mean_field(molecule, 4 * 10**9).kernel()


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    files: Annotated[list[Path] | None, typer.Argument()] = None,
    count: Annotated[int, typer.Option(help="QM9 molecules, if no file is given.")] = 1,
    model: str = "default",
) -> None:
    molecules = [m for path in files or [] for m in read_molecules(path)] or ladder(count)[:count]
    rows: list[dict[str, Any]] = []
    for molecule in molecules:
        again, both = measure(predict, model, molecule)
        first, pyscf = both["seconds"] - again, measure(solve, molecule)[1]["seconds"]
        rows.append(
            {
                "name": molecule.name,
                "formula": molecule.formula,
                "pyscf_seconds": pyscf,
                "model_seconds": round(first, 3),
                "model_seconds_once_loaded": round(again, 4),
                "ratio": round(pyscf / first),
                "processor": processor(),
            }
        )
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
