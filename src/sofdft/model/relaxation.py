"""Moving a molecule's atoms to the nearest minimum of a model's energy."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from ase import Atoms
from ase.optimize import LBFGS

from sofdft.density import jsonl
from sofdft.density.density import Density
from sofdft.density.journal import Journal
from sofdft.density.records import Settings
from sofdft.errors import DensityWarning, InputWarning
from sofdft.model.calculator import Calculator
from sofdft.molecule.molecule import Molecule
from sofdft.perception.geometry import changed_bonds


@dataclass(frozen=True)
class Relaxed:
    """Where a relaxation ended.

    Attributes:
        density: Its molecule keeps the input's names, and its bonds unless one has changed.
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

    @property
    def remark(self) -> str:
        """Its doubts, as a file of geometries states them."""
        remarks = "NOT RELAXED." * (not self.converged), "OTHER BONDS." * bool(self.changed_bonds)
        return " ".join(filter(None, (*remarks, self.density.remark)))


def movable(molecule: Molecule, calculator: Calculator) -> Atoms:
    """Give it as ASE's atoms, with a calculator that has forgotten the molecule before."""
    calculator.reset()
    info = {"name": molecule.name, "charge": molecule.charge}
    numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
    return Atoms(numbers, positions, info=info, calculator=calculator)


def relax(molecule: Molecule, calculator: Calculator, fmax: float, steps: int) -> Relaxed:
    """Take at most so many steps of L-BFGS, until no force exceeds ``fmax`` in eV/Å.

    The molecule has been checked. Doubts of the densities on the way give no warning.
    """
    atoms = movable(molecule, calculator)
    with warnings.catch_warnings():
        for doubt in DensityWarning, InputWarning:
            warnings.simplefilter("ignore", doubt)
        first, optimiser = atoms.get_potential_energy(), LBFGS(atoms, logfile=None)
        converged = bool(optimiser.run(fmax, steps))
        largest = float(np.linalg.norm(atoms.get_forces(), axis=1).max())
    assert calculator.density
    moved = replace(molecule, positions_angstrom=atoms.positions)
    changed = changed_bonds(molecule, moved)
    change = atoms.get_potential_energy() - first
    end = Relaxed(calculator.density, converged, optimiser.nsteps, largest, change, changed)
    return _with_topology(end, molecule)


def _with_topology(end: Relaxed, start: Molecule) -> Relaxed:
    """Give it all that the input said, but for bonds, charges and types that no longer hold."""
    topology = start.topology
    if topology and end.changed_bonds:
        topology = replace(topology, bonds=(), formal_charges=(), atom_types=())
    moved = replace(end.density.molecule, topology=topology)
    return replace(end, density=replace(end.density, molecule=moved))


class RelaxationJournal(Journal[Relaxed]):
    """Each line is the last density, whose settings say where it began and how it ended."""

    def encode(self, molecule: Molecule, result: Relaxed) -> str:
        end = {key: value for key, value in vars(result).items() if key != "density"}
        more = {"start": molecule.digest.hex(), "end": end}
        return jsonl.encode(result.density, {**self.settings, **more})

    def decode(self, line: bytes) -> tuple[bytes, Settings, Relaxed]:
        density, stored = jsonl.decode(line)
        settings = dict(stored)
        start, end = bytes.fromhex(settings.pop("start")), Relaxed(density, **settings.pop("end"))
        return start, settings, end

    def restored(self, molecule: Molecule, result: Relaxed) -> Relaxed:
        return _with_topology(result, molecule)
