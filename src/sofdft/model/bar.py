"""The estimate and the bound of one measure's error, in that measure's unit."""

import math
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats

COVERAGE = 0.9
PART = 12  # atoms


class Signs(NamedTuple):
    """What a molecule's error is judged by. Arrays have shape (atoms,).

    Attributes:
        own: Each atom's share of the measure's squared error, as it would be in training.
        density: The same for the L2 error, which tells more than a sum that may cancel.
    """

    own: Floats
    density: Floats
    novelty: Floats
    ion: bool

    @property
    def scores(self) -> Floats:
        """1, and the logs of the error by its shares, the mean novelty, the size, and so on.

        The size comes again for an ion, whose charge can spread further than the trunk sees.
        """
        total, atoms = self.own.sum(), len(self.own)
        first = np.e, total**0.5, self.novelty @ self.own / total, atoms, atoms if self.ion else 1
        return np.log([*first, self.density.sum() ** 0.5, self.novelty.sum()])

    @property
    def worst_part(self) -> "Signs":
        """The most doubtful atoms, as if they were all. Their error does not grow with the size."""
        atoms = np.argsort(self.own * self.novelty)[-PART:]
        return Signs(self.own[atoms], self.density[atoms], self.novelty[atoms], self.ion)


class Bar(NamedTuple):
    """Fitted by ``training.calibration``.

    Attributes:
        weights: For ``shares``: shape (elements, features + 2).
        line: From the ``scores`` to the log of the error.
        factor: The bound over the estimate is this, times the worst part's estimate to the power
            ``steepness``: errors scatter more where they are large.
        large: The worst part's estimate above which a molecule is unfamiliar.
        useless: The worst part's bound above which it is refused.
    """

    weights: Floats
    line: Floats
    factor: float
    steepness: float = 0.0
    large: float = math.inf
    useless: float = math.inf

    def estimate(self, signs: Signs) -> float:
        return float(np.exp(signs.scores @ self.line))

    def margin(self, worst: float) -> float:
        """Give the bound over the estimate, from the worst part's estimate."""
        return max(self.factor * worst**self.steepness, 1.0)


def shares(weights: Floats, inputs: Floats) -> Floats:
    """Give each atom's share of a squared error. Both have shape (atoms, features + 2)."""
    return np.exp((inputs * weights).sum(axis=1))
