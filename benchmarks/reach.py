"""How much of each file a model takes without a warning, and at what cost on one thread.

    python benchmarks/reach.py MODEL drugs.smi protein.pdb -o reach.csv

Each file gets a process of its own. The time leaves out reading, and geometries from SMILES. A
protein has no reference density, so it is judged by how near its residues' Hirshfeld charges lie to
whole numbers.
"""

import time
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from sofdft import Density, Molecule, load_model
from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.files import write_csv
from sofdft.formats.read import read_records
from sofdft.machine import processor
from sofdft.molecule.surroundings import Surroundings

app = console.application()


def residue_offsets(density: Density) -> list[float]:
    """Give each residue's distance from a whole charge, in e."""
    topology, totals = density.molecule.topology, defaultdict(float)
    if topology and len(set(topology.residues)) > 1:
        for residue, charge in zip(topology.residues, density.charges(), strict=True):
            totals[residue] += charge
    return [abs(total - round(total)) for total in totals.values()]


def predict(name: str, path: Path, solvent: str | None) -> dict[str, Any]:
    model = load_model(name)
    records, start = list(read_records([path], scope=model.scope)), time.perf_counter()
    results = model.stream(records, surroundings=Surroundings.of(solvent=solvent))
    found = [result for result in results if isinstance(result, Density)]
    seconds, steps = time.perf_counter() - start, [density.steps for density in found]
    offsets = [offset for density in found[:1] for offset in residue_offsets(density)]
    return {
        "records": len(records),
        "taken": sum(isinstance(record, Molecule) for record in records),
        "converged": sum(bool(density.converged) for density in found),
        "without_warning": sum(not density.doubts for density in found),
        "most_atoms": max((density.molecule.atoms for density in found), default=""),
        "most_steps": max(steps, default=""),
        "mean_residue_offset": f"{np.mean(offsets):.3f}" if offsets else "",
        "seconds": round(seconds, 2),
    }


@app.command(help=__doc__)
def main(
    model: str,
    files: list[Path],
    output: Annotated[Path, typer.Option("--output", "-o")],
    in_water: Annotated[list[Path] | None, typer.Option(help="A further file, solvated.")] = None,
) -> None:
    rows: list[dict[str, Any]] = []
    for path, solvent in [*product(files, [None]), *product(in_water or (), ["water"])]:
        measured, whole = measure(predict, model, path, solvent)
        cost = {"peak_gb": whole["peak_gb"], "processor": processor()}
        rows.append({"file": path.name, "solvent": solvent, **measured, **cost})
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
