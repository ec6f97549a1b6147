"""A molecule made ready for density optimisation."""

from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.exact_terms import ExactTerms
from sofdft.molecule.molecule import Molecule
from sofdft.perception.charge_groups import ChargeGroups


@dataclass(frozen=True, eq=False)
class System:
    """All that optimisation needs of a molecule, in a functional's coordinates.

    ``start``, ``exact_terms`` and ``coordinates`` are set only for the baselines, and only for
    density optimisation. Without them it holds no matrix.

    Attributes:
        frames: Shape (atoms, 3, 3); rows are the local axes.
        guess: Ap̄, shape (functions,), scaled so that it holds exactly the molecule's electrons.
        charge_direction: The unit vector along A⁻ᵀw, shape (functions,). Only a move along it
            changes the electron count.
        start: Where to start in place of the guess, shape (functions,).
        exact_terms: What is to be added to the functional's energy.
        coordinates: For a procedure that steps in other coordinates than the functional's.
        groups: Where its charges lie, if that is known already.
        outside: ∫ωv of a field and point charges, shape (functions,), atomic units.
    """

    molecule: Molecule
    basis: Basis
    frames: Floats
    guess: Floats
    charge_direction: Floats
    start: Floats | None = None
    exact_terms: ExactTerms | None = None
    coordinates: Coordinates | None = None
    groups: ChargeGroups | None = None
    outside: Floats | None = None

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
