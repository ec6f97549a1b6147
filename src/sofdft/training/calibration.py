"""Fitting a trained model's error estimate: its shape on training data, its scale on validation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.optimize

from sofdft.arrays import Floats, Ints
from sofdft.errors import InputError
from sofdft.model.error_model import COVERAGE, ErrorModel
from sofdft.model.model import Model
from sofdft.training.samples import Sample
from sofdft.training.validation import optima

_BATCH = 16
_MOST_MOLECULES = 10_000  # of the training set, evenly spaced
_SHRINKAGE = 1e-3  # added to the descriptors' correlation matrix
_RIDGE = 10.0  # on the weights, against the sum of squared errors in log L2
_FAMILIAR = 0.99  # the share of validation molecules that get no warning


@dataclass(frozen=True)
class Outcome:
    """A molecule's numbered elements (atoms,), descriptors (atoms, features) and L2 error."""

    elements: Ints
    descriptors: Floats
    error: float


def calibrate(model: Model, training: Sequence[Sample], validation: Sequence[Sample]) -> None:
    """Give a model its ``errors``. It must not have been trained on ``validation``."""
    if not validation:
        raise InputError("an error estimate needs validation molecules")
    spaced = training[:: -(-len(training) // _MOST_MOLECULES)]
    model.errors = fit(len(model.elements), outcomes(model, spaced), outcomes(model, validation))
    model.record["calibration_molecules"] = len(validation)


def outcomes(model: Model, samples: Sequence[Sample]) -> list[Outcome]:
    """Optimise samples, in the precision of the model's weights."""
    found = []
    for sample, optimum in optima(model, model.procedure, samples, _BATCH):
        if optimum.descriptors is None:
            raise InputError(
                "only the functionals equivariant, strong, direct and partial can be calibrated"
            )
        elements = model.basis.element_indices(sample.system.molecule.atomic_numbers)
        found.append(Outcome(elements, optimum.descriptors, sample.distance(optimum.x)))
    return found


def fit(kinds: int, training: Sequence[Outcome], validation: Sequence[Outcome]) -> ErrorModel:
    """Fit all parts of the estimate in turn, for so many kinds of element."""
    elements = np.concatenate([one.elements for one in training])
    descriptors = np.concatenate([one.descriptors for one in training], dtype=float)
    spreads = [_spread(descriptors[elements == e], descriptors) for e in range(kinds)]
    means, whitenings = zip(*spreads, strict=True)
    model = ErrorModel(np.stack(means), np.stack(whitenings), *[np.empty(0)] * 3)
    inputs = model.inputs(elements, descriptors)[0]
    model = replace(model, weights=_shares(training, np.eye(kinds)[elements], inputs))

    rows, novelty = zip(*(model.scores(v.elements, v.descriptors) for v in validation), strict=True)
    scores, errors = np.stack(rows), np.log([one.error for one in validation])
    # The slopes are pulled towards taking the training fit as it is, which few molecules need.
    prior, pull = np.array([0.0, 1.0, 0.0]), np.diag([0.0, 0.3, 0.3])
    misfit = np.r_[errors - scores @ prior, np.zeros(3)]
    line = prior + np.linalg.lstsq(np.vstack([scores, pull]), misfit)[0]
    factor = np.exp(_conformal(errors - scores @ line, COVERAGE))
    return replace(model, line=line, limits=np.array([factor, _conformal(novelty, _FAMILIAR)]))


def _spread(own: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Give the mean and whitening of one element's descriptors, of shape (atoms, features)."""
    own = own if len(own) else others  # dSAD refuses that element in any case
    scale = own.std(axis=0) + 1e-3 * others.std(axis=0) + 1e-12
    centred = (own - own.mean(axis=0)) / scale
    values, vectors = np.linalg.eigh(centred.T @ centred / len(own))
    return own.mean(axis=0), vectors / np.sqrt(values + _SHRINKAGE) / scale[:, None]


def _shares(training: Sequence[Outcome], choice: Floats, inputs: Floats) -> Floats:
    """Fit the weights by which the atoms' shares add up to each molecule's squared error.

    ``choice`` marks each atom's element: shape (atoms, elements).
    """
    owner = np.repeat(np.arange(len(training)), [len(one.elements) for one in training])
    errors = np.log([one.error for one in training])
    start = np.zeros((choice.shape[1], inputs.shape[1]))
    start[:, -1] = np.mean(2 * errors - np.log(np.bincount(owner)))

    def loss(change: Floats) -> tuple[float, Floats]:
        shares = np.exp((inputs @ (start + change.reshape(start.shape)).T * choice).sum(axis=1))
        totals = np.bincount(owner, shares)
        misfit = np.log(totals) / 2 - errors
        slopes = (choice.T * (shares * (misfit / totals)[owner])) @ inputs
        penalty = change.reshape(start.shape) * np.r_[[_RIDGE] * (start.shape[1] - 2), 0.1, 0.1]
        return misfit @ misfit + penalty.ravel() @ change, (slopes + 2 * penalty).ravel()

    best = scipy.optimize.minimize(loss, 0 * start.ravel(), jac=True, method="L-BFGS-B")
    return start + best.x.reshape(start.shape)


def _conformal(values: Sequence[float] | Floats, share: float) -> float:
    """Give the value that a new draw stays below with that chance, or else the largest."""
    rank = min(int(np.ceil((len(values) + 1) * share)), len(values))
    return float(np.sort(values)[rank - 1])
