"""Molecules, small models and commands that several test files use."""

import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import torch
import yaml
from scipy.spatial.transform import Rotation

from sofdft.density import integrals
from sofdft.density.basis import STANDARD
from sofdft.formats.catalogue import read_catalogue
from sofdft.formats.read import smiles_records
from sofdft.functionals.functional import Functional
from sofdft.functionals.system import System
from sofdft.model.model import Model
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests/formats/cases"
ENV = {**os.environ, "PYTHONPATH": str(ROOT / "src")}
COMMAND = [sys.executable, "-m", "sofdft"]
NARROW = STANDARD.scope("the model")  # its refusals show which element and charge were read
EXACT = {"tolerance": 1e-10, "single_precision": False}
SELENIDE = "3\nname=selenide\nSe 0 0 0\nH 0 0.96 0.93\nH 0 -0.96 0.93\n"


def molecule(name, *atoms):
    numbers, positions = zip(*((z, xyz) for z, *xyz in atoms), strict=True)
    return Molecule(name, np.array(numbers), np.array(positions, dtype=float))


H2 = molecule("hydrogen", (1, 0, 0, 0), (1, 0, 0, 0.74))
HF = molecule("hydrogen fluoride", (9, 0, 0, 0), (1, 0.3, 0.4, 0.77))
HCN = molecule("hydrogen cyanide", (1, 0, 0, -1.07), (6, 0, 0, 0), (7, 0, 0, 1.15))
WATER = molecule("water", (8, 0, 0, 0.12), (1, 0, 0.76, -0.47), (1, 0, -0.77, -0.48))
# Every element, and no symmetry or pair of equal distances, so its local frames are unique.
CHIRAL = molecule(
    "aminofluoromethanol",
    (6, 0.02, 0.01, 0.35),
    (9, -0.71, 1.10, -0.11),
    (8, -0.60, -1.13, -0.14),
    (7, 1.37, 0.09, -0.09),
    (1, -0.04, 0.03, 1.45),
    (1, -1.54, -1.05, 0.07),
    (1, 1.42, 0.13, -1.11),
    (1, 1.90, -0.73, 0.21),
)
METHANE = molecule(
    "methane",
    (6, 0, 0, 0),
    *((1, x, y, x * y / 0.63) for x in (-0.63, 0.63) for y in (-0.63, 0.63)),
)
BENZENE = molecule(
    "benzene",
    *(
        (z, radius * np.cos(angle), radius * np.sin(angle), 0)
        for z, radius in ((6, 1.39), (1, 2.48))
        for angle in np.arange(6) * np.pi / 3
    ),
)


def made(smiles):
    (found,) = smiles_records([smiles])
    return replace(found, topology=None)


@cache
def tiny_qm9():
    return list(read_catalogue(ROOT / "resources/molecules/qm9_tiny.xyz.xz"))


def random_rotation(seed):
    return Rotation.random(rng=np.random.default_rng(seed)).as_matrix()


def moved(original, rotation=None, shift=0.0, order=slice(None)):
    rotation = np.eye(3) if rotation is None else rotation
    positions = (original.positions_angstrom @ rotation.T + shift)[order]
    numbers = original.atomic_numbers[order]
    return replace(original, atomic_numbers=numbers, positions_angstrom=positions)


def write_sdf(path, molecules):
    from rdkit import Chem

    from sofdft.benchmark.datasets.from_smiles import connectivity

    with Chem.SDWriter(str(path)) as writer:
        for one in molecules:
            writer.write(connectivity(one))


def structure_key(molecule):
    """Canonical text for the graph: the same for all conformers, stereoisomers and atom orders."""
    from rdkit import Chem

    from sofdft.benchmark.datasets.from_smiles import connectivity

    return Chem.MolToSmiles(connectivity(molecule), isomericSmiles=False)


def joined(*molecules):
    numbers = np.concatenate([one.atomic_numbers for one in molecules])
    return Molecule("joined", numbers, np.vstack([one.positions_angstrom for one in molecules]))


