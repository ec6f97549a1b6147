"""The densities of an SCF run in a functional's coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.system import System
from sofdft.reference.scf_run import TERMS, ScfRun


@dataclass(frozen=True, eq=False)
class Rows:
    """A run's training rows. Those without a kinetic energy have NaN in its place.

    Attributes:
        x: Shape (rows, functions).
        energies: Shape (terms, rows), hartree, in the order of ``scf_run.TERMS``.
        gradients: Projected, shape (terms, rows, functions).
    """

    x: NDArray[np.float32]
    energies: Floats
    gradients: NDArray[np.float32]

    @classmethod
    def build(cls, run: ScfRun, coordinates: Coordinates, system: System) -> "Rows":
        chosen, direction = run.training_rows, system.charge_direction
        x = coordinates.encode(run.coefficients[chosen])
        if chosen[0] == 0:  # the minao guess, as density optimisation would start from it
            x[0] = system.neutral(x[0])
        gradients = coordinates.encode_gradient(np.array([run.gradients[t][chosen] for t in TERMS]))
        gradients -= (gradients @ direction)[..., None] * direction
        energies = np.array([run.energies[term][chosen] for term in TERMS])
        return cls(x.astype(np.float32), energies, gradients.astype(np.float32))

    def labels(
        self, terms: Mapping[str, float], rows: int | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Give a weighted sum of terms: energies (rows,) and gradients (rows, functions)."""
        weights = np.array([terms.get(term, 0.0) for term in TERMS])
        return weights @ self.energies[:, rows], np.tensordot(weights, self.gradients[:, rows], 1)
