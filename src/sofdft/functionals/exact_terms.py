"""The terms of the energy that a supervised functional computes and does not learn."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from sofdft.density import integrals
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.grid_terms import GridTerms


class ExactTerms:
    """One molecule's Hartree and external energy, plus the named terms of ``GridTerms``.

    Only the set-up calls PySCF. A step stays on the device of its density.

    Attributes:
        repulsion: That of the nuclei, in hartree, which completes the total energy.
    """

    def __init__(
        self, coordinates: Coordinates, grid_terms: Sequence[str] = (), grid_level: int = 2
    ) -> None:
        molecule, basis = coordinates.molecule, coordinates.basis
        encode = coordinates.encode_gradient
        self.repulsion = float(integrals.density_mole(molecule, basis).energy_nuc())
        self._coulomb = torch.from_numpy(encode(encode(integrals.coulomb(molecule, basis)).T))
        self._attraction = torch.from_numpy(encode(integrals.nuclear_attraction(molecule, basis)))
        self._grid, self._decoding = None, torch.empty(0)
        if grid_terms:
            self._grid = GridTerms(molecule, basis, grid_terms, grid_level)
            self._decoding = torch.from_numpy(coordinates.decode(np.eye(len(self._coulomb))))

    def __call__(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Give the energy in hartree and its gradient. It and x are (functions,), in float64."""
        self._coulomb, self._attraction, self._decoding = (
            own.to(x.device) for own in (self._coulomb, self._attraction, self._decoding)
        )
        potential = self._coulomb @ x
        energy, gradient = x @ (potential / 2 + self._attraction), potential + self._attraction
        if self._grid is None:
            return energy, gradient
        semilocal, slope = self._grid(x @ self._decoding)
        return energy + semilocal, gradient + self._decoding @ slope
