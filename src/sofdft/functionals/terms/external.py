"""The energy of a molecule in a uniform field and among point charges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.density.outside import nuclear_energy, outside_forces, outside_potential
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.terms.term import Analytic, Term
from sofdft.molecule.surroundings import Surroundings


@dataclass(frozen=True)
class External(Term):
    """∫ρv and the nuclei's energy in the surroundings, in raw coordinates."""

    surroundings: Surroundings

    def prepare(self, coordinates: Coordinates) -> Floats:
        return outside_potential(coordinates.molecule, coordinates.basis, self.surroundings)

    def surface(self, batch: Batch) -> Analytic:
        return _Linear(batch, self.surroundings, [s.prepared[External] for s in batch.systems])


class _Linear(Analytic):
    def __init__(self, batch: Batch, outside: Surroundings, potentials: Sequence[Floats]) -> None:
        self._batch, self._outside, self._potential = batch, outside, batch.join(potentials)
        self._molecules = [system.molecule for system in batch.systems]
        nuclei = [
            nuclear_energy(m.atomic_numbers, m.positions_bohr, outside) for m in self._molecules
        ]
        self._nuclei = batch.join([np.array(nuclei)])

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self._batch.sum(self._potential * x) + self._nuclei, self._potential

    def induced_potential(self, shift: Tensor) -> Tensor:
        return 0 * shift

    def nuclear_gradient(self, x: Tensor) -> Tensor:
        batch = self._batch
        densities = zip(self._molecules, batch.split(x.cpu()), strict=True)
        forces = [outside_forces(m, batch.basis, p.numpy(), self._outside) for m, p in densities]
        return -batch.join([on_atoms for on_atoms, _ in forces])
