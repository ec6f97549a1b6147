import pytest
import torch

from sofdft.errors import InputError
from sofdft.training.schedule import Schedule


def fit(optimiser, shape, loss, steps, rate=0.03, **options):
    weight = torch.nn.Parameter(torch.ones(shape, dtype=torch.float64))
    schedule = Schedule(optimiser=optimiser, steps=steps, learning_rate=rate, **options)
    ours = schedule.optimiser_for([weight])
    for step in range(steps):
        ours.zero_grad()
        loss(weight).backward()
        ours.param_groups[0]["lr"] = schedule.rate(step)
        ours.step()
    return weight.detach()


@pytest.mark.parametrize(("shape", "steps"), [((7,), 60), ((2, 3, 4), 19)])
def test_it_is_adamw_for_vectors_and_until_the_first_change_of_basis(shape, steps):
    target = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    soap, adamw = (
        fit(name, shape, lambda w: (w - target).pow(4).sum(), steps, weight_decay=0.1)
        for name in ("soap", "adamw")
    )
    torch.testing.assert_close(soap, adamw, rtol=0, atol=1e-5)


def test_it_beats_adamw_in_a_narrow_valley_that_lies_across_the_axes():
    random = torch.Generator().manual_seed(0)
    turn = torch.linalg.qr(torch.randn(12, 12, generator=random).double()).Q
    inputs, target = torch.logspace(0, -2, 12)[:, None] * turn, torch.randn(12, 5, generator=random)

    def loss(weight):
        return (inputs @ (weight - target)).square().sum()

    soap, adamw = (
        loss(fit(name, (12, 5), loss, 600, 0.1, betas=(0.9, 0.9))) for name in ("soap", "adamw")
    )
    assert soap < adamw / 100


def test_an_unknown_optimiser_is_explained():
    with pytest.raises(InputError, match="'sgd' is unknown: use adamw or soap"):
        Schedule(optimiser="sgd").optimiser_for([])
