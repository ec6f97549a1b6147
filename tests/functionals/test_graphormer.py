import numpy as np
import pytest
import torch

from sofdft.density.basis import STANDARD
from sofdft.errors import InputError
from sofdft.functionals.attention import Grid, TensorialAttention
from sofdft.functionals.batch import Batch
from sofdft.functionals.devices import torch_device
from sofdft.functionals.functional import Functional, evaluate
from sofdft.functionals.graphormer import Graphormer
from support import CHIRAL, H2, WATER, asymmetry, joined, moved, near_guess, random_model, systems

VARIANTS = {"qm9": {}, "qmugs": {"cutoff": 4.0, "layers": 4, "readouts": 2}}


@pytest.fixture(params=VARIANTS)
def model(request, dsad, coordinates):
    return random_model(dsad, coordinates, functional=VARIANTS[request.param])


def test_gradients_match_finite_differences(model):
    batch = Batch(systems(model, CHIRAL, WATER))
    surface, x = model.functional.surface(batch), near_guess(batch)
    gradient = evaluate(surface, batch, x)[1]
    parabola = batch.project(2 * model.functional.parabola * (x - batch.guess))
    assert (gradient - parabola).norm() > 1e-2  # the network has its share
    for seed in range(1, 4):
        step = 1e-4 * batch.project(near_guess(batch, seed) - batch.guess)
        slope = (surface(x + step) - surface(x - step)).detach() / 2
        np.testing.assert_allclose(batch.sum(gradient * step), slope, rtol=1e-6, atol=1e-13)


@pytest.mark.parametrize("change", ["rotate", "shift", "permute", "all"])
def test_the_density_moves_with_the_molecule(model, change):
    changes = {key: change in (key, "all") for key in ("rotate", "shift", "permute")}
    assert asymmetry(model, CHIRAL, seed=1, **changes) < 1e-7


class Tilted(Functional):
    """Broken on purpose: it looks at coordinates in the global frame."""

    def surface(self, batch):
        pull = 1e-2 * batch.positions[batch.function_atom, 0]
        return lambda x: batch.sum((x - batch.guess - pull) ** 2)


@pytest.mark.parametrize("change", ["rotate", "shift"])
def test_the_symmetry_test_catches_a_broken_functional(dsad, change):
    model = random_model(dsad, "no-natrep")
    model.functional = Tilted()
    changes = {key: key == change for key in ("rotate", "shift", "permute")}
    assert asymmetry(model, CHIRAL, seed=1, **changes) > 1e-3


def test_a_batch_gives_the_energies_and_gradients_of_single_molecules(model):
    batch = Batch(systems(model, WATER, CHIRAL, H2))
    x = near_guess(batch)
    energies, gradient = evaluate(model.functional.surface(batch), batch, x)
    for index, system in enumerate(batch.systems):
        alone = Batch([system])
        single = evaluate(model.functional.surface(alone), alone, batch.split(x)[index])
        torch.testing.assert_close(
            single, (energies[[index]], batch.split(gradient)[index]), rtol=0, atol=1e-11
        )


def test_attention_equals_turning_each_message_into_the_receivers_frame(dsad):
    torch.manual_seed(0)
    attention = TensorialAttention(width=12, heads=2, vectors=3).double()
    batch = Batch(systems(random_model(dsad, "no-natrep"), CHIRAL))
    features, bias = torch.randn(8, 12).double(), torch.randn(1, 2, 8, 8).double()
    query, key, value = attention.query_key_value(features).chunk(3, dim=1)

    messages = []
    for receiver, frame in enumerate(batch.frames):
        turns = [torch.block_diag(torch.eye(3), *[frame @ other.T] * 3) for other in batch.frames]
        keys, values = (torch.einsum("sab,sb->sa", torch.stack(turns), t) for t in (key, value))
        scores = (keys * query[receiver]).view(8, 2, 6).sum(-1) / 6**0.5 + bias[0, :, receiver].T
        messages.append((scores.softmax(0)[..., None] * values.view(8, 2, 6)).sum(0).flatten())
    expected = attention.output(torch.stack(messages))
    torch.testing.assert_close(attention(features, batch.frames, Grid.of(batch), bias), expected)


def test_beyond_the_cutoff_energies_add_up(dsad):
    model = random_model(dsad, "no-natrep", functional={"cutoff": 6.0})
    pair = joined(CHIRAL, moved(CHIRAL, shift=20.0))
    batch = Batch(systems(model, CHIRAL, pair))
    one, two = model.functional.surface(batch)(batch.guess).tolist()
    assert two == pytest.approx(2 * one, rel=1e-10)


def test_without_the_network_the_parabola_remains(dsad):
    model = random_model(dsad, functional={"parabola": 0.1})
    for weight in model.functional.readouts[0][-1].parameters():
        weight.data.zero_()
    batch = Batch(systems(model, WATER))
    x = near_guess(batch)
    expected = 0.1 * (x - batch.guess).square().sum()
    assert model.functional.surface(batch)(x).item() == pytest.approx(expected.item())


def test_the_published_model_has_513_scalars_and_85_vectors():
    attention = Graphormer(basis=STANDARD).layers[0].attention
    assert (attention.scalars, attention.vectors, attention.heads) == (513, 85, 32)


def test_a_width_that_would_split_a_vector_is_refused():
    with pytest.raises(InputError, match="multiple of 3 × heads"):
        Graphormer(width=64, heads=4, vectors=5, basis=STANDARD)


def test_a_missing_gpu_is_explained():
    with pytest.raises(InputError, match="no such GPU"):
        torch_device("cuda:99")
