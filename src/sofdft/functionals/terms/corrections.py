"""The corrections to our Kohn-Sham level, as terms."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.term import Analytic, Term
from sofdft.molecule.molecule import Molecule
from sofdft.reference.counterpoise import counterpoise
from sofdft.reference.dispersion import dispersion


class Dispersion(Term):
    """D3(BJ), without the three-body term."""

    corrects = True

    def surface(self, batch: Batch) -> Analytic:
        return _Fixed(batch, dispersion)


class Counterpoise(Term):
    """Takes out the binding that is only owed to the small basis set."""

    corrects = True

    def surface(self, batch: Batch) -> Analytic:
        return _Fixed(batch, counterpoise)


class _Fixed(Analytic):
    def __init__(
        self, batch: Batch, correction: Callable[[Molecule], tuple[float, Floats]]
    ) -> None:
        energies, forces = zip(*(correction(s.molecule) for s in batch.systems), strict=True)
        self._energies, self._gradient = batch.join([np.array(energies)]), -batch.join(forces)

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self._energies, torch.zeros_like(x)

    def nuclear_gradient(self, x: Tensor) -> Tensor:
        return self._gradient
