import pytest
import torch

from sofdft.functionals.coordinates import NaturalCoordinates, RawCoordinates
from sofdft.functionals.layer_norm import LayerNorm
from sofdft.model.model_file import load_model, save_model
from sofdft.training import precision
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer
from support import baseline, method, ours


def first_gradient(recipe, dsad, samples, mixed):
    recipe = recipe | {"training": recipe["training"] | {"mixed_precision": mixed}}
    (trainer := Trainer(recipe, dsad, samples)).step(list(range(len(samples))), 1e-3)
    return torch.cat([w.grad.flatten() for w in trainer.weights if w.grad is not None])


@pytest.mark.parametrize("name", ["natrep", "m-ofdft", "structures25", "equivariant", "partial"])
def test_mixed_precision_gives_nearly_the_same_gradient(
    name, samples, labels, perturbed, dsad, monkeypatch
):
    monkeypatch.setattr(precision, "has_bfloat16", lambda: True)  # emulated, if need be
    recipe = method()
    if name in ("m-ofdft", "structures25"):
        recipe = baseline(name)
        samples = [Sample.build(run, NaturalCoordinates, dsad) for run in perturbed]
    elif name != "natrep":
        recipe, samples = ours(name), [Sample.build(one, RawCoordinates, dsad) for one in labels]
    full, mixed = (first_gradient(recipe, dsad, samples, mixed) for mixed in (False, True))
    assert (mixed - full).norm() < 0.05 * full.norm()
    assert torch.equal(mixed, full) == (name in ("equivariant", "partial"))
    assert torch.get_float32_matmul_precision() == "highest"
    assert torch.tensor(1e-30) * 1e-10 > 0  # denormal numbers are back


def test_a_processor_without_bfloat16_trains_in_float32_and_says_so(samples, dsad, monkeypatch):
    monkeypatch.setattr(precision, "has_bfloat16", lambda: False)
    full, asked = (first_gradient(method(), dsad, samples, mixed) for mixed in (False, True))
    assert torch.equal(full, asked)
    model = Trainer(method(training={"mixed_precision": True}), dsad, samples).fit()
    assert model.record["mixed_precision"] is False


def test_the_short_second_derivative_of_layer_norm_is_pytorchs():
    def derivatives(norm):
        torch.manual_seed(0)
        features, probe = (torch.randn(5, 12, dtype=torch.float64) for _ in range(2))
        weights = [features.requires_grad_(), *norm.double().parameters()]
        torch.nn.init.normal_(norm.weight)
        with torch.autocast("cpu"):  # which leaves float64 alone
            energy = (norm(features).sin() * probe).sum()
        (gradient,) = torch.autograd.grad(energy, features, create_graph=True)
        return gradient, *torch.autograd.grad((gradient**3).sum(), weights)

    torch.testing.assert_close(derivatives(LayerNorm(12)), derivatives(torch.nn.LayerNorm(12)))


def test_soap_in_mixed_precision_learns_as_well(samples, dsad, monkeypatch):
    monkeypatch.setattr(precision, "has_bfloat16", lambda: True)
    losses = []
    for mixed in False, True:
        training = {"optimiser": "soap", "steps": 60, "reports": 3, "mixed_precision": mixed}
        (trainer := Trainer(method(training=training), dsad, samples)).fit()
        losses.append([row["loss"] for row in trainer.curve])
    assert losses[1] == pytest.approx(losses[0], rel=0.1)
    assert losses[1][-1] < 0.7 * losses[1][0]


def test_half_weights_take_less_room_and_are_read_back_as_trained(samples, dsad, tmp_path):
    weights, sizes = {}, {}
    for half in False, True:
        model = Trainer(method(training={"half_weights": half}), dsad, samples).fit()
        save_model(model, path := tmp_path / f"{half}.safetensors")
        weights[half], sizes[half] = model.functional.state_dict(), path.stat().st_size
        read = load_model(path).functional.state_dict()
        assert all(read[name].equal(value) for name, value in weights[half].items())
    assert sizes[False] - sizes[True] > 1.9 * sum(w.numel() for w in read.values() if w.ndim > 1)
    torch.testing.assert_close(weights[True], weights[False], rtol=1e-3, atol=1e-7)
