"""Time and peak memory of the Kohn-Sham solvers, on one thread and in one run.

    python benchmarks/labels.py -o benchmarks/labels.csv

Each calculation gets a process of its own, so that its peak memory is its own. Run nothing else
meanwhile. Without files, the first embedded QM9 validation molecules of 8-9 heavy atoms are used.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated, Any

import typer
from pyscf import dft

from sofdft.cli import console
from sofdft.density.density import Density
from sofdft.density.integrals import density_mole
from sofdft.density.measures import l2_error
from sofdft.errors import CalculationError
from sofdft.files import write_csv
from sofdft.machine import limit_threads, processor
from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.molecules.read import read_molecules
from sofdft.molecules.splits import draw_qm9
from sofdft.reference.fast import FastSolver
from sofdft.reference.fit import fit_density_matrix
from sofdft.reference.kohn_sham import FUNCTIONAL, GroundState, orbital_mole
from sofdft.reference.label import SOLVERS, label
from sofdft.reference.memory import parse_size
from sofdft.reference.screening import Screen

EMBEDDED = Path(__file__).resolve().parents[1] / "resources/molecules/qm9.xyz.xz"
app = console.application()


class TunedPyscf:
    """PySCF at its best: density fitting in memory, the fast solver's grid and tolerance."""

    def solve(self, molecule: Molecule, spare_bytes: int) -> GroundState:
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
        screen = Screen(mole, density_mole(molecule), fast.pair_threshold, fast.reach_threshold)
        coefficients = fit_density_matrix(molecule, screen, mean_field.make_rdm1())
        return GroundState(coefficients, energy, mean_field.cycles)


CONTENDERS = {**SOLVERS, "tuned-pyscf": TunedPyscf}


def measure(molecule: Molecule, solver: str, memory_bytes: int) -> tuple[Density, float, float]:
    """Give the label, its wall time in seconds and the process's peak memory in GB."""
    limit_threads(1)
    start = time.perf_counter()
    result = label(molecule, CONTENDERS[solver](), memory_bytes)
    seconds = time.perf_counter() - start
    if isinstance(result, Failure):
        raise CalculationError(result.reason)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    files: Annotated[list[Path] | None, typer.Argument()] = None,
    count: Annotated[int, typer.Option(help="QM9 molecules, if no file is given.")] = 4,
    solver: Annotated[
        list[str] | None, typer.Option(help="reference, tuned-pyscf or fast. May be repeated.")
    ] = None,
    memory: str = "4G",
) -> None:
    limit_threads(1)
    molecules = [molecule for path in files or [] for molecule in read_molecules(path)]
    if not files:
        pool = draw_qm9(read_catalogue(EMBEDDED))["validation"]
        molecules = [molecule for molecule in pool if molecule.heavy_atoms >= 8][:count]
    solvers = solver or ["reference", "tuned-pyscf", "fast"]
    rows: list[dict[str, Any]] = []
    for molecule in molecules:
        first = None
        for name in solvers:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
                job = worker.submit(measure, molecule, name, parse_size(memory))
                density, seconds, peak = job.result()
            first = first or density
            energies = [one.properties["total_energy_hartree"] for one in (density, first)]
            row = {
                "name": molecule.name,
                "formula": molecule.formula,
                "heavy_atoms": molecule.heavy_atoms,
                "solver": name,
                "memory_limit": memory,
                "seconds": round(seconds, 2),
                "peak_gb": round(peak, 2),
                "scf_cycles": density.scf_cycles,
                "l2_from_first_solver": f"{l2_error(density, first):.1e}",
                "hartree_from_first_solver": f"{energies[0] - energies[1]:.1e}",
                "processor": processor(),
            }
            rows.append(row)
            write_csv(output, list(row), rows)
            console.row(*row.values())
    totals = {
        name: sum(row["seconds"] for row in rows if row["solver"] == name) for name in solvers
    }
    for name in solvers[:-1]:
        ratio = totals[name] / totals[solvers[-1]]
        console.row(f"{solvers[-1]} is {ratio:.1f} times quicker than {name}")


if __name__ == "__main__":
    console.run(app)
