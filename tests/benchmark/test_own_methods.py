"""Sweeps, seeds and a user's own classes, as the settings take them."""

import shutil
from pathlib import Path

import pytest

from sofdft.benchmark.config.settings import resolve
from sofdft.errors import InputError
from support import ROOT

CLASSES = """
from dataclasses import dataclass
import sofdft as s
from sofdft import Procedure
from sofdft.training.samplers import Cache
from elsewhere import Installed

class Plain(s.Loss):
    def __init__(self, beta=0.9, *, power): ...
class Child(Plain): ...
class Bare(s.Loss): ...
class Open(s.Loss):
    def __init__(self, **options): ...
class Foreign(Installed): ...
class Restarting(Cache): ...

@dataclass(frozen=True)
class Descent(Procedure):
    rate: float
"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(CLASSES)
    shutil.copy(ROOT / "tests/own_physics.py", tmp_path)


def methods(**natrep):
    return resolve({"preset": "test", "methods": {"natrep": natrep}})["methods"]


@pytest.mark.parametrize(
    "entry",
    [
        {"loss": {"name": "mine:Plain", "power": 2}},
        {"loss": {"name": "sum", "terms": [{"name": "mine:Child", "power": 2, "weight": 3}]}},
        {"loss": {"name": "mine:Open", "anything": 1}},
        {"loss": {"name": "mine:Foreign", "anything": 1}},
        {"loss": {"name": "installed.module:Loss", "anything": 1}},
        {"sampler": {"name": "mine:Restarting", "guess_share": 1.0}},
        {"procedure": {"name": "mine:Descent", "rate": 0.1, "max_steps": 3}},
        {"coordinates": {"name": "own_physics:Stretched", "weight": 2.0}},
        {"terms": [{"name": "own_physics:Trap", "stiffness": 1.0}]},
        {"functional": {"name": "own_physics:Morse"}, "loss": {"name": "forces"}},
    ],
)
def test_right_arguments_pass(entry):
    assert methods(**entry)["natrep"].items() >= entry.items()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"loss": {"name": "mine:Plain", "power": 2, "betta": 1}}, "no argument 'betta'.*'beta'"),
        ({"loss": {"name": "mine:Child"}}, "natrep.loss: mine:Child needs the argument 'power'"),
        ({"loss": {"name": "sum", "terms": [{"name": "mine:Bare", "x": 1}]}}, "no argument 'x'"),
        ({"loss": {"name": "mine:Plane"}}, "mine.py has no class Plane"),
        ({"sampler": {"name": "mine:Restarting", "guess_shares": 1}}, "'guess_shares'"),
        ({"procedure": {"name": "mine:Descent", "rate": 1, "max_step": 3}}, "'max_steps'"),
        ({"coordinates": {"name": "own_physics:Stretched", "wieght": 2}}, "'wieght'"),
        ({"terms": [{"name": "own_physics:Trap", "stifness": 1}]}, "natrep.terms: .*'stifness'"),
        ({"sweep": {"loss.betta": [0.5]}}, "natrep.betta-0.5.loss: 'betta' is no key"),
        ({"sweep": {"loss.beta": [0.5, 2]}}, "natrep.beta-2.loss.beta"),
        ({"sweep": {"loss.beta": [0.5, 0.5]}}, "would both be called"),
    ],
)
def test_a_misspelt_argument_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        methods(**entry)


def test_each_value_gets_a_row_and_each_seed_a_model():
    sweep = {"loss.beta": [0.5, 0.8], "coordinates": ["local"]}
    found = {k: v for k, v in methods(sweep=sweep, seeds=2).items() if k.startswith("natrep.")}
    rows = [f"natrep.beta-{beta}.coordinates-local" for beta in (0.5, 0.8)]
    assert list(found) == [row + seed for row in rows for seed in ("", ".seed-101")]
    assert [(one["loss"]["beta"], one["seed"]) for one in found.values()] == [
        (beta, seed) for beta in (0.5, 0.8) for seed in (100, 101)
    ]
    assert found[rows[0]]["title"] == "surrogate, natrep, beta = 0.5, coordinates = local"
    listed = methods(seeds=[7, 3])
    assert (listed["natrep"]["seed"], listed["natrep.seed-3"]["seed"]) == (7, 3)
