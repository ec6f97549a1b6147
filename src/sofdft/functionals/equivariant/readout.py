"""Between coefficients of the density basis, and features and charges on atoms."""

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


def _overlap_power(ell: int, power: float) -> Floats:
    """Give a power of each element's own overlap for one l: shape (shells, shells), in blocks."""
    spectra = (np.linalg.eigh(_own_overlap(z, ell)) for z in basis.SHELLS)
    return block_diag(*((vectors * values**power) @ vectors.T for values, vectors in spectra))


def _neutral_shapes(ell: int) -> Floats:
    """Give the shells of one l, orthonormalised and then freed of their charge, as rows."""
    shapes = _overlap_power(ell, -0.5)
    if ell:
        return shapes
    s = basis.SLOT_L == 0
    same_element = np.equal.outer(basis.SLOT_ELEMENT[s], basis.SLOT_ELEMENT[s])
    return shapes - same_element * np.outer(shapes @ basis.SLOT_INTEGRAL[s], _UNIT_CHARGES[s])


def _cells(batch: Batch) -> Tensor:
    """Give each function's place in a table of shape (atoms, slots), with slots sorted by l."""
    return batch.function_atom * basis.SLOTS + _PLACES.to(batch.device)[batch.function_slot]


def charges(batch: Batch, electrons: Tensor) -> Tensor:
    """Put electrons on atoms: shape (atoms,) to (functions,), electrons per bohr^(3/2)."""
    shapes = batch.join([_UNIT_CHARGES])[batch.function_slot]
    return shapes * electrons.index_select(0, batch.function_atom)


class Readout(nn.Module):
    """One linear map per element and l, from features to coefficients. No atom's charge changes.

    Args:
        scale: The size of the outputs that weights of size one give, in electrons per bohr^(3/2).
    """

    def __init__(self, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.shapes = [torch.tensor(scale * _neutral_shapes(ell)) for ell in range(degree + 1)]
        self.weights = nn.ParameterList(
            0.01 * torch.randn(channels, len(shapes)) for shapes in self.shapes
        )

    def forward(self, batch: Batch, atoms: Tensor) -> Tensor:
        """Map shape (components, atoms, channels) to (functions,)."""
        parts = atoms.split([2 * ell + 1 for ell in range(len(self.shapes))])
        by_degree = [
            (part @ (weight @ shapes.to(weight))).permute(1, 2, 0).flatten(1)
            for part, weight, shapes in zip(parts, self.weights, self.shapes, strict=True)
        ]
        # Every atom gets the slots of all elements, and then picks its own.
        table = torch.cat(by_degree, dim=1)
        table = nn.functional.pad(table, (0, basis.SLOTS - table.shape[1]))
        return table.flatten().index_select(0, _cells(batch))


class Readin(nn.Module):
    """The opposite way. Features are overlaps of an atom's density with learned functions.

    Args:
        scale: The size of the inputs that give features of size one, in electrons per bohr^(3/2).
    """

    def __init__(self, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.shapes = [torch.tensor(_overlap_power(ell, 0.5) / scale) for ell in range(degree + 1)]
        self.weights = nn.ParameterList(
            0.3 * torch.randn(len(shapes), channels) for shapes in self.shapes
        )

    def forward(self, batch: Batch, coefficients: Tensor) -> Tensor:
        """Map shape (functions,) to (components, atoms, channels)."""
        table = coefficients.new_zeros(len(batch.atomic_numbers) * basis.SLOTS)
        table = table.scatter(0, _cells(batch), coefficients).view(-1, basis.SLOTS)
        parts = table.split(np.bincount(basis.SLOT_L).tolist(), dim=1)
        return torch.cat(
            [
                part.unflatten(1, (len(shapes), -1)).permute(2, 0, 1) @ (shapes.to(weight) @ weight)
                for part, weight, shapes in zip(parts, self.weights, self.shapes, strict=False)
            ]
        )
