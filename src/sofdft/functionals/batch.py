"""Several molecules as flat tensors."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from sofdft.functionals.system import System


class Batch:
    """Molecules laid end to end, without padding.

    A *vector* below has shape (functions,): one value per basis function of the whole batch.

    Attributes:
        basis: That of all its molecules, whose slots ``function_slot`` numbers.
        atomic_numbers: Shape (atoms,).
        positions: Shape (atoms, 3), bohr.
        frames: Shape (atoms, 3, 3); rows are the local axes.
        atom_molecule: Each atom's molecule, shape (atoms,).
        function_molecule: Each function's molecule, a vector.
        function_atom: Each function's atom, a vector.
        function_slot: Each function's slot, a vector.
        guess: The dSAD density, a vector.
        charge_direction: A vector; of unit length within each molecule.
        descriptors: How a functional saw each atom, if it says: shape (atoms, features).
    """

    descriptors: Tensor | None = None

    def __init__(
        self,
        systems: Sequence[System],
        dtype: torch.dtype = torch.float64,
        device: torch.device | str = "cpu",
    ) -> None:
        self.systems, self.dtype, self.device = list(systems), dtype, torch.device(device)
        self.basis = basis = systems[0].basis
        molecules = [system.molecule for system in systems]
        numbers = np.concatenate([molecule.atomic_numbers for molecule in molecules])
        atom_molecule = np.repeat(np.arange(len(systems)), [m.atoms for m in molecules])
        function_atom = np.repeat(np.arange(len(numbers)), basis.atom_sizes(numbers))
        self.atomic_numbers = self._indices(numbers)
        self.atom_molecule = self._indices(atom_molecule)
        self.function_atom = self._indices(function_atom)
        self.function_molecule = self._indices(atom_molecule[function_atom])
        self.function_slot = self._indices(basis.slots(numbers))
        self.positions = self.join([molecule.positions_bohr for molecule in molecules])
        self.frames = self.join([system.frames for system in systems])
        self.guess = self.join([system.guess for system in systems])
        self.charge_direction = self.join([system.charge_direction for system in systems])

    def __len__(self) -> int:
        return len(self.systems)

    def join(self, arrays: Sequence[NDArray[np.floating]]) -> Tensor:
        """Lay one array per molecule end to end, in the batch's precision and on its device."""
        return torch.as_tensor(np.concatenate(arrays), dtype=self.dtype, device=self.device)

    def split(self, vector: Tensor) -> tuple[Tensor, ...]:
        """Cut a vector into one view per molecule."""
        return vector.split([len(system.guess) for system in self.systems])

    def sum(self, vector: Tensor) -> Tensor:
        """Sum within each molecule: a vector to shape (molecules,)."""
        return vector.new_zeros(len(self)).index_add(0, self.function_molecule, vector)

    def spread(self, values: Tensor) -> Tensor:
        """Repeat each molecule's value for its functions: shape (molecules,) to a vector."""
        return values.index_select(0, self.function_molecule)

    def norm(self, vector: Tensor) -> Tensor:
        """Give Euclidean norms, with a finite slope at zero: a vector to shape (molecules,)."""
        return self.sum(vector.square()).clamp_min(torch.finfo(vector.dtype).tiny).sqrt()

    def project(self, vector: Tensor) -> Tensor:
        """Give Pv, the part of a vector that keeps every molecule's electron count."""
        along = self.sum(vector * self.charge_direction)
        return vector - self.spread(along) * self.charge_direction

    def _indices(self, array: NDArray[np.int64]) -> Tensor:
        return torch.as_tensor(array, device=self.device)
