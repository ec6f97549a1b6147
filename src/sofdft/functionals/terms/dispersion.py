"""PBE's dispersion correction as a term."""

import numpy as np
import torch
from torch import Tensor

from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.term import Analytic, Term
from sofdft.reference.dispersion import dispersion


class Dispersion(Term):
    """D3(BJ), without the three-body term."""

    corrects = True

    def surface(self, batch: Batch) -> Analytic:
        return _Fixed(batch)


class _Fixed(Analytic):
    def __init__(self, batch: Batch) -> None:
        energies, forces = zip(*(dispersion(s.molecule) for s in batch.systems), strict=True)
        self._energies, self._gradient = batch.join([np.array(energies)]), -batch.join(forces)

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self._energies, torch.zeros_like(x)

    def nuclear_gradient(self, x: Tensor) -> Tensor:
        return self._gradient
