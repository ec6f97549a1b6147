import numpy as np
import pytest
import torch

from sofdft.functionals.terms import grid as grid_terms
from sofdft.functionals.terms.grid import GridTerms


@pytest.mark.parametrize("term", ["xc", "apbe"])
@pytest.mark.parametrize("kept", [True, False], ids=["kept", "recomputed"])
def test_they_are_libxcs_on_densities_far_apart(perturbed, term, kept, monkeypatch):
    monkeypatch.setattr(grid_terms, "GRID_BYTES", kept * 10**9)
    run = perturbed[0]
    ours = GridTerms(run.molecule, run.basis, [term], level=1)
    for row in 0, 6, 20, -1:
        energy, gradient = ours(torch.tensor(run.coefficients[row]))
        assert energy.item() == pytest.approx(run.energies[term][row], abs=2e-6)
        np.testing.assert_allclose(gradient, run.gradients[term][row], atol=2e-6)


def test_a_tiny_step_changes_the_energy_by_its_slope(perturbed):
    run = perturbed[0]
    ours, p = GridTerms(run.molecule, run.basis, ["xc", "apbe"], 1), run.coefficients[-1]
    ours(torch.tensor(run.coefficients[-3]))
    step = torch.tensor(np.random.default_rng(0).normal(scale=1e-7, size=len(p)))
    (before, slope), (after, _) = ours(torch.tensor(p)), ours(torch.tensor(p) + step)
    assert (after - before).item() == pytest.approx((slope @ step).item(), abs=1e-9)
