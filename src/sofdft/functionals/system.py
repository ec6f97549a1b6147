"""A molecule made ready for density optimisation."""

from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats
from sofdft.density import basis
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Molecule


@dataclass(frozen=True, eq=False)
class System:
    """All that optimisation needs of a molecule, in a functional's coordinates. No matrix.

    Attributes:
        frames: Shape (atoms, 3, 3); rows are the local axes.
        guess: Ap̄, shape (functions,). It holds exactly the molecule's electrons.
        charge_direction: The unit vector along A⁻ᵀw, shape (functions,). Only a move along it
            changes the electron count.
    """

    molecule: Molecule
    frames: Floats
    guess: Floats
    charge_direction: Floats

    @classmethod
    def build(cls, coordinates: Coordinates, dsad: Dsad) -> "System":
        molecule = coordinates.molecule
        w = coordinates.encode_gradient(basis.integrals(molecule.atomic_numbers))
        guess = coordinates.encode(dsad(molecule))
        return cls(molecule, coordinates.frames, guess, w / np.linalg.norm(w))
