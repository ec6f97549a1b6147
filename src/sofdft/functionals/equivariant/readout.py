"""Between coefficients of the density basis, and features and charges on atoms."""

from functools import cache

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import Tensor, nn

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch


def _own_overlap(basis: Basis, z: int, ell: int) -> Floats:
    """Give S among one atom's functions of one l and m: shape (shells, shells)."""
    a = np.array([exponent for own, exponent in basis.shells[z] if own == ell])
    return (2 * np.sqrt(np.outer(a, a)) / np.add.outer(a, a)) ** (ell + 1.5)


@cache
def _unit_charges(basis: Basis) -> Floats:
    """Give each element's density of one electron with the least L2 norm: shape (slots,)."""
    shapes = np.zeros(basis.slot_count)
    for z in basis.shells:
        own = (z == basis.slot_element) & (basis.slot_l == 0)
        shape = np.linalg.solve(_own_overlap(basis, z, 0), basis.slot_integral[own])
        shapes[own] = shape / (shape @ basis.slot_integral[own])
    return shapes


@cache
def _places(basis: Basis) -> Tensor:
    """Give where each slot lies if they are sorted by l first: shape (slots,)."""
    return torch.tensor(np.argsort(np.argsort(basis.slot_l, kind="stable")))


def _overlap_power(basis: Basis, ell: int, power: float) -> Floats:
    """Give a power of each element's own overlap for one l: shape (shells, shells), in blocks."""
    spectra = (np.linalg.eigh(_own_overlap(basis, z, ell)) for z in basis.shells)
    return block_diag(*((vectors * values**power) @ vectors.T for values, vectors in spectra))


def _neutral_shapes(basis: Basis, ell: int) -> Floats:
    """Give the shells of one l, orthonormalised and then freed of their charge, as rows."""
    shapes = _overlap_power(basis, ell, -0.5)
    if ell:
        return shapes
    s = basis.slot_l == 0
    same_element = np.equal.outer(basis.slot_element[s], basis.slot_element[s])
    held = np.outer(shapes @ basis.slot_integral[s], _unit_charges(basis)[s])
    return shapes - same_element * held


def _cells(batch: Batch) -> Tensor:
    """Give each function's place in a table of shape (atoms, slots), with slots sorted by l."""
    places = _places(batch.basis).to(batch.device)
    return batch.function_atom * len(places) + places[batch.function_slot]


def charges(batch: Batch, electrons: Tensor) -> Tensor:
    """Put electrons on atoms: shape (atoms,) to (functions,), electrons per bohr^(3/2)."""
    shapes = batch.join([_unit_charges(batch.basis)])[batch.function_slot]
    return shapes * electrons.index_select(0, batch.function_atom)


def mean_potentials(batch: Batch, potential: Tensor) -> Tensor:
    """Give the transpose of ``charges``: shape (functions,) to (atoms,)."""
    shapes = batch.join([_unit_charges(batch.basis)])[batch.function_slot]
    empty = potential.new_zeros(len(batch.atomic_numbers))
    return empty.index_add(0, batch.function_atom, shapes * potential)


def _by_degree(batch: Batch, vector: Tensor, top: int) -> list[Tensor]:
    """Cut shape (functions,) into one table for each l up to ``top``: (2l + 1, atoms, shells)."""
    basis = batch.basis
    table = vector.new_zeros(len(batch.atomic_numbers) * basis.slot_count)
    table = table.scatter(0, _cells(batch), vector).view(-1, basis.slot_count)
    parts = table.split(np.bincount(basis.slot_l, minlength=top + 1).tolist(), dim=1)
    return [
        part.unflatten(1, (part.shape[1] // (2 * ell + 1), 2 * ell + 1)).permute(2, 0, 1)
        for ell, part in enumerate(parts[: top + 1])
    ]


class Readout(nn.Module):
    """One linear map per element and l, from features to coefficients. No atom's charge changes.

    Args:
        scale: The size of the outputs that weights of size one give, in electrons per bohr^(3/2).
    """

    def __init__(self, basis: Basis, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.shapes = [
            torch.tensor(scale * _neutral_shapes(basis, ell)) for ell in range(degree + 1)
        ]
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
        table = nn.functional.pad(table, (0, batch.basis.slot_count - table.shape[1]))
        return table.flatten().index_select(0, _cells(batch))

    def transposed(self, batch: Batch, vector: Tensor) -> Tensor:
        """Map shape (functions,) to (components, atoms, channels)."""
        parts = _by_degree(batch, vector, len(self.shapes) - 1)
        used = zip(parts, self.weights, self.shapes, strict=True)
        return torch.cat([part @ (weight @ shapes.to(weight)).T for part, weight, shapes in used])


class Readin(nn.Module):
    """The opposite way. Features are overlaps of an atom's density with learned functions.

    Args:
        scale: The size of the inputs that give features of size one, in electrons per bohr^(3/2).
    """

    def __init__(self, basis: Basis, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.shapes = [
            torch.tensor(_overlap_power(basis, ell, 0.5) / scale) for ell in range(degree + 1)
        ]
        self.weights = nn.ParameterList(
            0.3 * torch.randn(len(shapes), channels) for shapes in self.shapes
        )

    def forward(self, batch: Batch, coefficients: Tensor) -> Tensor:
        """Map shape (functions,) to (components, atoms, channels)."""
        parts = _by_degree(batch, coefficients, len(self.shapes) - 1)
        used = zip(parts, self.weights, self.shapes, strict=True)
        return torch.cat([part @ (shapes.to(weight) @ weight) for part, weight, shapes in used])
