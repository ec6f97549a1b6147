"""What error to expect of a prediction, judged by how the network sees each atom."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.density.details import ERROR_BARS, ErrorBars
from sofdft.model.bar import PART, Bar, Signs, shares
from sofdft.model.exposure import KINDS, Widening, terms

L2 = "l2"


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Fitted by ``training.calibration``. Descriptors have shape (atoms, features).

    Elements are numbered from 0 within the model's basis, and have shape (atoms,).

    Attributes:
        mean: Of the training atoms' descriptors, shape (elements, features).
        whitening: Gives those descriptors unit covariance: shape (elements, features, features),
            each a lower triangle.
        bars: By the measures of ``ERROR_BARS``.
        familiar: The greatest novelty that the bars are known to hold for.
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

    def signs(
        self, elements: Ints, descriptors: Floats, ion: bool, weights: Mapping[str, Floats]
    ) -> dict[str, Signs]:
        """Give them for each measure that has ``weights``, as a ``Bar`` holds them."""
        inputs, novelty = self.inputs(elements, descriptors)
        found = {measure: shares(table[elements], inputs) for measure, table in weights.items()}
        return {measure: Signs(own, found[L2], novelty, ion) for measure, own in found.items()}

    def _judged(
        self, elements: Ints, descriptors: Floats, ion: bool, energy: bool
    ) -> dict[str, Signs]:
        wanted = {m: bar.weights for m, bar in self.bars.items() if energy or m != "energy"}
        return self.signs(elements, descriptors, ion, wanted)

    def __call__(
        self, elements: Ints, descriptors: Floats, ion: bool = False, energy: bool = True
    ) -> ErrorBars:
        """Give a molecule's bars, with that of the ``energy`` if it is wanted and there is one."""
        judged = self._judged(elements, descriptors, ion, energy)
        novelty = judged[L2].novelty if judged else self.inputs(elements, descriptors)[1]
        fields: dict[str, Any] = {"unfamiliar": bool(novelty.max() > self.familiar)}
        for measure, signs in judged.items():
            bar = self.bars[measure]
            estimate, worst = bar.estimate(signs), bar.estimate(signs.worst_part)
            pair = estimate, estimate * bar.margin(worst)
            fields |= zip(ERROR_BARS[measure], pair, strict=True)
            fields["unfamiliar"] |= worst > bar.large
        return ErrorBars(**fields)

    def hopeless(
        self, elements: Ints, descriptors: Floats, ion: bool = False, energy: bool = True
    ) -> tuple[str, int] | None:
        """Give a measure whose bound is too wide for any use, and the atom most to blame."""
        if all(math.isinf(bar.useless) for bar in self.bars.values()):
            return None  # spares a second pass over the atoms
        for measure, signs in self._judged(elements, descriptors, ion, energy).items():
            worst = (bar := self.bars[measure]).estimate(signs.worst_part)
            if worst * bar.margin(worst) > bar.useless:
                return measure, int(signs.density.argmax())
        return None

    def widened(self, bars: ErrorBars, exposures: Mapping[str, float], atoms: int) -> ErrorBars:
        """Add to a vacuum's bars the errors of its responses, taken as independent."""
        fields = dict(vars(bars))
        for (kind, measure), (line, factor) in self.widenings.items():
            estimate, bound = ERROR_BARS[measure]
            if kind in exposures and bars.error_estimate and fields[estimate]:
                more = math.exp(terms(exposures[kind], bars.error_estimate, atoms) @ line)
                fields[estimate] = math.hypot(fields[estimate], more)
                fields[bound] = math.hypot(fields[bound], more * factor)
                fields["unfamiliar"] |= more > self.bars[measure].large * max(atoms / PART, 1)
        return ErrorBars(**fields)

    def arrays(self) -> dict[str, Floats]:
        """Give it as a model file stores it."""
        stored = {"mean": self.mean, "whitening": self.whitening[:, _triangle(self.mean)]}
        if not self.bars:
            stored["limits"] = np.array([np.nan, self.familiar])
        for measure, (weights, line, factor, *limits) in self.bars.items():
            bar = {"weights": weights, "line": line}
            bar["limits"] = np.array([factor, self.familiar, *limits])
            stored |= {_prefix(measure) + key: array for key, array in bar.items()}
        return stored | {".".join(key): np.append(*found) for key, found in self.widenings.items()}

    @classmethod
    def of(cls, arrays: Mapping[str, Floats]) -> "ErrorModel":
        """The inverse of ``arrays``."""
        bars = {}
        for measure in ERROR_BARS:
            if f"{(at := _prefix(measure))}line" in arrays:
                factor, _, *limits = arrays[f"{at}limits"].tolist()
                bars[measure] = Bar(arrays[f"{at}weights"], arrays[f"{at}line"], factor, *limits)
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
