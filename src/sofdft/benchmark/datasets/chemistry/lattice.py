"""Positions that are exact in a catalogue, and compress well."""

import numpy as np

from sofdft.molecule.molecule import Molecule

STEP = 2.0**-10  # Å


def on_lattice(name: str, molecule: Molecule) -> Molecule:
    centred = molecule.positions_angstrom - molecule.positions_angstrom.mean(axis=0)
    return Molecule(name, molecule.atomic_numbers, np.round(centred / STEP) * STEP, molecule.charge)
