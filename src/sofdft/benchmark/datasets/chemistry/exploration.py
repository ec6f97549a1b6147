"""Active learning: the geometries that a model reaches by itself, and is least sure of."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from ase import units
from ase.md.verlet import VelocityVerlet
from ase.optimize import LBFGS

from sofdft.benchmark.datasets.chemistry.lattice import on_lattice
from sofdft.density.density import Density
from sofdft.errors import CalculationError, InputError, SofdftError
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.model.calculator import Calculator
from sofdft.model.model_file import load_model
from sofdft.model.relaxation import movable
from sofdft.molecule.molecule import Molecule

_RELAXATION_STEPS, _FMAX = 40, 0.05  # eV/Å
_DYNAMICS_STEPS, _STEP_FS = 60, 1.5
_HYDROGEN_MASS = 4.0  # so that the steps may be that long
_KELVIN = 600, 2000  # of the first velocities, half of whose energy goes into the bonds


def doubt(density: Density) -> float:
    """Give the energy's expected error, over the root of the atoms as it grows with that."""
    if (estimate := density.errors.energy_error_estimate_hartree) is None:
        raise InputError("an explorer needs an error estimate for its energy")
    return estimate / density.molecule.atoms**0.5


def _path(steps: Iterator[object], calculator: Calculator) -> list[Density]:
    """Give each step's density, up to one that the model refuses. The last may lie in a hole."""
    found = []
    with warnings.catch_warnings(action="ignore"), suppress(SofdftError):
        for _ in steps:
            assert calculator.density
            found.append(calculator.density)
    return found


def relaxed(start: Molecule, calculator: Calculator) -> Density | None:
    """Give where a short relaxation ends, or None if the start is refused."""
    steps = LBFGS(movable(start, calculator), logfile=None).irun(_FMAX, _RELAXATION_STEPS)
    return next(reversed(_path(steps, calculator)), None)


def shaken(start: Molecule, calculator: Calculator) -> Density | None:
    """Give the most doubtful step of short, hot dynamics, or None if the start is refused."""
    atoms, rng = movable(start, calculator), np.random.default_rng(int.from_bytes(start.digest))
    atoms.set_masses(masses := atoms.get_masses().clip(min=_HYDROGEN_MASS))
    spread = np.sqrt(masses * units.kB * rng.uniform(*_KELVIN))
    atoms.set_momenta(spread[:, None] * rng.normal(size=(len(atoms), 3)))
    steps = VelocityVerlet(atoms, _STEP_FS * units.fs).irun(_DYNAMICS_STEPS)
    return max(_path(steps, calculator), key=doubt, default=None)


def explore(starts: Sequence[Molecule], calculator: Calculator, count: int) -> list[Molecule]:
    """Relax every second start and shake the others. Give the most doubtful of each in turn.

    They are ranked apart, or the hot ones would crowd out the minima.
    """
    ranked = list[tuple[int, Density]]()
    for first, move in enumerate((relaxed, shaken)):
        ends = filter(None, (move(start, calculator) for start in starts[first::2]))
        ranked += enumerate(sorted(ends, key=doubt, reverse=True))
    if len(ranked) < count:
        raise CalculationError(
            f"{calculator.model.name} takes only {len(ranked)} of {len(starts)} starting "
            f"geometries, and {count} are needed. Does it have all elements?"
        )
    chosen = sorted(ranked, key=lambda pair: pair[0])[:count]
    return [on_lattice(end.molecule.name, end.molecule) for _, end in chosen]


def write(starts: Path, model: Path, start: int, stop: int, catalogue: Path) -> None:
    calculator = Calculator(load_model(model))
    write_xyz(catalogue, explore(list(read_catalogue(starts)), calculator, stop - start))
