"""Fitting a trained model's error estimate: its shape on training data, its scale on validation."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.optimize

from sofdft.arrays import Floats, Ints
from sofdft.density.density import Density
from sofdft.density.measures import potential_size
from sofdft.density.potential import Potential
from sofdft.errors import InputError
from sofdft.functionals.procedure import Optimum
from sofdft.model.bar import Bar, Signs
from sofdft.model.error_model import L2, ErrorModel
from sofdft.model.model import Model
from sofdft.molecule.molecule import KCAL_PER_MOL
from sofdft.training.regression import conformal, line_and_misfit, logs, steepness_and_factor
from sofdft.training.samples import Sample
from sofdft.training.validation import l2_errors, optima

LEAST_FOR_CALIBRATION = 20  # validation molecules; the estimate of fewer refuses nothing
_BATCH = 16
_MOST_MOLECULES = 10_000  # of the training set, evenly spaced
_SHRINKAGE = 1e-3  # added to the descriptors' correlation matrix
_RIDGE = 10.0  # on the weights, against the sum of squared errors in the error's logarithm
_FAMILIAR = 0.99  # the share of validation molecules whose novelty alone gives no warning
_LARGE = {"energy": 2 / KCAL_PER_MOL, "potential": 2.0}  # hartree, and kcal/mol/e
_UNUSUAL = 3.0  # times the median estimate; nothing less is large, or a rough model warns of all
_USELESS = 25.0  # times what is large
_BEYOND_THE_SEEN = 3.0  # times the greatest novelty among a few labels
_UNLEARNED = 20  # times the median L2 error; such a training molecule must stay unfamiliar


@dataclass(frozen=True)
class Outcome:
    """A molecule's numbered elements (atoms,), descriptors (atoms, features) and errors."""

    elements: Ints
    descriptors: Floats
    errors: Mapping[str, float]
    ion: bool = False


