"""The time that a model takes for a QM9 molecule, on one thread.

    python benchmarks/speed.py -o benchmarks/speed.csv

Run nothing else meanwhile. Each calculation gets a process of its own. The model's time is that of
its first prediction, with the loading of its file, checks and set-up, but without the imports.
labels.py times the Kohn-Sham solvers on the same molecules.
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

app = console.application()


def predict(name: str, molecule: Molecule) -> float:
    """Predict twice, and give the seconds that the second time took."""
    model = load_model(name)
    model.predict(molecule)
    start = time.perf_counter()
    model.predict(molecule)
    return time.perf_counter() - start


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
        rows.append(
            {
                "name": molecule.name,
                "formula": molecule.formula,
                "model_seconds": round(both["seconds"] - again, 3),
                "model_seconds_once_loaded": round(again, 4),
                "processor": processor(),
            }
        )
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
