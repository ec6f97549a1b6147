"""The terms of the energy that a supervised functional computes and does not learn."""

from collections.abc import Sequence

from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.functionals.coordinates import Coordinates
from sofdft.reference.memory import Budget
from sofdft.reference.semilocal import Semilocal

GRID_BYTES = 2 * 10**9  # function values beyond this are recomputed at each step


class ExactTerms:
    """One molecule's Hartree and external energy, plus the named terms of ``Semilocal``."""

    def __init__(
        self, coordinates: Coordinates, grid_terms: Sequence[str] = (), grid_level: int = 2
    ) -> None:
        molecule, basis, encode = (
            coordinates.molecule,
            coordinates.basis,
            coordinates.encode_gradient,
        )
        self._coordinates, self._grid_terms = coordinates, grid_terms
        self._coulomb = encode(encode(integrals.coulomb(molecule, basis)).T)
        self._attraction = encode(integrals.nuclear_attraction(molecule, basis))
        self._grid = (
            Semilocal(molecule, basis, grid_level, Budget(GRID_BYTES)) if grid_terms else None
        )

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        """Give the energy in hartree and its gradient. It and x have shape (functions,)."""
        potential = self._coulomb @ x
        energy, gradient = x @ (potential / 2 + self._attraction), potential + self._attraction
        if self._grid is not None:
            p = self._coordinates.decode(x)
            energies, gradients = self._grid.evaluate(self._grid_terms, p[None])
            energy += energies.sum()
            gradient += self._coordinates.encode_gradient(gradients.sum(axis=(0, 1)))
        return float(energy), gradient
