"""Moving a molecule's atoms to the nearest minimum of a model's energy."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from ase import Atoms
from ase.optimize import LBFGS

from sofdft.density.density import Density
from sofdft.errors import DensityWarning, InputWarning
from sofdft.model.calculator import Calculator
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.perception.geometry import Geometry


@dataclass(frozen=True)
class Relaxed:
    """Where a relaxation ended.

    Attributes:
        density: Its molecule keeps the input's bonds and names, unless a bond has changed.
        largest_force: On any atom, in eV/Å.
        energy_change: From the input's geometry, in eV.
        changed_bonds: Such as "broke N1-H5", with atoms counted from one.
    """

    density: Density
    converged: bool
    steps: int
    largest_force: float
    energy_change: float
    changed_bonds: list[str]


def relax(molecule: Molecule, calculator: Calculator, fmax: float, steps: int) -> Relaxed:
    """Take at most so many steps of L-BFGS, until no force exceeds ``fmax`` in eV/Å.

    The molecule has been checked. Doubts of the densities on the way give no warning.
    """
    info = {"name": molecule.name, "charge": molecule.charge}
    atoms = Atoms(molecule.atomic_numbers, molecule.positions_angstrom, info=info)
    atoms.calc, calculator.density = calculator, None
    with warnings.catch_warnings():
        for doubt in DensityWarning, InputWarning:
            warnings.simplefilter("ignore", doubt)
        first, optimiser = atoms.get_potential_energy(), LBFGS(atoms, logfile=None)
        converged = bool(optimiser.run(fmax, steps))
        largest = float(np.linalg.norm(atoms.get_forces(), axis=1).max())
    assert calculator.density
    moved = replace(molecule, positions_angstrom=atoms.positions)
    changed = changed_bonds(molecule, moved)
    density = replace(
        calculator.density, molecule=replace(moved, topology=None) if changed else moved
    )
    change = atoms.get_potential_energy() - first
    return Relaxed(density, converged, optimiser.nsteps, largest, change, changed)


def changed_bonds(before: Molecule, after: Molecule) -> list[str]:
    """Name the bonds that the distances show in only one of two geometries."""
    if before.atoms == 1:
        return []
    old, new = (
        set(map(tuple, Geometry.of(one).skeleton.pairs.tolist())) for one in (before, after)
    )
    return [
        f"{verb} " + "-".join(f"{SYMBOLS[before.atomic_numbers[atom]]}{atom + 1}" for atom in pair)
        for verb, pairs in (("broke", old - new), ("made", new - old))
        for pair in sorted(pairs)
    ]
