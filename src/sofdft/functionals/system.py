"""A molecule made ready for density optimisation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Molecule
from sofdft.perception.charge_groups import ChargeGroups


@dataclass(frozen=True, eq=False)
class System:
    """All that optimisation needs of a molecule, in a functional's coordinates.

    ``start``, ``prepared`` and ``coordinates`` are set only for density optimisation. Without them
    it holds no matrix.

    Attributes:
        frames: Shape (atoms, 3, 3); rows are the local axes.
        guess: Ap̄, shape (functions,), scaled so that it holds exactly the molecule's electrons.
        charge_direction: The unit vector along A⁻ᵀw, shape (functions,). Only a move along it
            changes the electron count.
        start: Where to start in place of the guess, shape (functions,).
        prepared: What each term of the energy has set up, by its class.
        coordinates: For a procedure that steps in other coordinates than the functional's.
        groups: Where its charges lie, if that is known already.
    """

    molecule: Molecule
    basis: Basis
    frames: Floats
    guess: Floats
    charge_direction: Floats
    start: Floats | None = None
    prepared: Mapping[type, Any] = field(default_factory=dict)
    coordinates: Coordinates | None = None
    groups: ChargeGroups | None = None

    @classmethod
    def build(cls, coordinates: Coordinates, dsad: Dsad) -> "System":
        molecule, basis = coordinates.molecule, coordinates.basis
        w = coordinates.encode_gradient(basis.integrals(molecule.atomic_numbers))
        guess = coordinates.encode(dsad(molecule)) * (
            molecule.electrons / molecule.atomic_numbers.sum()
        )
        return cls(molecule, basis, coordinates.frames, guess, w / np.linalg.norm(w))

    def neutral(self, x: Floats) -> Floats:
        """Give the nearest density with the molecule's electron count. Shapes are (functions,)."""
        return x - self.charge_direction @ (x - self.guess) * self.charge_direction
