"""A user's own parts, which check all that the manual says they are given.

``own_model.safetensors`` names them.
"""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.testing import assert_close

import sofdft

FUNCTIONS = {1: 20, 6: 109, 7: 116, 8: 116, 9: 116}


def check_batch(batch):
    guess, sizes = batch.guess, torch.tensor([FUNCTIONS[z] for z in batch.atomic_numbers.tolist()])
    parts, atoms = batch.split(guess), len(sizes)
    assert batch.function_atom.tolist() == torch.arange(atoms).repeat_interleave(sizes).tolist()
    assert_close(batch.function_molecule, batch.atom_molecule[batch.function_atom])
    assert (batch.positions.shape, batch.frames.shape) == ((atoms, 3), (atoms, 3, 3))
    assert 1.3 < torch.dist(*batch.positions[:2]) < 1.9  # a bond to hydrogen, in bohr
    hydrogen = batch.function_slot[batch.atomic_numbers[batch.function_atom] == 1]
    assert set(hydrogen.tolist()) == set(range(20))
    assert_close(batch.sum(guess), torch.stack([part.sum() for part in parts]))
    assert_close(batch.norm(guess), torch.stack([part.norm() for part in parts]))
    assert_close(batch.spread(batch.sum(guess)), batch.sum(guess)[batch.function_molecule])
    assert_close(batch.join([part.numpy() for part in parts]), guess)
    assert_close(batch.project(batch.project(guess)), batch.project(guess))
    assert not torch.allclose(batch.project(guess), guess)


class Bowl(sofdft.Functional):
    def __init__(self, curvature):
        super().__init__()
        self.curvature, self.shift = curvature, torch.nn.Parameter(torch.full((477,), 1e-3))

    def surface(self, batch):
        check_batch(batch)
        centre = batch.guess + self.shift[batch.function_slot]
        return lambda x: self.curvature * batch.sum((x - centre).square()) / 2


@dataclass(frozen=True)
class Descent(sofdft.Procedure):
    rate: float

    def step(self, x, gradient):
        return x - self.rate * gradient


class SquaredGdi(sofdft.Loss):
    """Counts its calls in a plain attribute, and sends SIGTERM at call number STOP_AT."""

    def __init__(self, beta=0.9):
        self.beta, self.calls = beta, 0

    def __call__(self, probe):
        batch = probe.batch
        before, after = batch.norm(probe.x - probe.target), batch.norm(probe.stepped - probe.target)
        assert probe.x.dtype == torch.float32
        assert_close(probe.distance(probe.x, "euclidean"), before)
        assert not torch.allclose(probe.distance(probe.x, "overlap"), before)
        assert_close(probe.surface(probe.x), probe.energies)
        assert_close(batch.project(probe.gradient), probe.gradient)
        assert_close(probe.stepped, probe.x - 0.25 * probe.gradient)
        self.calls += 1
        with Path("loss_calls.txt").open("a") as file:
            print(self.calls, file=file)
        if str(self.calls) == os.environ.get("STOP_AT"):
            os.kill(os.getpid(), signal.SIGTERM)
        return (after - self.beta * before).relu().square()


class Noisy(sofdft.Sampler):
    """Counts each molecule's visits in a NumPy array, which it has to save itself."""

    def __init__(self, radius):
        self.radius, self.visits = radius, np.zeros(2, dtype=int)

    def draw(self, keys, batch, target, rng):
        assert len(keys) == len(batch.split(target))
        noise = [rng.standard_normal(len(part)) for part in batch.split(target)]
        return target + self.radius * batch.project(batch.join(noise))

    def advance(self, keys, batch, stepped, rng):
        assert stepped.shape == batch.guess.shape
        assert isinstance(rng, np.random.Generator)
        np.add.at(self.visits, list(keys), 1)
        Path("visits.txt").write_text(str(self.visits.sum()))

    def state_dict(self):
        return {"visits": self.visits.tolist()}

    def load_state_dict(self, state):
        self.visits = np.array(state["visits"])
