"""Between coefficients of the density basis, and features and charges on atoms."""

from functools import cache
from math import prod
from weakref import WeakKeyDictionary

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import Tensor, nn

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch


def _own_overlap(basis: Basis, z: int, ell: int) -> Floats:
    """Give S among one atom's functions of one l and m: shape (shells, shells)."""
    a = np.array([exponent for degree, exponent in basis.shells[z] if degree == ell])
    return (2 * np.sqrt(np.outer(a, a)) / np.add.outer(a, a)) ** (ell + 1.5)


@cache
def _unit_charges(basis: Basis) -> Floats:
    """Give each element's density of one electron with the least L2 norm: shape (slots,)."""
    shapes = np.zeros(basis.slot_count)
    for z in basis.shells:
        s_slots = (z == basis.slot_element) & (basis.slot_l == 0)
        shape = np.linalg.solve(_own_overlap(basis, z, 0), basis.slot_integral[s_slots])
        shapes[s_slots] = shape / (shape @ basis.slot_integral[s_slots])
    return shapes


@cache
def _places(basis: Basis) -> tuple[Ints, Ints, Ints]:
    """Give the shells of each l in all elements, and each slot's shell among them, and its m."""
    counts, ell = np.bincount(basis.slot_l, minlength=5), basis.slot_l  # features reach l = 4
    widths = 2 * np.arange(len(counts)) + 1
    within = np.argsort(np.argsort(ell, kind="stable")) - (counts.cumsum() - counts)[ell]
    return counts // widths, *np.divmod(within, widths[ell])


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


class _Layout:
    """Where a batch's functions lie in one table of shape (2l + 1, atoms, shells) for each l.

    Every atom has the shells of all elements there. The tables lie end to end.
    """

    def __init__(self, batch: Batch) -> None:
        basis, atoms = batch.basis, len(batch.atomic_numbers)
        shells, shell, m = _places(basis)
        self._shapes = [(2 * ell + 1, atoms, count) for ell, count in enumerate(shells.tolist())]
        starts = np.cumsum([0, *map(prod, self._shapes)])
        strides = shells[basis.slot_l]
        first = starts[basis.slot_l] + m * atoms * strides + shell
        offset, step = batch.upload([first, strides], torch.int64)
        self._cells = offset[batch.function_slot] + step[batch.function_slot] * batch.function_atom
        self.unit_charges = batch.join([_unit_charges(basis)])[batch.function_slot]

    def vector(self, tables: list[Tensor]) -> Tensor:
        """Give shape (functions,). Those of a higher l than the tables' are zero."""
        flat = torch.cat([*(table.flatten() for table in tables), tables[0].new_zeros(1)])
        return flat.index_select(0, self._cells.clamp_max(len(flat) - 1))

    def tables(self, vector: Tensor, top: int) -> list[Tensor]:
        """The transpose of ``vector``, up to the l ``top``."""
        shapes = self._shapes[: top + 1]
        sizes = list(map(prod, shapes))
        flat = vector.new_zeros(sum(sizes) + 1).index_add(
            0, self._cells.clamp_max(sum(sizes)), vector
        )
        return [
            part.view(shape) for part, shape in zip(flat.split([*sizes, 1]), shapes, strict=False)
        ]


_LAYOUTS = WeakKeyDictionary[Batch, _Layout]()


def _layout(batch: Batch) -> _Layout:
    if batch not in _LAYOUTS:
        _LAYOUTS[batch] = _Layout(batch)
    return _LAYOUTS[batch]


def charges(batch: Batch, electrons: Tensor) -> Tensor:
    """Put electrons on atoms: shape (atoms,) to (functions,), electrons per bohr^(3/2)."""
    return _layout(batch).unit_charges * electrons.index_select(0, batch.function_atom)


def mean_potentials(batch: Batch, potential: Tensor) -> Tensor:
    """Give the transpose of ``charges``: shape (functions,) to (atoms,)."""
    empty = potential.new_zeros(len(batch.atomic_numbers))
    return empty.index_add(0, batch.function_atom, _layout(batch).unit_charges * potential)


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
        used = zip(parts, self.weights, self.shapes, strict=True)
        return _layout(batch).vector(
            [part @ (weights @ shapes.to(weights)) for part, weights, shapes in used]
        )

    def transposed(self, batch: Batch, vector: Tensor) -> Tensor:
        """Map shape (functions,) to (components, atoms, channels)."""
        parts = _layout(batch).tables(vector, len(self.shapes) - 1)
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
        parts = _layout(batch).tables(coefficients, len(self.shapes) - 1)
        used = zip(parts, self.weights, self.shapes, strict=True)
        return torch.cat([part @ (shapes.to(weight) @ weight) for part, weight, shapes in used])
