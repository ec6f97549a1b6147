"""The fits that error bars are made of. Each case has one error, and counts so much."""

import numpy as np

from sofdft.arrays import Floats
from sofdft.model.error_model import COVERAGE

_LEAST = 0.2  # of what is usual; an error that vanishes by luck or symmetry is fitted as this
_PASSES = 4  # each tells the next what is usual for a case


def logs(errors: Floats, usual: Floats | None = None) -> Floats:
    """Both have shape (cases,). By default the median is usual."""
    least = _LEAST * (np.median(errors) if usual is None else usual)
    return np.log(np.maximum(errors, least + 1e-12))


def line_and_factor(rows: Floats, errors: Floats, counts: Floats) -> tuple[Floats, float]:
    """Fit shape (cases, terms) to the errors' logs, and give the bound over that estimate too.

    The first term is 1. The slopes are pulled towards taking the second as it is, which few cases
    need.
    """
    terms, scale = rows.shape[1], np.sqrt(counts)
    prior, pull = np.eye(terms)[1], np.diag([0.0, *[0.3] * (terms - 1)])
    usual = None
    for _ in range(_PASSES):
        misfit = np.r_[scale * (logs(errors, usual) - rows @ prior), np.zeros(terms)]
        line = prior + np.linalg.lstsq(np.vstack([scale[:, None] * rows, pull]), misfit)[0]
        usual = np.exp(rows @ line)
    return line, float(np.exp(conformal(logs(errors, usual) - rows @ line, COVERAGE, counts)))


def conformal(values: Floats, share: float, counts: Floats) -> float:
    """Give the value that a new draw stays below with that chance, or else the largest."""
    order = np.argsort(values)
    rank = int(np.searchsorted(np.cumsum(counts[order]), (len(values) + 1) * share))
    return float(values[order][min(rank, len(values) - 1)])
