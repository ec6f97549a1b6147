"""Several molecules as flat tensors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from sofdft.arrays import Floats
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
        indices = [numbers, atom_molecule, function_atom, atom_molecule[function_atom]]
        *uploaded, self.function_slot = self.upload([*indices, basis.slots(numbers)], torch.int64)
        self.atomic_numbers, self.atom_molecule, self.function_atom, self.function_molecule = (
            uploaded
        )
        arrays = [
            (s.molecule.positions_bohr, s.frames, s.guess, s.charge_direction) for s in systems
        ]
        joined = self.upload([np.concatenate(parts) for parts in zip(*arrays, strict=True)], dtype)
        self.positions, self.frames, self.guess, self.charge_direction = joined

    def __len__(self) -> int:
        return len(self.systems)

    @property
    def integrals(self) -> Tensor:
        """The electrons that each unit of x holds, a vector."""
        electrons = self.join([np.array([system.molecule.electrons for system in self.systems])])
        lengths = electrons / self.sum(self.guess * self.charge_direction)
        return self.spread(lengths) * self.charge_direction

    def movable(self) -> "Batch":
        """Let surfaces that are made from now on be differentiated by the positions."""
        self.positions = self.positions.clone().requires_grad_()
        return self

    def join(self, arrays: Sequence[NDArray[np.floating]]) -> Tensor:
        """Lay one array per molecule end to end, in the batch's precision and on its device."""
        return torch.as_tensor(np.concatenate(arrays), dtype=self.dtype, device=self.device)

    def upload(self, arrays: Sequence[NDArray[Any]], dtype: torch.dtype) -> list[Tensor]:
        """Bring arrays to the batch's device in one transfer."""
        flat = np.concatenate([array.ravel() for array in arrays])
        parts = torch.as_tensor(flat, dtype=dtype, device=self.device).split(
            [a.size for a in arrays]
        )
        return [part.view(array.shape) for part, array in zip(parts, arrays, strict=True)]

    def split(self, vector: Tensor) -> tuple[Tensor, ...]:
        """Cut a vector into one view per molecule."""
        return vector.split([len(system.guess) for system in self.systems])

    def split_atoms(self, rows: Tensor) -> list[Floats]:
        """Cut shape (atoms, ...) into one NumPy array per molecule."""
        parts = rows.detach().cpu().split([system.molecule.atoms for system in self.systems])
        return [part.numpy() for part in parts]

    def sum(self, vector: Tensor) -> Tensor:
        """Sum within each molecule: a vector to shape (molecules,)."""
        if len(self.systems) == 1:
            return vector.sum(dim=0, keepdim=True)
        return vector.new_zeros(len(self)).index_add(0, self.function_molecule, vector)

    def spread(self, values: Tensor) -> Tensor:
        """Repeat each molecule's value for its functions: shape (molecules,) to a vector."""
        if len(self.systems) == 1:
            return values.expand(len(self.guess))
        return values.index_select(0, self.function_molecule)

    def norm(self, vector: Tensor) -> Tensor:
        """Give Euclidean norms, with a finite gradient at zero: a vector to shape (molecules,)."""
        return self.sum(vector.square()).clamp_min(torch.finfo(vector.dtype).tiny).sqrt()

    def project(self, vector: Tensor) -> Tensor:
        """Give Pv, the part of a vector that keeps every molecule's electron count."""
        along = self.sum(vector * self.charge_direction)
        return vector - self.spread(along) * self.charge_direction
