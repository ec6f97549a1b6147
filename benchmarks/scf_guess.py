"""Fock builds and wall time of PySCF's SCF from four starts, at its default tolerance.

    python benchmarks/scf_guess.py -o benchmarks/scf_guess.csv

Run nothing else meanwhile. The molecules are QM9's first validation ones and druglike's smallest,
or a label file's. A start from a density costs one Fock build, which is counted. So is its time.
"""

import time
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from pyscf import dft, lib

from sofdft import Density, initial_guess, load_model
from sofdft.cli import console
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.machine import limit_threads, processor
from sofdft.model.model import Model
from sofdft.model.scf_guess import density_matrix
from sofdft.reference.kohn_sham import FUNCTIONAL, orbital_mole

SHIPPED = Path(__file__).resolve().parents[1] / "resources/labels"
app = console.application()


def solve(label: Density, start: str, model: Model, tuned: bool) -> dict[str, Any]:
    """Run one SCF from "minao", "atom", "sofdft" or "label"."""
    began, mean_field = time.perf_counter(), dft.RKS(orbital_mole(label.molecule), xc=FUNCTIONAL)
    mean_field.chkfile = None
    if tuned:
        mean_field = mean_field.density_fit("def2-universal-jfit")
        mean_field.grids.level = 1
        mean_field.with_df.build()  # else every cycle would compute the integrals again
    ready = time.perf_counter()
    if start == "sofdft":
        guess, builds = initial_guess(mean_field, model), 1
    elif start == "label":
        guess, builds = density_matrix(mean_field, label), 1
    else:
        guess, builds = mean_field.get_init_guess(key=start), 0
    guessed, build = time.perf_counter(), mean_field.get_veff

    def counted(*arguments: Any, **options: Any) -> Any:
        nonlocal builds
        builds += 1
        return build(*arguments, **options)

    mean_field.get_veff = counted
    energy = mean_field.kernel(guess)
    return {
        "start": start,
        "fock_builds": builds,
        "seconds": round(time.perf_counter() - began, 2),
        "guess_seconds": round(guessed - ready, 2),
        "energy_hartree": f"{energy:.10f}",
        "converged": mean_field.converged,
    }


def shipped(dataset: str, count: int) -> list[Density]:
    first = min((SHIPPED / dataset / "validation").glob("*.h5"))
    return read_densities(first).densities[:count]


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    files: Annotated[list[Path] | None, typer.Argument(help="Labels: .h5 or .jsonl.")] = None,
    small: Annotated[int, typer.Option(help="QM9 molecules, if no file is given.")] = 10,
    large: Annotated[int, typer.Option(help="druglike molecules, if no file is given.")] = 1,
    tuned: Annotated[bool, typer.Option(help="Use density fitting and a grid of level 1.")] = True,
    model: str = "default",
    threads: console.Threads = None,
) -> None:
    limit_threads(threads)
    loaded, rows = load_model(model), []
    by_size = sorted(shipped("druglike", 10), key=lambda label: label.molecule.atoms)
    sets = {"qm9": shipped("qm9", small), "druglike": by_size[:large]}
    for dataset, labels in ({"own": read_densities(*files).densities} if files else sets).items():
        for label in labels:
            about = {"dataset": dataset, "name": label.molecule.name}
            about["formula"] = label.molecule.formula
            how = {
                "tuned": tuned,
                "threads": lib.num_threads(),
                "processor": processor(),
            }
            for start in "minao", "atom", "sofdft", "label":
                rows.append(about | solve(label, start, loaded, tuned) | how)
                write_csv(output, list(rows[0]), rows)
                console.row(*rows[-1].values())
    sums = pd.DataFrame(rows).groupby(["dataset", "start"])[["fock_builds", "seconds"]].sum()
    print((sums / sums.xs("minao", level="start")).round(3))


if __name__ == "__main__":
    console.run(app)
