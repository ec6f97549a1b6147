"""From features and charges on atoms to coefficients of the density basis."""

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import Tensor, nn

from sofdft.arrays import Floats
from sofdft.density import basis
from sofdft.functionals.batch import Batch


def _own_overlap(z: int, ell: int) -> Floats:
    """Give S among one atom's functions of one l and m: shape (shells, shells)."""
    a = np.array([exponent for own, exponent in basis.SHELLS[z] if own == ell])
    return (2 * np.sqrt(np.outer(a, a)) / np.add.outer(a, a)) ** (ell + 1.5)


def _unit_charges() -> Floats:
    """Give each element's density of one electron with the least L2 norm: shape (slots,)."""
    shapes = np.zeros(basis.SLOTS)
    for z in basis.SHELLS:
        own = (z == basis.SLOT_ELEMENT) & (basis.SLOT_L == 0)
        shape = np.linalg.solve(_own_overlap(z, 0), basis.SLOT_INTEGRAL[own])
        shapes[own] = shape / (shape @ basis.SLOT_INTEGRAL[own])
    return shapes


_UNIT_CHARGES = _unit_charges()
# Where each slot lies if they are sorted by l first.
_PLACES = torch.tensor(np.argsort(np.argsort(basis.SLOT_L, kind="stable")))


def _radial_shapes(ell: int) -> Floats:
    """Give each element's shells of one l, orthonormalised and without charge, as rows."""
    blocks = []
    for z in basis.SHELLS:
        values, vectors = np.linalg.eigh(_own_overlap(z, ell))
        block = (vectors * values**-0.5) @ vectors.T
        if ell == 0:
            own = (z == basis.SLOT_ELEMENT) & (basis.SLOT_L == 0)
            block -= np.outer(block @ basis.SLOT_INTEGRAL[own], _UNIT_CHARGES[own])
        blocks.append(block)
    return block_diag(*blocks)


def charges(batch: Batch, electrons: Tensor) -> Tensor:
    """Put electrons on atoms: shape (atoms,) to (functions,), electrons per bohr^(3/2)."""
    shapes = batch.join([_UNIT_CHARGES])[batch.function_slot]
    return shapes * electrons.index_select(0, batch.function_atom)


class Readout(nn.Module):
    """One linear map per element and l. No atom's charge changes.

    Args:
        scale: The size of the outputs that weights of size one give, in electrons per bohr^(3/2).
    """

    def __init__(self, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.shapes = [torch.tensor(scale * _radial_shapes(ell)) for ell in range(degree + 1)]
        self.weights = nn.ParameterList(
            0.01 * torch.randn(channels, len(shapes)) for shapes in self.shapes
        )

    def forward(self, batch: Batch, atoms: Tensor) -> Tensor:
        """Map shape (..., components, atoms, channels) to (..., functions)."""
        parts = atoms.split([2 * ell + 1 for ell in range(len(self.shapes))], dim=-3)
        by_degree = [
            (part @ (weight @ shapes.to(weight))).movedim(-3, -1).flatten(-2)
            for part, weight, shapes in zip(parts, self.weights, self.shapes, strict=True)
        ]
        # Every atom gets the slots of all elements, and then picks its own.
        slots = torch.cat(by_degree, dim=-1)
        slots = nn.functional.pad(slots, (0, basis.SLOTS - slots.shape[-1]))
        own = batch.function_atom * basis.SLOTS + _PLACES.to(batch.device)[batch.function_slot]
        return slots.flatten(-2).index_select(-1, own)
