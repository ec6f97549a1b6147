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


class Contacts:
    """The pairs of atoms that borrow. Those one or two bonds apart fade out as the bonds form.

    Attributes:
        numbers: Atomic ones, shape (pairs, 2).
        lengths: In ångström, shape (pairs,), as are the ``weights`` from 0 to 1.
    """

    def __init__(self, molecule: Molecule) -> None:
        positions, self._atoms = molecule.positions_angstrom, molecule.atoms
        pairs = PairList.of(positions, _REACH).pairs
        self._pairs = pairs = pairs[np.argsort(pairs @ [self._atoms, 1])]
        self.numbers = numbers = molecule.atomic_numbers[pairs]
        self._vectors = np.subtract(*positions[pairs.T])
        self.lengths = np.linalg.norm(self._vectors, axis=1)

        radii, (start, end) = COVALENT[numbers].sum(axis=1), _BOND_FADES
        stretch = np.where(IS_FREE[numbers].any(axis=1), np.inf, self.lengths / radii)
        self._unbonded, self._parting = _smooth_step((stretch - start) / (end - start))
        self._parting /= radii * (end - start)
        bonds = 1 - self._unbonded
        self._angles = _angles(pairs, numbers, np.flatnonzero(bonds), self._atoms)
        first, second, across = self._angles
        bridges = np.bincount(across, bonds[first] * bonds[second], len(pairs)).astype(float)
        self._bridged, self._bridging = _smooth_step(bridges)
        self.weights = self._unbonded * (1 - self._bridged)

    def forces(self, gains: Floats, slopes: Floats) -> Floats:
        """Give those of the weighted sum of ``Borrowing``'s values: (atoms, 3), hartree/bohr."""
        (first, second, across), unbonded, parting = self._angles, self._unbonded, self._parting
        slopes = (slopes * unbonded + gains * parting) * (1 - self._bridged)
        by_angle = (gains * unbonded * self._bridging)[across]
        for leg, twin in (first, second), (second, first):
            slopes += parting * np.bincount(leg, by_angle * (1 - unbonded[twin]), len(gains))
        pulls, forces = self._vectors * (slopes / self.lengths)[:, None], np.zeros((self._atoms, 3))
        np.add.at(forces, self._pairs[:, 0], -pulls)
        np.add.at(forces, self._pairs[:, 1], pulls)
        return forces * ANGSTROM_PER_BOHR


def counterpoise(molecule: Molecule) -> tuple[float, Floats]:
    """Give the energy in hartree, and forces of shape (atoms, 3) in hartree/bohr."""
    contacts = Contacts(molecule)
    (one, other), lengths = contacts.numbers.T, contacts.lengths
    gains, slopes = np.add(fitted()(one, other, lengths), fitted()(other, one, lengths))
    return float(gains @ contacts.weights), contacts.forces(gains, slopes)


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
