"""The net charges that a geometry fits.

The hydrogens fix the charge of most molecules. A conjugated one may also have two electrons more
or less, as a quinone and its dianion do, and only its bond lengths tell those apart.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import Molecule
from sofdft.perception.lewis import ELEMENTS, Costs, Skeleton, Structure, best_structure, pairs_up
from sofdft.perception.neighbours import pauling_length

CLEAR = 1.0  # by which the structure of one charge must cost less than that of the next
# By its elements, the length in ångström at which a bond is as likely double as single, and what a
# π bond gains for each ångström below it. They suit force fields as well as quantum chemistry.
_EVEN = {(6, 6): (1.445, 30), (6, 7): (1.385, 25), (6, 8): (1.37, 15), (6, 16): (1.72, 10)}
_EVEN |= {(7, 7): (1.35, 20), (7, 8): (1.30, 20), (8, 8): (1.35, 20)}
_EVEN_AT_AN_END = {(6, 8): (1.27, 40), (6, 16): (1.70, 30), (7, 8): (1.255, 35)}
_MOST_GAIN, _MOST_LOSS = 1.5, 4.0  # an aromatic bond gains as much as a double one
_CATIONS, _ANIONS = {7: 0.7, 8: 1.3, 16: 1.0}, {7: 1.5, 8: 0.2, 16: 0.3}
_STABILISED = 0.4  # an anion of nitrogen beside C=O or S=O
_N_OXIDE = -1.2  # its cation, which is likelier than the anion of a hydroxylamine
_SHORT = 0.9  # the gain of a bond that can hardly be single


class ChargeSearch:
    """The likeliest Lewis structures of one skeleton. Each search may raise TimeoutError."""

    def __init__(self, molecule: Molecule, skeleton: Skeleton, seconds: float) -> None:
        self._molecule, self._skeleton, self._seconds = molecule, skeleton, seconds
        self._costs = _costs(molecule.atomic_numbers, skeleton)

    def at(self, charge: int | None, bias: float = 0) -> Structure | None:
        """Give the best structure of that charge, or of any, if each unit of it costs ``bias``."""
        costs = self._costs._replace(plus=self._costs.plus + bias, minus=self._costs.minus - bias)
        return best_structure(self._molecule, self._skeleton, charge, self._seconds, costs)

    @cached_property
    def best(self) -> Structure:
        found = self.at(None)
        assert found
        return found

    @cached_property
    def charges(self) -> list[int]:
        """The charges that fit about equally well, in rising order."""
        if self._is_plainly_neutral():
            return [0]
        low, high = (self.at(None, bias) for bias in (CLEAR / 2, -CLEAR / 2))
        assert low and high
        lowest, highest = int(low.charges.sum()), int(high.charges.sum())
        # Force fields distort a porphyrin so far that it seems to have two rare anions.
        if ((high.charges < 0) & (self._costs.minus == _ANIONS[7])).sum() > 1:
            any_length = self._costs._replace(gains=np.zeros_like(self._costs.gains))
            other = best_structure(self._molecule, self._skeleton, None, self._seconds, any_length)
            if other and abs(other.charges).sum() < abs(high.charges).sum():
                highest = max(highest, int(other.charges.sum()))
        return list(range(lowest, highest + 1, 2))

    def _is_plainly_neutral(self) -> bool:
        """Short bonds alone leave no formal charge, and no two lone pairs could join them."""
        skeleton, gains = self._skeleton, self._costs.gains
        conjugated = np.unique(skeleton.pairs[gains > _SHORT / 2])
        donors = (skeleton.charges[conjugated] == 0) & (
            self._molecule.atomic_numbers[conjugated] > 6
        )
        return donors.sum() < 2 and bool(pairs_up(skeleton, gains > _SHORT))


def _costs(numbers: Ints, skeleton: Skeleton) -> Costs:
    pairs, degrees = skeleton.pairs, skeleton.degrees
    plus, minus = np.array([ELEMENTS[z][2:] for z in numbers.tolist()]).T
    for costs, table in (plus, _CATIONS), (minus, _ANIONS):
        for number, cost in table.items():
            costs[numbers == number] = cost
    oxo = _beside((numbers == 8) & (degrees == 1), pairs)
    minus[(numbers == 7) & (_beside((oxo > 0) & (numbers != 7), pairs) > 0)] = _STABILISED
    gains = _gains(numbers, skeleton)
    gains[((numbers > 10) & (degrees > 2))[pairs].any(axis=1)] = -_MOST_LOSS  # S=O is S⁺–O⁻ here
    # Nor do three carbonyl groups often stand in a row, as a neutral squarate's would.
    carbonyls = (numbers == 6) & (oxo > 0)
    between = carbonyls & (_beside(carbonyls, pairs) > 1)
    gains[(between[pairs] & (numbers[pairs[:, ::-1]] == 8)).any(axis=1)] -= _MOST_GAIN / 2
    may_be_empty = (numbers == 6) | ((numbers == 5) & (degrees == 2))
    return with_n_oxides(Costs(gains, plus, minus, may_be_empty), numbers, skeleton)


def with_n_oxides(costs: Costs, numbers: Ints, skeleton: Skeleton) -> Costs:
    """Favour R₂N⁺–O⁻, since the cation R₂N⁺=O is rare."""
    pairs, degrees = skeleton.pairs, skeleton.degrees
    oxo = _beside((numbers == 8) & (degrees == 1), pairs)
    oxides = (numbers == 7) & (degrees == 3) & (oxo == 1)
    ends = (oxides[pairs] & (degrees[pairs[:, ::-1]] == 1)).any(axis=1)
    gains, plus = np.where(ends, -_MOST_LOSS, costs.gains), np.where(oxides, _N_OXIDE, costs.plus)
    return costs._replace(gains=gains, plus=plus)


def _beside(marked: NDArray[np.bool_], pairs: Ints) -> Ints:
    """Count each atom's marked partners: shape (atoms,)."""
    return np.bincount(pairs.ravel(), marked[pairs[:, ::-1]].ravel(), len(marked))


def _gains(numbers: Ints, skeleton: Skeleton) -> Floats:
    elements = np.sort(numbers[skeleton.pairs], axis=1)
    lengths = pauling_length(elements[:, 0], elements[:, 1], skeleton.orders)
    ends = ((skeleton.degrees == 1) & (numbers > 7))[skeleton.pairs].any(axis=1)
    gains = np.zeros(len(lengths))
    for table, among in (_EVEN, True), (_EVEN_AT_AN_END, ends):
        for pair, (even, slope) in table.items():
            chosen = (elements == pair).all(axis=1) & among
            gains[chosen] = slope * (even - lengths[chosen])
    return gains.clip(-_MOST_LOSS, _MOST_GAIN)
