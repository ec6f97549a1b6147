"""Time and peak memory of the Kohn-Sham solvers over size, on one thread.

    python benchmarks/labels.py -o benchmarks/labels.csv

Each calculation gets a process of its own, so that its peak memory is its own. Run nothing else
meanwhile. Without files, embedded molecules of 8 to 65 heavy atoms are used, or with --forces
benzothiazole. Without --solver, each solver runs up to the size that it can do in minutes. Without
--memory, the reference solver runs twice: with PySCF's default, and with enough to keep its
integrals.

A row replaces the file's row of that molecule, solver and memory limit. The others are kept.
"""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from pyscf import dft

from sofdft.benchmark.datasets.splits import draw_qm9
from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.density.basis import EXTENDED
from sofdft.density.integrals import density_mole
from sofdft.density.measures import l2_error
from sofdft.errors import CalculationError, InputError
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue
from sofdft.formats.read import read_records, smiles_records
from sofdft.machine import limit_threads, processor
from sofdft.molecule.molecule import Failure, Molecule
from sofdft.reference.fast import FastSolver
from sofdft.reference.fit import fit_density_matrix
from sofdft.reference.kohn_sham import FUNCTIONAL, GroundState, orbital_mole
from sofdft.reference.label import SOLVERS, Request, label
from sofdft.reference.memory import parse_size
from sofdft.reference.screening import Screen

EMBEDDED = Path(__file__).resolve().parents[1] / "resources/molecules"
WITH_FORCES = "c1ccc2scnc2c1 benzothiazole"
DRUGLIKE_SIZES = 15, 20, 25, 36, 65  # heavy atoms
LARGEST = {"reference": 9, "tuned-pyscf": 20, "fast": math.inf}  # heavy atoms
app = console.application()


class TunedPyscf:
    """PySCF at its best: density fitting in memory, the fast solver's grid and tolerance."""

    basis = EXTENDED

    def states(
        self, molecule: Molecule, spare_bytes: int, places: object, forces: bool
    ) -> Iterator[GroundState]:
        fast, mole = FastSolver(), orbital_mole(molecule)
        mole.max_memory = spare_bytes / 1e6
        mean_field = dft.RKS(mole, xc=FUNCTIONAL).density_fit("def2-universal-jfit")
        mean_field.with_df.build()
        mean_field.grids.level = fast.grid_level
        # PySCF's orbital gradient is the commutator's norm over √2. It alone decides.
        mean_field.set(conv_tol_grad=fast.tolerance / 2**0.5, conv_tol=1.0, conv_check=False)
        energy = mean_field.set(chkfile=None).kernel()
        if not mean_field.converged:
            raise CalculationError("the SCF did not converge")
        screen = Screen(
            mole, density_mole(molecule, EXTENDED), fast.pair_threshold, fast.reach_threshold
        )
        coefficients = fit_density_matrix(molecule, EXTENDED, screen, mean_field.make_rdm1())
        force = -mean_field.nuc_grad_method().kernel() if forces else None
        yield GroundState(coefficients, energy, mean_field.cycles, forces=force)


CONTENDERS = {**SOLVERS, "tuned-pyscf": TunedPyscf}


def ladder(qm9_count: int) -> list[Molecule]:
    """Give the first QM9 validation molecules of 8-9 heavy atoms, then one druglike per size."""
    qm9 = draw_qm9(read_catalogue(EMBEDDED / "qm9.xyz.xz"))["validation"]
    druglike = [
        molecule
        for split in ("train", "test")
        for molecule in read_catalogue(EMBEDDED / f"druglike/{split}.xyz.xz")
    ]
    small = [molecule for molecule in qm9 if molecule.heavy_atoms >= 8][:qm9_count]
    return small + [next(m for m in druglike if m.heavy_atoms == n) for n in DRUGLIKE_SIZES]


def usual_limits(solver: str, molecule: Molecule) -> list[str]:
    if molecule.heavy_atoms > 25:
        return ["10G"]
    return ["4G", "10G"] if solver == "reference" else ["4G"]


def compare(
    molecule: Molecule, runs: list[tuple[str, str]], forces: bool
) -> Iterator[dict[str, Any]]:
    """Yield one row per solver and memory limit. Later rows are held against the first."""
    first = None
    for name, memory in runs:
        density, cost = measure(
            label, molecule, CONTENDERS[name](), parse_size(memory), Request(forces)
        )
        if isinstance(density, Failure):
            raise CalculationError(density.reason)
        first = first or density
        energies = [one.properties["total_energy_hartree"] for one in (density, first)]
        differences = {
            "l2_from_first_solver": f"{l2_error(density, first):.1e}",
            "hartree_from_first_solver": f"{energies[0] - energies[1]:.1e}",
        }
        if forces:
            error = np.sqrt(np.mean((density.forces - first.forces) ** 2))
            differences["force_from_first_solver"] = f"{error:.1e}"
        yield {
            "name": molecule.name,
            "formula": molecule.formula,
            "heavy_atoms": molecule.heavy_atoms,
            "solver": name,
            "memory_limit": memory,
            **cost,
            "scf_cycles": density.scf.cycles,
            **(dict.fromkeys(differences, "") if density is first else differences),
            "processor": processor(),
        }


def key(row: dict[str, Any]) -> tuple[str, str, str]:
    return row["name"], row["solver"], row["memory_limit"]


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    files: Annotated[list[Path] | None, typer.Argument()] = None,
    count: Annotated[int, typer.Option(help="QM9 molecules, if no file is given.")] = 2,
    solver: Annotated[
        list[str] | None, typer.Option(help="reference, tuned-pyscf or fast. May be repeated.")
    ] = None,
    memory: Annotated[
        list[str] | None,
        typer.Option(help="May be repeated.", show_default="4G up to 25 heavy atoms, then 10G"),
    ] = None,
    formula: Annotated[str | None, typer.Option(help="Only molecules of this formula.")] = None,
    forces: Annotated[bool, typer.Option("--forces", help="For a table of its own.")] = False,
) -> None:
    limit_threads(1)
    scope = EXTENDED.scope("labels", True)
    if files:
        molecules = list(read_records(files, scope=scope))
    elif forces:
        molecules = list(smiles_records([WITH_FORCES], scope))
    else:
        molecules = list(ladder(count))
    if refused := [one.reason for one in molecules if isinstance(one, Failure)]:
        raise InputError("\n".join(refused))
    if not (molecules := [m for m in molecules if formula in (None, m.formula)]):
        raise InputError(f"no molecule has the formula {formula}")
    before = csv.DictReader(output.read_text().splitlines()) if output.exists() else ()
    rows = {key(row): row for row in before}
    for molecule in molecules:
        size = molecule.heavy_atoms
        solvers = solver or [name for name, largest in LARGEST.items() if size <= largest]
        runs = [
            (name, limit) for name in solvers for limit in memory or usual_limits(name, molecule)
        ]
        for row in compare(molecule, runs, forces):
            rows[key(row)] = row
            write_csv(output, list(row), rows.values())
            console.row(*row.values())


if __name__ == "__main__":
    console.run(app)
