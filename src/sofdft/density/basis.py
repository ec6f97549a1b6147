"""The density basis: ρ(r) = Σ p_μ ω_μ(r), with single spherical Gaussians ω and ∫ω² = 1.

Functions are ordered by atom, rising l, falling exponent, then PySCF's order of m. A *slot* is
one function of one element; statistics and network inputs are laid out over the slots.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import gamma
from typing import Any

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.errors import InputError
from sofdft.molecule.molecule import NUMBERS, SYMBOLS
from sofdft.molecule.scope import Scope

ORBITAL_BASIS = "6-31G(2df,p)"
# PySCF's first ends with argon. Iodine's def2 bases would replace its core by a potential.
ORBITAL_BASES = {"default": ORBITAL_BASIS, "K": "def2-TZVP", "Br": "def2-TZVP", "I": "6-311G**"}
NAME = f"even-tempered(2.5)/{ORBITAL_BASIS}"
RATIO = 2.5


@dataclass(frozen=True)
class Basis:
    """Which elements there are, and which functions each has.

    Attributes:
        series: By rising atomic number, and then for each l from 0: the smallest exponent in
            bohr⁻², and the number of shells.
    """

    series: tuple[tuple[int, tuple[tuple[float, int], ...]], ...]

    @classmethod
    def of(cls, by_symbol: Mapping[str, Sequence[Sequence[Any]]]) -> "Basis":
        """Build one from the series of each element, as in ``as_json``."""
        try:
            series = {
                NUMBERS[symbol]: tuple((float(smallest), int(count)) for smallest, count in series)
                for symbol, series in by_symbol.items()
            }
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"'basis' must give each element its series ({error!r})") from error
        return cls(tuple(sorted(series.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        """Its tables stay behind, and those of an equal basis serve at the other end."""
        return _shared, (self.series,)

    def as_json(self) -> dict[str, Any]:
        return {SYMBOLS[z]: series for z, series in self.series}

    def check_agrees(self, other: "Basis") -> None:
        """Refuse a basis that has other functions for an element that both have."""
        for z, _ in set(other.series) - set(self.series):
            if z in self.elements:
                raise InputError(f"the density bases differ for {SYMBOLS[z]}, and cannot be mixed")

    def __or__(self, other: "Basis") -> "Basis":
        """Join two bases that agree."""
        self.check_agrees(other)
        return self if other == self else Basis(tuple(sorted({*self.series, *other.series})))

    def narrowed(self, atomic_numbers: Ints) -> "Basis":
        """Cut a part of ``EXTENDED`` down to ``STANDARD`` and the elements of shape (atoms,)."""
        if not {*STANDARD.series} <= {*self.series} <= {*EXTENDED.series}:
            return self
        return _part_of_extended(frozenset([*STANDARD.elements, *atomic_numbers.tolist()]))

    def scope(self, owner: str, ions: bool = False) -> Scope:
        return Scope(owner, self.elements, ions)

    @cached_property
    def elements(self) -> tuple[int, ...]:
        return tuple(z for z, _ in self.series)

    @property
    def table_size(self) -> int:
        """The length of a table that is indexed by atomic number."""
        return self.elements[-1] + 1

    @property
    def max_l(self) -> int:
        return max(len(series) for _, series in self.series) - 1

    @cached_property
    def shells(self) -> dict[int, list[tuple[int, float]]]:
        """Per element: l and the exponent in bohr⁻² of each shell, in order."""
        return {
            z: [
                (ell, a * RATIO**k) for ell, (a, n) in enumerate(series) for k in reversed(range(n))
            ]
            for z, series in self.series
        }

    @cached_property
    def _functions(self) -> list[tuple[int, int, int, float]]:
        shells = ((z, *shell) for z, shells in self.shells.items() for shell in shells)
        return [(z, ell, m, a) for z, ell, a in shells for m in range(2 * ell + 1)]

    @property
    def slot_count(self) -> int:
        return len(self._functions)

    @cached_property
    def slot_element(self) -> Ints:
        """Atomic numbers: shape (slots,)."""
        return np.array([z for z, *_ in self._functions])

    @cached_property
    def slot_l(self) -> Ints:
        """Angular momenta: shape (slots,)."""
        return np.array([ell for _, ell, *_ in self._functions])

    @cached_property
    def slot_m(self) -> Ints:
        """The place within a shell, from 0 to 2l: shape (slots,)."""
        return np.array([m for _, _, m, _ in self._functions])

    @cached_property
    def slot_moment(self) -> Floats:
        """∫rˡYω, with its own harmonic at mean square 1: shape (slots,), atomic units."""
        shells = ((ell + 1.5, a) for _, ell, _, a in self._functions)
        return np.sqrt([2 * np.pi * gamma(power) * (2 / a) ** power for power, a in shells])

    @cached_property
    def slot_integral(self) -> Floats:
        """w = ∫ω: shape (slots,), bohr^(3/2)."""
        return np.array([(ell == 0) * (2 * np.pi / a) ** 0.75 for _, ell, _, a in self._functions])

    @cached_property
    def slot_dipole(self) -> Floats:
        """∫rω about the function's own atom: shape (slots, 3), bohr^(5/2)."""
        sizes = [(ell == 1) * (2 * np.pi / a) ** 0.75 / a**0.5 for _, ell, _, a in self._functions]
        return np.array(sizes)[:, None] * [np.arange(3) == m for _, _, m, _ in self._functions]

    @cached_property
    def _element_slots(self) -> dict[int, Ints]:
        return {z: np.flatnonzero(z == self.slot_element) for z in self.elements}

    def atom_sizes(self, atomic_numbers: Ints) -> Ints:
        """Count the functions on each atom: shape (atoms,) to (atoms,)."""
        return np.array([len(self._element_slots[z]) for z in atomic_numbers.tolist()])

    def size(self, atomic_numbers: Ints) -> int:
        """Count the functions of a molecule with atomic numbers of shape (atoms,)."""
        return int(self.atom_sizes(atomic_numbers).sum())

    def slots(self, atomic_numbers: Ints) -> Ints:
        """Give each function's slot: shape (atoms,) to (functions,)."""
        return np.concatenate([self._element_slots[z] for z in atomic_numbers.tolist()])

    def integrals(self, atomic_numbers: Ints) -> Floats:
        """Give w in bohr^(3/2), so that w·p counts electrons: shape (atoms,) to (functions,)."""
        return self.slot_integral[self.slots(atomic_numbers)]

    def element_indices(self, atomic_numbers: Ints) -> Ints:
        """Number the elements from 0: shape (atoms,) to (atoms,)."""
        return np.searchsorted(self.elements, atomic_numbers)


