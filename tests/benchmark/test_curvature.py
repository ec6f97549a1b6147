import numpy as np
import pytest
import torch

from sofdft.benchmark.measurements.curvature import curvatures
from support import WATER, Bowl, random_model, systems


def test_a_bowls_curvatures_interlace_with_those_at_fixed_electron_count(dsad, monkeypatch):
    monkeypatch.setattr("sofdft.benchmark.measurements.curvature._BATCH", 1)  # as the bowl needs
    (system,) = systems(random_model(dsad), WATER)
    known = np.linspace(-2, 9, len(system.guess))
    bowl = Bowl(torch.tensor(system.guess), torch.tensor(known))
    norm, values = curvatures(bowl, system, system.guess)
    assert norm == pytest.approx(0, abs=1e-12)
    assert (known[:-1] - 1e-6 < values).all()
    assert (values < known[1:] + 1e-6).all()
