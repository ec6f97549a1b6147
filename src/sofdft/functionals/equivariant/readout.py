"""Between coefficients of the density basis, and features and charges on atoms."""

from collections.abc import Iterable
from functools import cache
from math import prod

import numpy as np
import torch
from scipy.linalg import block_diag
from torch import Tensor, nn
from torch.nn.functional import pad

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.derived import derived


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
def _places(basis: Basis) -> tuple[int, Ints, Ints]:
    """Give the most shells of one l in all elements, and each slot's shell and component."""
    counts, ell = np.bincount(basis.slot_l), basis.slot_l
    within = np.argsort(np.argsort(ell, kind="stable")) - (counts.cumsum() - counts)[ell]
    shell, m = np.divmod(within, 2 * ell + 1)
    return int(shell.max()) + 1, shell, ell**2 + m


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


class Table:
    """Where a batch's functions lie in a table of shape (components, atoms, shells).

    Every atom has the shells of all elements there. Functions above ``degree`` lie nowhere.
    """

    def __init__(self, batch: Batch, degree: int) -> None:
        (shells, shell, component), atoms = _places(batch.basis), len(batch.atomic_numbers)
        self._shape, self._dtype = ((degree + 1) ** 2, atoms, shells), batch.dtype
        inside = batch.basis.slot_l <= degree
        first = np.where(inside, component * atoms * shells + shell, 0)
        offset, kept = batch.upload([first, inside], torch.int64)
        self._cells = offset.index_select(0, batch.function_slot) + shells * batch.function_atom
        self._kept = kept.to(batch.dtype).index_select(0, batch.function_slot)

    def vector(self, table: Tensor) -> Tensor:
        """Give shape (functions,), in the batch's precision."""
        return table.view(-1).index_select(0, self._cells) * self._kept

    def filled(self, vector: Tensor, dtype: torch.dtype) -> Tensor:
        """The transpose of ``vector``."""
        empty = vector.new_zeros(prod(self._shape), dtype=dtype)
        return empty.index_add_(0, self._cells, (vector * self._kept).to(dtype)).view(self._shape)


def charges(batch: Batch, electrons: Tensor) -> Tensor:
    """Put electrons on atoms: shape (atoms,) to (functions,), electrons per bohr^(3/2)."""
    shapes = batch.join([_unit_charges(batch.basis)]).index_select(0, batch.function_slot)
    return shapes * electrons.index_select(0, batch.function_atom)


def _by_component(matrices: Iterable[Tensor], shells: int) -> Tensor:
    """Widen one matrix (channels, shells of that l) per l to (components, channels, shells)."""
    padded = (pad(matrix, (0, shells - matrix.shape[1])) for matrix in matrices)
    return torch.cat([matrix.expand(2 * ell + 1, -1, -1) for ell, matrix in enumerate(padded)])


class Readout(nn.Module):
    """One linear map per element and l, from features to coefficients. No atom's charge changes.

    Args:
        scale: The size of the outputs that weights of size one give, in electrons per bohr^(3/2).
    """

    def __init__(self, basis: Basis, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self.degree, self._basis = degree, basis
        self.shapes = [
            torch.tensor(scale * _neutral_shapes(basis, ell)) for ell in range(degree + 1)
        ]
        self.weights = nn.ParameterList(
            0.01 * torch.randn(channels, len(shapes)) for shapes in self.shapes
        )

    def matrices(self) -> Tensor:
        """Give the map to a ``Table``: shape (components, channels + 1, shells).

        The further channel puts an electron on an atom.
        """
        return derived(self, self._matrices)

    def _matrices(self) -> Tensor:
        first, *others = (w @ s.to(w) for w, s in zip(self.weights, self.shapes, strict=True))
        electron = first.new_tensor(_unit_charges(self._basis)[None, self._basis.slot_l == 0])
        widened = [torch.cat([first, electron]), *(pad(one, (0, 0, 0, 1)) for one in others)]
        return _by_component(widened, _places(self._basis)[0])

    def forward(self, table: Table, atoms: Tensor) -> Tensor:
        """Map shape (components, atoms, channels) to (functions,)."""
        return table.vector(torch.bmm(atoms, self.matrices()[:, :-1]))


class Readin(nn.Module):
    """The opposite way. Features are overlaps of an atom's density with learned functions.

    Args:
        scale: The size of the inputs that give features of size one, in electrons per bohr^(3/2).
    """

    def __init__(self, basis: Basis, degree: int, channels: int, scale: float) -> None:
        super().__init__()
        self._shells = _places(basis)[0]
        self.shapes = [
            torch.tensor(_overlap_power(basis, ell, 0.5) / scale) for ell in range(degree + 1)
        ]
        self.weights = nn.ParameterList(
            0.3 * torch.randn(len(shapes), channels) for shapes in self.shapes
        )

    def _matrices(self) -> Tensor:
        used = zip(self.weights, self.shapes, strict=True)
        return _by_component(((shapes.to(w) @ w).T for w, shapes in used), self._shells).mT

    def forward(self, table: Table, coefficients: Tensor) -> Tensor:
        """Map shape (functions,) to (components, atoms, channels)."""
        matrices = derived(self, self._matrices)
        return torch.bmm(table.filled(coefficients, matrices.dtype), matrices)