@cache
def _shared(series: Any) -> Basis:
    return Basis(series)


@cache
def _part_of_extended(elements: frozenset[int]) -> Basis:
    """Give equal bases as one object, so that they share their tables."""
    return Basis(tuple(entry for entry in EXTENDED.series if entry[0] in elements))


# The published basis, and that of every version-1 file. It is PySCF's aug_etb(beta=2.5), written
# out because PySCF has two recipes of that name, and stored numbers must keep their meaning.
STANDARD = Basis.of(
    {
        "H": [(0.3225556, 6), (0.84239084, 3), (2.2, 1)],
        "C": [(0.3374288, 11), (0.3374288, 8), (0.3374288, 7), (0.45959812, 3), (0.626, 2)],
        "N": [(0.4240626, 11), (0.4240626, 8), (0.4240626, 7), (0.62222918, 4), (0.913, 2)],
        "O": [(0.5400116, 11), (0.5400116, 8), (0.5400116, 7), (0.83528138, 4), (1.292, 2)],
        "F": [(0.71630279, 11), (0.71630279, 8), (0.71630279, 7), (1.11961148, 4), (1.75, 2)],
    }
)
# What the solvers take. The further elements follow the same recipe.
EXTENDED = STANDARD | Basis.of(
    {
        "B": [(0.2535024, 11), (0.2535024, 8), (0.2535024, 7), (0.31883297, 3), (0.401, 2)],
        "Na": [(0.0519088, 15), (0.0519088, 12), (0.0519088, 10), (0.09531023, 6), (0.175, 2)],
        "Si": [(0.1556738, 14), (0.1556738, 12), (0.1556738, 9), (0.26467567, 6), (0.45, 2)],
        "P": [(0.1996634, 14), (0.1996634, 12), (0.1996634, 9), (0.33138327, 6), (0.55, 2)],
        "S": [(0.234334, 14), (0.234334, 12), (0.234334, 9), (0.39027823, 6), (0.65, 2)],
        "Cl": [(0.285314, 14), (0.285314, 12), (0.285314, 9), (0.46258567, 6), (0.75, 2)],
        "K": [
            *((0.0316384265, 16), (0.051390525, 14), (0.058454684, 12), (0.094948365, 7)),
            (0.108, 4),
        ],
        "Br": [
            *((0.33226754, 15), (0.25886352, 13), (0.2016758, 12), (0.29810127, 10)),
            *((0.4406298, 8), (0.70926171, 4), (1.14166624, 1)),
        ],
        "I": [(0.2018, 15), (0.18294958, 14), (0.16586, 12), (0.31651136, 10), (0.604, 8)],
    }
)