def asymmetry(model, original, seed, rotate=True, shift=True, permute=True, reflect=False):
    """How far the optimised density of a moved molecule is from the moved density."""
    rng = np.random.default_rng(seed)
    turn = random_rotation(seed) if rotate else np.eye(3)
    turn = turn * [1, 1, -1 if reflect else 1]
    offset = rng.normal(size=3) * 5 * shift
    order = rng.permutation(original.atoms) if permute else slice(None)
    points = rng.normal(size=(300, 3))
    values = []
    for one, where in (
        (original, points),
        (moved(original, turn, offset, order), points @ turn.T + offset),
    ):
        functions = integrals.density_mole(one, STANDARD).eval_gto(
            "GTOval", where / ANGSTROM_PER_BOHR
        )
        values.append(functions @ model.predict(one).coefficients)
    return abs(values[0] - values[1]).max()


def near_guess(batch, seed=0):
    noise = np.random.default_rng(seed).normal(size=len(batch.guess))
    return batch.guess + 0.02 * batch.join([noise])


def method(coordinates="natrep", **changes):
    parts = {
        "functional": {
            "name": "graphormer",
            "width": 24,
            "layers": 2,
            "heads": 2,
            "vectors": 5,
            "gaussians": 8,
            "parabola": 2.0,
        },
        "loss": {"name": "gdi"},
        "sampler": {"name": "cache"},
        "procedure": {"name": "gradient_descent"},
        "training": {"steps": 10, "batch_size": 4, "learning_rate": 3e-3, "reports": 2},
    }
    return {"coordinates": coordinates} | {k: v | changes.get(k, {}) for k, v in parts.items()}


def baseline(name, **changes):
    """The paper preset's entry, with a small network and the fast solver's grid."""
    paper = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
    entry, small = paper["methods"][name], method()
    network = {"width": 48, "layers": 2, "heads": 2, "gaussians": 8, "grid_level": 1}
    network["vectors"] = min(entry["functional"]["vectors"], 5)
    entry = entry | {"functional": entry["functional"] | network, "training": small["training"]}
    return entry | {part: entry[part] | change for part, change in changes.items()}


def ours(name, **changes):
    """The paper preset's entry for one of our methods, with a small network."""
    paper = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
    entry = paper["methods"][name]
    small = {
        "functional": {"width": 16, "channels": 8, "layers": 2, "probes": 4},
        "training": {"steps": 10, "batch_size": 4, "warmup_steps": 5, "reports": 2},
    }
    return {"coordinates": entry["coordinates"]} | {
        part: entry[part] | small.get(part, {}) | changes.get(part, {})
        for part in ("functional", "loss", "sampler", "procedure", "training")
    }


def random_model(dsad, coordinates="natrep", **changes):
    """Untrained, with weights large enough for every input to matter."""
    torch.manual_seed(0)
    model = Model(method(coordinates, **changes), dsad)
    with torch.no_grad():
        for module in model.functional.modules():
            if isinstance(module, torch.nn.Linear):
                module.weight *= 2
    model.functional.double()
    return model


def shaken(name, dsad, **functional):
    """One of our methods, untrained, with noise on the weights that would start at zero."""
    torch.manual_seed(0)
    model = Model(ours(name, functional=functional, procedure=EXACT), dsad)
    with torch.no_grad():
        for weight in model.functional.parameters():
            weight += 0.1 * torch.randn_like(weight)
    model.functional.double()
    return model


def systems(model, *molecules):
    return [System.build(model.coordinates(one), model.dsad) for one in molecules]


class Bowl(Functional):
    """An exact quadratic around ``centre``, with one curvature or one per function."""

    def __init__(self, centre, curvature=1.0):
        super().__init__()
        self.centre, self.curvature = centre, curvature

    def surface(self, batch):
        return lambda x: batch.sum(self.curvature * (x - self.centre) ** 2) / 2


def sofdft(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **{"env": ENV, **options})


@contextmanager
def room_for(size):
    """Let no file grow beyond so many bytes, as a full disk would."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
