"""Statistics per slot: over all atoms of an element, for each of its basis functions."""

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.density import basis


class SlotMoments:
    """Running moments, each of shape (slots,) and zero for elements that were not seen."""

    def __init__(self) -> None:
        self.count, self._total, self._squares = np.zeros((3, basis.SLOTS))
        self._low, self._high = np.full(basis.SLOTS, np.inf), np.full(basis.SLOTS, -np.inf)

    def add(self, atomic_numbers: Ints, values: NDArray[np.floating]) -> None:
        """Take in one molecule's values, of shape (functions,) or (rows, functions)."""
        slots, rows = basis.slots(atomic_numbers), np.atleast_2d(values).astype(np.float64)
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
