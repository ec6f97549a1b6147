"""The recipe of the embedded ethanol geometries: Langevin dynamics with GFN2-xTB."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ase import Atoms
from ase.md.langevin import Langevin
from ase.units import fs
from tblite.ase import TBLite

from sofdft.benchmark.datasets.from_smiles import make_geometry
from sofdft.formats.catalogue import write_xyz
from sofdft.molecule.molecule import Molecule

KELVIN = 500
FRAMES = {"train": 1000, "validation": 30, "test": 100}


def trajectory(
    name: str, seed: int, frames: int, settling: int = 2000, spacing: int = 100
) -> Iterator[Molecule]:
    """Heat the relaxed molecule for ``settling`` fs, then yield a frame every ``spacing`` fs."""
    start = make_geometry(name, "CCO")
    assert isinstance(start, Molecule)
    atoms = Atoms(start.atomic_numbers, start.positions_angstrom)
    atoms.calc = TBLite(method="GFN2-xTB", verbosity=0)
    rng = np.random.default_rng(seed)
    dynamics = Langevin(atoms, fs, temperature_K=KELVIN, friction=0.01 / fs, fixcm=False, rng=rng)
    dynamics.run(settling)
    for frame in range(frames):
        dynamics.run(spacing)
        centred = atoms.positions - atoms.get_center_of_mass()
        yield Molecule(f"{name}_{frame:04d}", start.atomic_numbers, centred.round(6))


def write_splits(folder: Path) -> None:
    """Write each split from a trajectory of its own."""
    for seed, (split, frames) in enumerate(FRAMES.items()):
        write_xyz(folder / f"{split}.xyz.xz", trajectory(f"ethanol_{split}", seed, frames))
