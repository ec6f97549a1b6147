"""Time and memory of one prediction over size, on compact systems and one thread.

    python benchmarks/scaling.py -o benchmarks/scaling.csv

Each size gets a process of its own. Run nothing else meanwhile. The time is the least of five
predictions, checks and set-up included, or that of one if it does not converge. The memory is what
they add to the loaded model's.
"""

import warnings
from pathlib import Path
from timeit import repeat
from typing import Annotated, Any

import torch
import typer

from sofdft import DensityWarning, Molecule, load_model
from sofdft.benchmark.datasets.compact import droplet, nanodiamond
from sofdft.benchmark.measurements.isolated import measure, peak_bytes
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.graph import Graph
from sofdft.machine import processor

app = console.application()


def cost(name: str, molecule: Molecule) -> dict[str, Any]:
    warnings.simplefilter("ignore", DensityWarning)  # none of these is like the training data
    model = load_model(name)
    model.predict(droplet(6))  # libraries set themselves up on first use
    before = peak_bytes()
    density = model.predict(molecule)
    added = peak_bytes() - before
    seconds = min(
        repeat(lambda: model.predict(molecule), number=1, repeat=5 if density.converged else 1)
    )
    row = {
        "steps": density.steps,
        "converged": density.converged,
        "ms_per_atom": round(1e3 * seconds / molecule.atoms, 3),
        "mb_per_atom": round(added / 1e6 / molecule.atoms, 3),
    }
    if cutoffs := getattr(model.functional, "cutoffs", None):
        graph = Graph(Batch([model.set_up(model.coordinates(molecule))]), cutoffs, 0, torch.float32)
        row["edges_per_atom"] = round(len(graph.centre) / molecule.atoms, 1)
    return row


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    model: str = "default",
    atoms: Annotated[list[int] | None, typer.Option(show_default="200 and 2000")] = None,
) -> None:
    rows = []
    for build in droplet, nanodiamond:
        for molecule in map(build, atoms or (200, 2000)):
            row, whole = measure(cost, model, molecule)
            system = {"system": molecule.name, "formula": molecule.formula, "atoms": molecule.atoms}
            rows.append(system | row | {"peak_gb": whole["peak_gb"], "processor": processor()})
            write_csv(output, list(rows[0]), rows)
            console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
