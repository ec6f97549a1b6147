"""Time and memory of charges and potentials, on one thread.

    python benchmarks/properties.py -o benchmarks/properties.csv

AM1-BCC needs AmberTools on the PATH. Each task gets a process of its own, and its processor time
is taken without the imports. The drug goes from an XYZ file to a mol2, the model's loading and
prediction included, and antechamber starts from that mol2. The droplets are predicted beforehand.
"""

import resource
import shutil
import subprocess
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

import sofdft
from sofdft import Density, DensityWarning, InputError
from sofdft.benchmark.datasets.compact import droplet
from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.cli.predict import predict
from sofdft.density.hirshfeld import hirshfeld_charges
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.machine import processor
from sofdft.pictures.potential_surface import PotentialSurface

DRUGS = Path(__file__).resolve().parents[1] / "resources/molecules/druglike/test.xyz.xz"
AM1_BCC = {"am1-bcc": [], "am1-bcc, unrelaxed": ["-ek", "qm_theory='AM1', maxcyc=0"]}

app = console.application()


def seconds(task: Callable[[], object]) -> dict[str, Any]:
    start = time.process_time()
    task()
    return {"seconds": round(time.process_time() - start, 3)}


def to_mol2(folder: Path) -> dict[str, Any]:
    def run(stem: str) -> None:
        predict([folder / f"{stem}.xyz"], output=folder / f"{stem}.mol2", threads=1)

    run("water")  # imports the libraries
    return seconds(lambda: run("drug"))


def antechamber(folder: Path, options: list[str]) -> dict[str, Any]:
    words = ["-i", "drug.mol2", "-fi", "mol2", "-o", "bcc.mol2", "-fo", "mol2", "-c", "bcc"]
    subprocess.run(["antechamber", *words, *options], cwd=folder, check=True, capture_output=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {"seconds": round(used.ru_utime + used.ru_stime, 3), "peak_gb": ""}


def hirshfeld(density: Density) -> dict[str, Any]:
    return seconds(lambda: hirshfeld_charges(*density.content))


def surface(density: Density) -> dict[str, Any]:
    return seconds(lambda: PotentialSurface.of(density))


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    atoms: Annotated[list[int] | None, typer.Option(show_default="300, 1000 and 3000")] = None,
    am1_bcc: bool = True,
) -> None:
    if am1_bcc and not shutil.which("antechamber"):
        raise InputError("antechamber is not on the PATH: install AmberTools, or use --no-am1-bcc")
    rows: list[dict[str, Any]] = []

    def note(task: str, molecule: sofdft.Molecule, *call: Any) -> None:
        measured, whole = measure(*call)
        system = {"task": task, "formula": molecule.formula, "atoms": molecule.atoms}
        rows.append(system | whole | measured | {"processor": processor()})
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())

    drug = min(read_catalogue(DRUGS), key=lambda one: abs(one.heavy_atoms - 25))
    with TemporaryDirectory() as name:
        for stem, molecule in ("water", droplet(3)), ("drug", drug):
            write_xyz(Path(name) / f"{stem}.xyz", [molecule])
        note("mol2", drug, to_mol2, Path(name))
        for task, options in AM1_BCC.items() if am1_bcc else ():
            note(task, drug, antechamber, Path(name), options)

    warnings.simplefilter("ignore", DensityWarning)  # droplets are unlike the training data
    densities = list(sofdft.load_model().predict_many(map(droplet, atoms or (300, 1000, 3000))))
    for density in densities:
        note("hirshfeld", density.molecule, hirshfeld, density)
    middle = densities[len(densities) // 2]
    note("surface", middle.molecule, surface, middle)


if __name__ == "__main__":
    console.run(app)
