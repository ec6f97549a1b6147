"""How smooth and how right a model's energy is as a proton crosses a hydrogen bond.

    python benchmarks/proton_transfer.py MODEL -o proton_transfer.csv

It takes the first held-out geometries that have a short hydrogen bond between N and O, and a
Kohn-Sham gap all along it. Only the proton moves. Energies are in kcal/mol and dipoles in debye.
A profile's mean does not count. No molecule is used twice. A path with refused points has no row
of figures.
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from scipy.spatial.distance import cdist

from sofdft import Density, Molecule, load_model
from sofdft.benchmark.config.settings import ROOT
from sofdft.cli import console
from sofdft.errors import InputError
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue
from sofdft.machine import limit_threads
from sofdft.model.model import Model
from sofdft.molecule.molecule import KCAL_PER_MOL
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label

BOND, STEP = 0.98, 0.01  # Å: where the path begins and ends, and between its points
WAY = 2.45, 2.95  # Å, from one partner over the proton to the other
LABELS = 7  # along each path
COLUMNS = "name", "charge", "refused", "range", "second_difference", "rms_error", "dipole_step"
app = console.application()


def path(molecule: Molecule) -> list[Molecule]:
    """Move the proton of the shortest hydrogen bond from one partner to the other."""
    numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
    protons, partners = np.flatnonzero(numbers == 1), positions[np.isin(numbers, (7, 8))]
    ways = []
    for proton in protons if len(partners) > 1 else ():
        arms = partners[cdist(positions[[proton]], partners)[0].argsort()[:2]] - positions[proton]
        lengths = np.linalg.norm(arms, axis=1)
        if WAY[0] < lengths.sum() < WAY[1] and arms[0] @ arms[1] < -0.7 * lengths.prod():
            ways.append((lengths.sum(), proton, arms * (1 - BOND / lengths[:, None])))
    if not ways:
        return []
    _, proton, (start, end) = min(ways, key=lambda way: way[0])
    length, moving = np.linalg.norm(end - start), (np.arange(molecule.atoms) == proton)[:, None]
    shifts = start + np.arange(0, length, STEP)[:, None] * (end - start) / length
    return [replace(molecule, positions_angstrom=positions + moving * shift) for shift in shifts]


def measure(model: Model, points: list[Molecule]) -> dict[str, Any] | None:
    """Give None if there is no path, or the reference fails on it."""
    if not points:
        return None
    chosen = np.linspace(0, len(points) - 1, LABELS).round().astype(int)
    theirs = []
    for index in chosen:
        found = label(points[index], FastSolver(), 4 * 10**9)
        if not isinstance(found, Density) or found.flaw:
            return None
        theirs.append(found)
    ours = [found for found in model.optimise(points, 8) if isinstance(found, Density)]
    row = {"name": points[0].name, "charge": points[0].charge, "refused": len(points) - len(ours)}
    if row["refused"]:
        return row
    profile, reference = (
        KCAL_PER_MOL * np.array([one.total_energy_hartree for one in densities])
        for densities in (ours, theirs)
    )
    dipoles = np.diff([density.dipole for density in ours], axis=0)
    return row | {
        "range": round(np.ptp(reference), 2),
        "second_difference": round(abs(np.diff(profile, 2)).max(), 3),
        "rms_error": round(np.std(profile[chosen] - reference), 2),
        "dipole_step": round(np.linalg.norm(dipoles, axis=1).max(), 2),
    }


@app.command(help=__doc__)
def main(
    model: str,
    output: Annotated[Path, typer.Option("--output", "-o")],
    geometries: Path = ROOT / "resources/labels/transfers/test/000000-000100.xyz.xz",
    count: int = 5,
) -> None:
    limit_threads(1)
    (loaded := load_model(model)).require("energy", "ions")
    known = set(loaded.basis.elements)
    taken = (one for one in read_catalogue(geometries) if known >= set(one.atomic_numbers.tolist()))
    rows = list[dict[str, Any]]()
    used = set[str]()
    for molecule in taken:
        parts = set(molecule.name.split()[-1].split("."))  # of the SMILES that ends its name
        if not parts & used and (row := measure(loaded, path(molecule))):
            used |= parts
            rows.append(row)
            write_csv(output, COLUMNS, rows)
            console.row(*row.values())
        if len(rows) == count:
            return
    raise InputError(f"{geometries} has only {len(rows)} such hydrogen bond(s), not {count}")


if __name__ == "__main__":
    console.run(app)
