"""The fits that error bars are made of. Each case has one error, and counts so much."""

import numpy as np

from sofdft.arrays import Floats
from sofdft.model.bar import COVERAGE

_LEAST = 0.2  # of what is usual; an error that vanishes by luck or symmetry is fitted as this
_STEEPNESSES = np.linspace(0, 0.6, 25)
_FEW = 100  # cases, of which the steepness counts half
_MOST_LEVERAGE = 0.8  # a case that alone sets a term says little of the scatter
_PASSES = 4  # each tells the next what is usual for a case


def logs(errors: Floats, usual: Floats | None = None) -> Floats:
    """Both have shape (cases,). By default the median is usual."""
    least = _LEAST * (np.median(errors) if usual is None else usual)
    return np.log(np.maximum(errors, least + 1e-12))


def line_and_misfit(rows: Floats, errors: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Fit shape (cases, terms) to the errors' logs. A case's misfit is that of a fit without it.

    The first term is 1. The slopes are pulled towards taking the second as it is, which few cases
    need.
    """
    (cases, terms), scale = rows.shape, np.sqrt(counts)
    prior, pull = np.eye(terms)[1], np.diag([0.0, *[0.3] * (terms - 1)])
    solution = np.linalg.pinv(np.vstack([scale[:, None] * rows, pull]))[:, :cases] * scale
    usual = None
    for _ in range(_PASSES):
        line = prior + solution @ (logs(errors, usual) - rows @ prior)
        usual = np.exp(rows @ line)
    leverage = np.einsum("ct,tc->c", rows, solution).clip(max=_MOST_LEVERAGE)
    return line, (logs(errors, usual) - rows @ line) / (1 - leverage)


def line_and_factor(rows: Floats, errors: Floats, counts: Floats) -> tuple[Floats, float]:
    """Give that line, and the bound over its estimate."""
    line, misfit = line_and_misfit(rows, errors, counts)
    return line, float(np.exp(conformal(misfit, COVERAGE, counts)))


def steepness_and_factor(misfit: Floats, sizes: Floats, counts: Floats) -> tuple[float, float]:
    """Fit factor × size^steepness to the upper quantile of errors over their estimates.

    All have shape (cases,). ``misfit`` is the log of that ratio.
    """
    sizes = np.log(sizes)

    def log_factor(steepness: float) -> float:
        return conformal(misfit - steepness * sizes, COVERAGE, counts)

    def quantile_loss(steepness: float) -> float:
        above = misfit - steepness * sizes - log_factor(steepness)
        return float(counts @ (above * (COVERAGE - (above < 0))))

    steepness = float(min(_STEEPNESSES, key=quantile_loss)) * len(misfit) / (len(misfit) + _FEW)
    return steepness, float(np.exp(log_factor(steepness)))


def conformal(values: Floats, share: float, counts: Floats) -> float:
    """Give the value that a new draw stays below with that chance, or else the largest."""
    order = np.argsort(values)
    rank = int(np.searchsorted(np.cumsum(counts[order]), (len(values) + 1) * share))
    return float(values[order][min(rank, len(values) - 1)])
