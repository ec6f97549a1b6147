"""What error to expect of a prediction, judged by how the network sees each atom."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.density.details import ERROR_BARS, ErrorBars
from sofdft.model.exposure import KINDS, Widening, terms

COVERAGE = 0.9
L2 = "l2"


class Bar(NamedTuple):
    """The estimate of one measure's error.

    Attributes:
        weights: From ``inputs`` to the log of an atom's share of the squared error: shape
            (elements, features + 2).
        line: From the ``scores`` to the log of the error.
        factor: The bound over the estimate.
    """

    weights: Floats
    line: Floats
    factor: float


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Fitted by ``training.calibration``. Descriptors have shape (atoms, features).

    Elements are numbered from 0 within the model's basis, and have shape (atoms,).

    Attributes:
        mean: Of the training atoms' descriptors, shape (elements, features).
        whitening: Gives those descriptors unit covariance: shape (elements, features, features),
            each a lower triangle.
        bars: By the measures of ``ERROR_BARS``.
        familiar: The greatest novelty that gets no warning.
        widenings: By the kind of surroundings and the measure.
    """

    mean: Floats
    whitening: Floats
    bars: Mapping[str, Bar]
    familiar: float
    widenings: Mapping[tuple[str, str], Widening] = field(default_factory=dict)

    def inputs(self, elements: Ints, descriptors: Floats) -> tuple[Floats, Floats]:
        """Give each atom's inputs, shape (atoms, features + 2), and its novelty, shape (atoms,).

        The novelty is the squared Mahalanobis distance from the training atoms of the element,
        per feature. It is about 1 for one of them.
        """
        white = (descriptors - self.mean[elements]).astype(descriptors.dtype)
        for element in set(elements.tolist()):
            white[elements == element] @= self.whitening[element]
        novelty = np.square(white).mean(axis=1) + 1e-3
        # Bounded, so that far from the training data the novelty alone has a say.
        bounded = white / np.sqrt(1 + novelty[:, None])
        return np.column_stack([bounded, np.log(novelty), np.ones(len(white))]), novelty

    def __call__(
        self, elements: Ints, descriptors: Floats, ion: bool = False, energy: bool = True
    ) -> ErrorBars:
        """Give a molecule's bars, with that of the ``energy`` if it is wanted and there is one."""
        inputs, novelty = self.inputs(elements, descriptors)
        fields: dict[str, Any] = {"unfamiliar": bool(novelty.max() > self.familiar)}
        for measure, (weights, line, factor) in self.bars.items():
            if energy or measure != "energy":
                estimate = float(np.exp(scores(weights[elements], inputs, novelty, ion) @ line))
                fields |= zip(ERROR_BARS[measure], (estimate, estimate * factor), strict=True)
        return ErrorBars(**fields)

    def widened(self, bars: ErrorBars, exposures: Mapping[str, float], atoms: int) -> ErrorBars:
        """Add to a vacuum's bars the errors of its responses, taken as independent."""
        fields = dict(vars(bars))
        for (kind, measure), (line, factor) in self.widenings.items():
            estimate, bound = ERROR_BARS[measure]
            if kind in exposures and bars.error_estimate and fields[estimate]:
                more = math.exp(terms(exposures[kind], bars.error_estimate, atoms) @ line)
                fields[estimate] = math.hypot(fields[estimate], more)
                fields[bound] = math.hypot(fields[bound], more * factor)
        return ErrorBars(**fields)

    def arrays(self) -> dict[str, Floats]:
        """Give it as a model file stores it."""
        stored = {"mean": self.mean, "whitening": self.whitening[:, _triangle(self.mean)]}
        if not self.bars:
            stored["limits"] = np.array([np.nan, self.familiar])
        for measure, (weights, line, factor) in self.bars.items():
            bar = {"weights": weights, "line": line, "limits": np.array([factor, self.familiar])}
            stored |= {_prefix(measure) + key: array for key, array in bar.items()}
        return stored | {".".join(key): np.append(*found) for key, found in self.widenings.items()}

    @classmethod
    def of(cls, arrays: Mapping[str, Floats]) -> "ErrorModel":
        """The inverse of ``arrays``."""
        bars = {
            measure: Bar(arrays[f"{at}weights"], arrays[f"{at}line"], arrays[f"{at}limits"].item(0))
            for measure in ERROR_BARS
            if f"{(at := _prefix(measure))}line" in arrays
        }
        mean = arrays["mean"]
        whitening = np.zeros((*mean.shape, mean.shape[1]), arrays["whitening"].dtype)
        whitening[:, _triangle(mean)] = arrays["whitening"]
        widenings = {
            key: Widening(stored[:-1], float(stored[-1]))
            for key in product(KINDS, ERROR_BARS)
            if (stored := arrays.get(".".join(key))) is not None
        }
        return cls(mean, whitening, bars, float(arrays["limits"][1]), widenings)


def _triangle(mean: Floats) -> NDArray[np.bool_]:
    return np.tri(mean.shape[1], dtype=np.bool_)


def _prefix(measure: str) -> str:
    return "" if measure == L2 else f"{measure}."


def scores(weights: Floats, inputs: Floats, novelty: Floats, ion: bool) -> Floats:
    """Give 1, and the logs of the error by its shares, of the mean novelty and of the size.

    The size comes again for an ion, whose charge can spread further than the trunk sees.
    The first two arguments have shape (atoms, features + 2), and the last (atoms,).
    """
    shares, atoms = np.exp((inputs * weights).sum(axis=1)), len(inputs)
    total = shares.sum()
    return np.log([np.e, total**0.5, novelty @ shares / total, atoms, atoms if ion else 1])
