"""What a functional takes from its training data before it learns: statistics for each slot."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis

_GRADIENT_TARGET, _LARGEST_INPUT = 0.05, 50.0  # STRUCTURES25's bounds on the rescaled values


class SlotMoments:
    """Running moments, each of shape (slots,) and zero for elements that were not seen."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self.count, self._total, self._squares = np.zeros((3, basis.slot_count))
        self._low, self._high = (
            np.full(basis.slot_count, np.inf),
            np.full(basis.slot_count, -np.inf),
        )

    def widened(self, other: Basis) -> "SlotMoments":
        """Give the same moments in a basis that has the elements of another too."""
        if (basis := self.basis | other) == self.basis:
            return self
        wider, known = SlotMoments(basis), np.isin(basis.slot_element, self.basis.elements)
        for name in "count", "_total", "_squares", "_low", "_high":
            getattr(wider, name)[known] = getattr(self, name)
        return wider

    def add(self, atomic_numbers: Ints, values: NDArray[np.floating]) -> None:
        """Take in one molecule's values, of shape (functions,) or (rows, functions)."""
        slots, rows = self.basis.slots(atomic_numbers), np.atleast_2d(values).astype(np.float64)
        np.add.at(self.count, slots, len(rows))
        np.add.at(self._total, slots, rows.sum(axis=0))
        np.add.at(self._squares, slots, np.square(rows).sum(axis=0))
        np.minimum.at(self._low, slots, rows.min(axis=0))
        np.maximum.at(self._high, slots, rows.max(axis=0))

    @property
    def mean(self) -> Floats:
        return self._total / np.maximum(self.count, 1)

    @property
    def mean_square(self) -> Floats:
        return self._squares / np.maximum(self.count, 1)

    @property
    def variance(self) -> Floats:
        return np.maximum(self.mean_square - self.mean**2, 0)

    @property
    def largest_deviation(self) -> Floats:
        """The furthest that a value lay from the mean."""
        return np.maximum(np.maximum(self._high - self.mean, self.mean - self._low), 0)


@dataclass(frozen=True)
class LabelledRows:
    """One molecule's training densities with the energy that is to be learned, in x.

    Attributes:
        atomic_numbers: Shape (atoms,).
        x: Shape (rows, functions).
        target: The ground state, shape (functions,).
        energies: Shape (rows,), hartree. NaN for a row without labels.
        gradients: Projected, shape (rows, functions).
    """

    atomic_numbers: Ints
    x: NDArray[np.floating]
    target: Floats
    energies: Floats
    gradients: NDArray[np.floating]


@dataclass(frozen=True)
class RowStatistics:
    """The rescaling y = λ(x − mean x), and the atomic reference ḡᵀx + Σ t_Z + t₀.

    Attributes:
        mean: Of x. It and the next three have shape (slots,).
        scale: λ.
        slope: ḡ, the mean gradient label.
        shift: The root mean square of x* − x.
        offsets: t₀ and then t_Z by atomic number, shape (elements,), hartree.
    """

    mean: Floats
    scale: Floats
    slope: Floats
    shift: Floats
    offsets: Floats

    @classmethod
    def fit(cls, basis: Basis, molecules: Iterable[LabelledRows]) -> "RowStatistics":
        x, gradient, shift = (SlotMoments(basis) for _ in range(3))
        counts, energies, sums = [], [], []
        for rows in molecules:
            numbers, known = rows.atomic_numbers, np.isfinite(rows.energies)
            x.add(numbers, rows.x[known])
            gradient.add(numbers, rows.gradients[known])
            shift.add(numbers, rows.target - rows.x)
            counts.append(np.bincount([0, *numbers], minlength=basis.table_size))
            energies.append(rows.energies[known].mean())
            mean_x = rows.x[known].mean(axis=0, dtype=np.float64)
            sums.append(np.bincount(basis.slots(numbers), mean_x, basis.slot_count))
        offsets = np.linalg.lstsq(np.array(counts), energies - np.array(sums) @ gradient.mean)[0]
        wanted = gradient.largest_deviation / _GRADIENT_TARGET
        allowed = _LARGEST_INPUT / np.sqrt(x.variance + 1e-30)
        scale = np.where(wanted > 1, np.minimum(wanted, allowed), 1.0)
        return cls(x.mean, scale, gradient.mean, np.sqrt(shift.mean_square), offsets)
