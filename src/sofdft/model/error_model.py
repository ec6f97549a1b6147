"""What error to expect of a prediction, judged by how the network sees each atom."""

from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats, Ints

COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Fitted by ``training.calibration``. Descriptors have shape (atoms, features).

    Elements are numbered from 0 within the model's basis, and have shape (atoms,).

    Attributes:
        mean: Of the training atoms' descriptors, shape (elements, features).
        whitening: Gives those descriptors unit covariance: shape (elements, features, features).
        weights: From ``inputs`` to the log of an atom's share of the squared L2 error: shape
            (elements, features + 2).
        line: From ``scores`` to the log of the L2 error, shape (3,).
        limits: The bound over the estimate, and the greatest familiar novelty: shape (2,).
    """

    mean: Floats
    whitening: Floats
    weights: Floats
    line: Floats
    limits: Floats

    def inputs(self, elements: Ints, descriptors: Floats) -> tuple[Floats, Floats]:
        """Give each atom's inputs, shape (atoms, features + 2), and its novelty, shape (atoms,).

        The novelty is the squared Mahalanobis distance from the training atoms of the element,
        per feature. It is about 1 for one of them.
        """
        white = descriptors - self.mean[elements]
        for element in np.unique(elements):
            white[elements == element] @= self.whitening[element]
        novelty = np.square(white).mean(axis=1) + 1e-3
        # Bounded, so that far from the training data the novelty alone has a say.
        bounded = white / np.sqrt(1 + novelty[:, None])
        return np.column_stack([bounded, np.log(novelty), np.ones(len(white))]), novelty

    def scores(self, elements: Ints, descriptors: Floats) -> tuple[Floats, float]:
        """Give a molecule's scores, of shape (3,), and the novelty of its most unusual atom."""
        inputs, novelty = self.inputs(elements, descriptors)
        shares = np.exp((inputs * self.weights[elements]).sum(axis=1))
        typical = np.log(np.average(novelty, weights=shares))
        return np.array([1, np.log(shares.sum()) / 2, typical]), float(novelty.max())

    def __call__(self, elements: Ints, descriptors: Floats) -> dict[str, float | bool]:
        """Give the fields of a ``Density`` that describe its error."""
        scores, novelty = self.scores(elements, descriptors)
        estimate = float(np.exp(scores @ self.line))
        return {
            "error_estimate": estimate,
            "error_bound": estimate * float(self.limits[0]),
            "unfamiliar": bool(novelty > self.limits[1]),
        }
