"""The terms of the energy that a supervised functional computes and does not learn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from sofdft.density import integrals
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.terms.grid import GridTerms
from sofdft.functionals.terms.term import Analytic, Term


@dataclass(frozen=True)
class KohnSham(Term):
    """The Hartree and external energy, nuclear repulsion, and the named terms of ``GridTerms``."""

    grid_terms: Sequence[str] = ()
    grid_level: int = 2
    supports = frozenset({"energy"})

    def prepare(self, coordinates: Coordinates) -> "ExactTerms":
        return ExactTerms(coordinates, self.grid_terms, self.grid_level)

    def surface(self, batch: Batch) -> Analytic:
        return _Each(batch)


@dataclass(frozen=True)
class _Each(Analytic):
    batch: Batch

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        densities = zip(self.batch.systems, self.batch.split(x.detach().double()), strict=True)
        energies, gradients = zip(*(s.prepared[KohnSham](p) for s, p in densities), strict=True)
        return torch.stack(energies).to(x), torch.cat(gradients).to(x)


class ExactTerms:
    """Those of one molecule. Only the set-up calls PySCF: a step stays on its density's device."""

    def __init__(
        self, coordinates: Coordinates, grid_terms: Sequence[str] = (), grid_level: int = 2
    ) -> None:
        molecule, basis = coordinates.molecule, coordinates.basis
        encode = coordinates.encode_gradient
        self._repulsion = float(integrals.density_mole(molecule, basis).energy_nuc())
        self._coulomb = torch.from_numpy(encode(encode(integrals.coulomb(molecule, basis)).T))
        self._attraction = torch.from_numpy(encode(integrals.nuclear_attraction(molecule, basis)))
        self._grid, self._decoding = None, torch.empty(0)
        if grid_terms:
            self._grid = GridTerms(molecule, basis, grid_terms, grid_level)
            self._decoding = torch.from_numpy(coordinates.decode(np.eye(len(self._coulomb))))

    def __call__(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Give the energy in hartree and its gradient. It and x are (functions,), in float64."""
        self._coulomb, self._attraction, self._decoding = (
            matrix.to(x.device) for matrix in (self._coulomb, self._attraction, self._decoding)
        )
        potential = self._coulomb @ x
        energy = x @ (potential / 2 + self._attraction) + self._repulsion
        gradient = potential + self._attraction
        if self._grid is None:
            return energy, gradient
        semilocal, by_coefficients = self._grid(x @ self._decoding)
        return energy + semilocal, gradient + self._decoding @ by_coefficients
