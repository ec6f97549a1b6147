"""The Coulomb energy of nuclei and electrons, under a kernel that is smooth at short range."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.linalg import vecdot
from torch.nn.functional import pad

from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.mesh import Mesh
from sofdft.functionals.terms.pairs import Pairs
from sofdft.functionals.terms.term import Analytic, Term

MESH_FROM = 4000  # atoms
Coulomb = Pairs | Mesh


@dataclass(frozen=True)
class LongRange(Term):
    """Lets the charges and dipoles of a molecule's atoms interact by f(r) = erf(r/σ)/r.

    An atom meets itself too, which makes the energy convex. All is in atomic units.

    Attributes:
        smoothing: σ in bohr. If it is infinite, the energy is zero.
    """

    smoothing: float

    def surface(self, batch: Batch) -> Analytic:
        return _Atoms(batch, coulomb_of(batch, self.smoothing))


def coulomb_of(batch: Batch, smoothing: float) -> Coulomb:
    """Take a mesh for one large molecule, unless its atoms lie very far apart."""
    centred = [s.molecule.positions_bohr - s.molecule.positions_bohr.mean(0) for s in batch.systems]
    positions = batch.join(centred)
    if len(batch) == 1 and len(positions) > MESH_FROM and Mesh.pays(positions, smoothing):
        return Mesh(positions, smoothing)
    return Pairs(positions, batch.atom_molecule, smoothing)


class _Atoms(Analytic):
    def __init__(self, batch: Batch, coulomb: Coulomb) -> None:
        self._batch, self._coulomb, basis = batch, coulomb, batch.basis
        # A function adds to at most one of its atom's charge and dipole components.
        moments = np.column_stack([basis.slot_integral, basis.slot_dipole])
        (columns,) = batch.upload([moments.argmax(axis=1)], torch.int64)
        self._cells = 4 * batch.function_atom + columns.index_select(0, batch.function_slot)
        self._moments = batch.join([-moments.sum(axis=1)]).index_select(0, batch.function_slot)
        self._nuclei = pad(batch.atomic_numbers[:, None].to(batch.dtype), (0, 3)).view(-1)

    def _sources(self, x: Tensor, nuclei: Tensor) -> Tensor:
        """Give each atom's charge and dipole: shape (functions,) to (atoms, 4)."""
        return nuclei.index_add(0, self._cells, self._moments * x).view(-1, 4)

    def _on_functions(self, potentials: Tensor) -> Tensor:
        return self._moments * potentials.reshape(-1).index_select(0, self._cells)

    def induced_potential(self, shift: Tensor) -> Tensor:
        sources = self._sources(shift, torch.zeros_like(self._nuclei))
        return self._on_functions(self._coulomb.potentials(sources))

    def energy_and_gradient(self, x: Tensor) -> tuple[Tensor, Tensor]:
        potentials = self._coulomb.potentials(sources := self._sources(x, self._nuclei))
        shares, batch = vecdot(sources, potentials), self._batch
        energies = shares.new_zeros(len(batch)).index_add(0, batch.atom_molecule, shares, alpha=0.5)
        return energies, self._on_functions(potentials)

    @torch.no_grad()
    def nuclear_gradient(self, x: Tensor) -> Tensor:
        return self._coulomb.gradient(self._sources(x, self._nuclei))
