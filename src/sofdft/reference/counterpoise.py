"""A counterpoise correction from the geometry alone, in the manner of Kruse and Grimme's gCP.

Each atom's energy is too low by what it borrows from each other atom's functions. gCP has no
parameters for our basis sets, and acts on bonds too, so this term has a form and a fit of its own.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, NUMBERS, Molecule
from sofdft.perception.neighbours import COVALENT, IS_FREE, PairList

FITTED = Path(__file__).with_suffix(".json")
_REACH = 9.0  # Å
_BOND_FADES = 1.1, 1.45  # times the sum of covalent radii; a shared proton has two half bonds


@dataclass(frozen=True)
class Borrowing:
    """Atom a gains need_a · offer_b / (1 + exp(steepness · (r − taking_a − giving_b))) from b.

    Attributes:
        steepness: Per ångström.
        table: By atomic number: the need in hartree, the offer, and the two radii in ångström.
            Shape (elements, 4).
    """

    steepness: float
    table: Floats

    def __call__(self, takers: Ints, givers: Ints, lengths: Floats) -> tuple[Floats, Floats]:
        """Give the gains in hartree, and their slopes per ångström. All shapes are (pairs,)."""
        need, offer, taking, giving = self.table.T
        share = expit(self.steepness * (taking[takers] + giving[givers] - lengths))
        gains = need[takers] * offer[givers] * share
        return gains, -self.steepness * (1 - share) * gains


@cache
def fitted() -> Borrowing:
    stored, table = json.loads(FITTED.read_bytes()), np.zeros((len(COVALENT), 4))
    for symbol, row in stored["elements"].items():
        table[NUMBERS[symbol]] = row
    return Borrowing(stored["steepness"], table)


def counterpoise(molecule: Molecule) -> tuple[float, Floats]:
    """Give the energy in hartree, and forces of shape (atoms, 3) in hartree/bohr.

    Atoms that are one or two bonds apart are left out, smoothly as bonds form.
    """
    positions, atoms = molecule.positions_angstrom, molecule.atoms
    pairs = PairList.of(positions, _REACH).pairs
    pairs = pairs[np.argsort(pairs @ [atoms, 1])]
    numbers, vectors = molecule.atomic_numbers[pairs], np.subtract(*positions[pairs.T])
    lengths = np.linalg.norm(vectors, axis=1)
    one, other = numbers.T
    gains, slopes = np.add(fitted()(one, other, lengths), fitted()(other, one, lengths))

    radii, (start, end) = COVALENT[numbers].sum(axis=1), _BOND_FADES
    stretch = np.where(IS_FREE[numbers].any(axis=1), np.inf, lengths / radii)
    unbonded, parting = _smooth_step((stretch - start) / (end - start))
    parting /= radii * (end - start)
    first, second, across = _angles(pairs, numbers, np.flatnonzero(unbonded < 1), atoms)
    bonds = 1 - unbonded
    bridges = np.bincount(across, bonds[first] * bonds[second], len(pairs)).astype(float)
    bridged, bridging = _smooth_step(bridges)

    slopes = (slopes * unbonded + gains * parting) * (1 - bridged)
    by_angle = (gains * unbonded * bridging)[across]
    for leg, twin in (first, second), (second, first):
        slopes += parting * np.bincount(leg, by_angle * bonds[twin], len(pairs))
    pulls, forces = vectors * (slopes / lengths)[:, None], np.zeros_like(positions)
    np.add.at(forces, pairs[:, 0], -pulls)
    np.add.at(forces, pairs[:, 1], pulls)
    return float(gains @ (unbonded * (1 - bridged))), forces * ANGSTROM_PER_BOHR


def _smooth_step(x: Floats) -> tuple[Floats, Floats]:
    """Rise from 0 to 1 as x does. Give the values and their slopes."""
    x = x.clip(0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2), 30 * (x * (1 - x)) ** 2


def _angles(pairs: Ints, numbers: Ints, bonds: Ints, atoms: int) -> tuple[Ints, Ints, Ints]:
    """Give each angle's two legs and its open side, as places among sorted pairs: (angles,) each.

    A hydrogen is no vertex, so that a hydrogen bond's heavy atoms count while its proton moves.
    """
    legs, ends = np.nonzero(numbers[bonds] > 1)
    vertices = pairs[bonds[legs], ends]
    order = np.argsort(vertices, kind="stable")
    vertices, legs, tips = vertices[order], bonds[legs][order], pairs[bonds[legs], 1 - ends][order]
    later = np.searchsorted(vertices, vertices, "right") - np.arange(len(vertices)) - 1
    first = np.repeat(np.arange(len(vertices)), later)
    second = first + 1 + np.arange(len(first)) - np.searchsorted(first, first)
    sides = np.sort([tips[first], tips[second]], axis=0).T @ [atoms, 1]
    return legs[first], legs[second], np.searchsorted(pairs @ [atoms, 1], sides)
