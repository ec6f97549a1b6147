"""How often `sofdft relax` converges with every bond kept, and at what cost on one thread.

    python benchmarks/relaxation.py MODEL drugs.smi -o relaxation.csv

Each molecule gets a row. The settings are the command's defaults.
"""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from sofdft import Calculator, Molecule
from sofdft.cli import console, options
from sofdft.cli.relax import FMAX, STEPS
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.machine import limit_threads
from sofdft.model.relaxation import relax

app = console.application()


@app.command(help=__doc__)
def main(
    model: str, files: list[Path], output: Annotated[Path, typer.Option("--output", "-o")]
) -> None:
    limit_threads(1)
    calculator, rows = Calculator(model), list[dict[str, Any]]()
    for molecule in options.molecules(files, None, "angstrom", calculator.model.scope):
        if not isinstance(molecule, Molecule):
            raise InputError(molecule.reason)
        start, end = time.process_time(), relax(molecule, calculator, FMAX, STEPS)
        rows.append(
            {
                "name": molecule.name,
                "atoms": molecule.atoms,
                "converged": end.converged,
                "steps": end.steps,
                "changed_bonds": "; ".join(end.changed_bonds),
                "seconds": round(time.process_time() - start, 1),
            }
        )
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
