"""How well a model keeps the energy in dynamics, in a vacuum and in water.

    python benchmarks/dynamics.py MODEL drug.sdf -o dynamics.csv

Each molecule is relaxed, and set off at twice the temperature, as half of that energy becomes
potential. The drift is the slope of a line through the total energy, times the run's length.
"""

import warnings
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from ase import Atoms, units
from ase.md.velocitydistribution import Stationary, ZeroRotation, force_temperature
from ase.md.verlet import VelocityVerlet

from sofdft import Calculator, DensityWarning, Molecule
from sofdft.cli import console, options
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.machine import limit_threads
from sofdft.model.relaxation import changed_bonds, relax

KELVIN, FEMTOSECONDS = 300, 0.5
app = console.application()


def run(molecule: Molecule, calculator: Calculator, steps: int) -> dict[str, Any]:
    start, rng = relax(molecule, calculator, 0.05, 1000).density.molecule, np.random.default_rng(0)
    atoms = Atoms(start.atomic_numbers, start.positions_angstrom, info={"charge": start.charge})
    atoms.calc, step = calculator, FEMTOSECONDS * units.fs
    atoms.set_momenta(np.sqrt(atoms.get_masses())[:, None] * rng.normal(size=(len(atoms), 3)))
    Stationary(atoms)
    ZeroRotation(atoms)
    force_temperature(atoms, 2 * KELVIN)
    states = []
    for _ in VelocityVerlet(atoms, step).irun(steps):
        states.append((1000 * atoms.get_total_energy() / len(atoms), atoms.get_temperature()))
    totals, kelvins = np.array(states).T
    drift = np.polyfit(np.linspace(0, 1, len(totals)), totals - totals[0], 1)[0]
    return {
        "picoseconds": steps * FEMTOSECONDS / 1000,
        "kelvin": round(kelvins.mean()),
        "drift_mev_per_atom": f"{drift:.4f}",
        "spread_mev_per_atom": f"{totals.std():.4f}",
        "changed_bonds": len(changed_bonds(start, calculator.density.molecule)),
    }


@app.command(help=__doc__)
def main(
    model: str,
    files: list[Path],
    output: Annotated[Path, typer.Option("--output", "-o")],
    steps: int = 10_000,
) -> None:
    limit_threads(1)
    warnings.simplefilter("ignore", DensityWarning)
    calculator, rows = Calculator(model), []
    for molecule in options.molecules(files, None, "angstrom", calculator.model.scope):
        if not isinstance(molecule, Molecule):
            raise InputError(molecule.reason)
        for solvent in None, "water":
            calculator.set(solvent=solvent)
            about = {
                "name": molecule.name,
                "atoms": molecule.atoms,
                "medium": solvent or "a vacuum",
            }
            rows.append(about | run(molecule, calculator, steps))
            write_csv(output, list(rows[0]), rows)
            console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