def calibrate(
    model: Model,
    training: Sequence[Sample],
    validation: Sequence[Sample],
    groups: Sequence[Hashable] = (),
) -> None:
    """Give a model its ``errors``. It must not have been trained on ``validation``.

    Args:
        groups: That of each validation molecule. All groups count alike.
    """
    if not validation:
        raise InputError("an error estimate needs validation molecules")
    spaced = training[:: -(-len(training) // _MOST_MOLECULES)]
    found = outcomes(model, spaced), outcomes(model, validation)
    model.errors = fit(len(model.elements), *found, groups)
    model.record["calibration_molecules"] = len(validation)


def familiarity(
    model: Model, training: Sequence[Sample], validation: Sequence[Sample]
) -> ErrorModel:
    """Give only the check of what is unlike these labels, which are too few for error bars."""
    found = outcomes(model, training[:: -(-len(training) // _MOST_MOLECULES)])
    check = _whitened(len(model.elements), found)
    seen = (check.inputs(o.elements, o.descriptors)[1] for o in found + outcomes(model, validation))
    return replace(check, familiar=_BEYOND_THE_SEEN * max(novelty.max() for novelty in seen))


def outcomes(model: Model, samples: Sequence[Sample]) -> list[Outcome]:
    """Optimise samples, in the precision of the model's weights."""
    model.require("descriptors")
    found = []
    for sample, optimum in optima(model, model.procedure, samples, _BATCH):
        assert optimum.descriptors is not None
        molecule, errors = sample.system.molecule, _errors(model, sample, optimum)
        elements = model.basis.element_indices(molecule.atomic_numbers)
        found.append(Outcome(elements, optimum.descriptors, errors, bool(molecule.charge)))
    return found


def _errors(model: Model, sample: Sample, optimum: Optimum) -> dict[str, float]:
    molecule = sample.system.molecule
    offset = model.coordinates(molecule).decode(optimum.x - sample.label)
    excess = Density(molecule, offset, basis=model.basis)
    errors = {L2: l2_errors(model, sample, optimum.x[None])[0], **far_errors(excess)}
    if "energy" in model.abilities:
        errors["energy"] = abs(optimum.energy - sample.energy)
    return errors


def far_errors(excess: Density) -> dict[str, float]:
    """Give the sizes of the dipole and the potential of a difference of two densities."""
    return {
        "dipole": float(np.linalg.norm(excess.dipole)),  # the nuclei have none
        "potential": potential_size(Potential(*excess.content, nuclei=False), excess.molecule),
    }


def fit(
    kinds: int,
    training: Sequence[Outcome],
    validation: Sequence[Outcome],
    groups: Sequence[Hashable] = (),
) -> ErrorModel:
    """Fit all parts of the estimate in turn, for so many kinds of element."""
    limit = _UNLEARNED * np.median([one.errors[L2] for one in training])
    training = [one for one in training if one.errors[L2] <= limit]
    model, (elements, descriptors) = _whitened(kinds, training), _atoms(training)
    inputs, choice = model.inputs(elements, descriptors)[0], np.eye(kinds)[elements]
    weights = {
        measure: _shares(training, logs(_measured(training, measure)), choice, inputs)
        for measure in training[0].errors
    }
    seen = [model.signs(one.elements, one.descriptors, one.ion, weights) for one in validation]
    sizes = Counter(groups)
    counts = np.array(
        [len(groups) / len(sizes) / sizes[group] for group in groups] or [1] * len(seen)
    )
    bars = {}
    for measure, table in weights.items():
        signs, errors = [one[measure] for one in seen], _measured(validation, measure)
        bars[measure] = _bar(table, signs, errors, counts, _LARGE.get(measure, np.inf))
    novelty = np.array([one[L2].novelty.max() for one in seen])
    return replace(model, bars=bars, familiar=conformal(novelty, _FAMILIAR, counts))


def _bar(
    weights: Floats, signs: Sequence[Signs], errors: Floats, counts: Floats, large: float
) -> Bar:
    """``errors`` and ``counts`` have shape (molecules,)."""
    line, misfit = line_and_misfit(np.stack([one.scores for one in signs]), errors, counts)
    worst = np.exp([one.worst_part.scores @ line for one in signs])
    steepness, factor = steepness_and_factor(misfit, worst, counts)
    usual = float(np.median(worst)) if len(signs) >= LEAST_FOR_CALIBRATION else np.inf
    large = max(large, _UNUSUAL * usual)
    return Bar(weights, line, factor, steepness, large, _USELESS * large)


def _atoms(found: Sequence[Outcome]) -> tuple[Ints, Floats]:
    elements = np.concatenate([one.elements for one in found])
    return elements, np.concatenate([one.descriptors for one in found], dtype=float)


def _whitened(kinds: int, training: Sequence[Outcome]) -> ErrorModel:
    """Give an estimate that knows only the training atoms' spread."""
    elements, descriptors = _atoms(training)
    spreads = [_spread(descriptors[elements == e], descriptors) for e in range(kinds)]
    means, whitenings = map(np.stack, zip(*spreads, strict=True))
    whitenings = np.linalg.qr(whitenings.mT).R.mT  # only turned, so as good in half the room
    return ErrorModel(means, whitenings.astype(np.float32), {}, np.inf)


def _measured(found: Sequence[Outcome], measure: str) -> Floats:
    return np.array([one.errors[measure] for one in found])


def _spread(descriptors: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Give the mean and whitening of one element's descriptors, of shape (atoms, features)."""
    descriptors = (
        descriptors if len(descriptors) else others
    )  # dSAD refuses that element in any case
    scale = descriptors.std(axis=0) + 1e-3 * others.std(axis=0) + 1e-12
    centred = (descriptors - descriptors.mean(axis=0)) / scale
    values, vectors = np.linalg.eigh(centred.T @ centred / len(descriptors))
    return descriptors.mean(axis=0), vectors / np.sqrt(values + _SHRINKAGE) / scale[:, None]


def _shares(training: Sequence[Outcome], errors: Floats, choice: Floats, inputs: Floats) -> Floats:
    """Fit the weights by which the atoms' shares add up to each molecule's squared error.

    ``errors`` are logarithms, of shape (molecules,). ``choice`` marks each atom's element: shape
    (atoms, elements).
    """
    owner = np.repeat(np.arange(len(training)), [len(one.elements) for one in training])
    start = np.zeros((choice.shape[1], inputs.shape[1]))
    start[:, -1] = np.mean(2 * errors - np.log(np.bincount(owner)))

    def loss(change: Floats) -> tuple[float, Floats]:
        shares = np.exp((inputs @ (start + change.reshape(start.shape)).T * choice).sum(axis=1))
        totals = np.bincount(owner, shares)
        misfit = np.log(totals) / 2 - errors
        gradient = (choice.T * (shares * (misfit / totals)[owner])) @ inputs
        penalty = change.reshape(start.shape) * np.r_[[_RIDGE] * (start.shape[1] - 2), 0.1, 0.1]
        return misfit @ misfit + penalty.ravel() @ change, (gradient + 2 * penalty).ravel()

    best = scipy.optimize.minimize(loss, 0 * start.ravel(), jac=True, method="L-BFGS-B")
    return start + best.x.reshape(start.shape)
