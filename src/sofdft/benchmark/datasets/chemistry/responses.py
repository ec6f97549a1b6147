"""The fields and point charges that a molecule's response is labelled in."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from sofdft.molecule.molecule import Molecule
from sofdft.molecule.solvent import Solvent
from sofdft.molecule.surroundings import Surroundings

FIELD = 0.002, 0.012  # atomic units
DISTANCE = 2.2, 5.0  # Å from a charge to the nearest atom
CHARGE = 0.3, 1.0  # e, of either sign
_WATER = Surroundings(np.zeros(3), np.empty((0, 3)), np.empty(0), Solvent.of("water"))


def draw_surroundings(molecule: Molecule, split: str) -> list[Surroundings]:
    """Give one field and two sets of charges to train on, seeded by the molecule.

    The other splits get three weak, orthogonal fields, which give the polarisability, one set of
    charges, and water. Nothing is trained for a solvent, but its error bars are calibrated.
    """
    rng, training = np.random.default_rng(int.from_bytes(molecule.digest)), split == "train"
    axes = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    fields = axes[:1] * rng.uniform(*FIELD) if training else axes * FIELD[0]
    found = [Surroundings(field.round(6), np.empty((0, 3)), np.empty(0)) for field in fields]
    found.append(_charges(molecule, rng))
    return [*found, _charges(molecule, rng) if training else _WATER]


def _charges(molecule: Molecule, rng: np.random.Generator) -> Surroundings:
    atoms, points = molecule.positions_angstrom, []
    for _ in range(rng.integers(1, 5)):
        point, step = rng.choice(atoms), rng.normal(size=3)
        distance = rng.uniform(*DISTANCE)
        while cdist([point], atoms).min() < distance:
            point = point + 0.05 * step / np.linalg.norm(step)
        points.append(point)
    charges = rng.uniform(*CHARGE, len(points)) * rng.choice([-1, 1], len(points))
    return Surroundings(np.zeros(3), np.round(points, 3), charges.round(3))
