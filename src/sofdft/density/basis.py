"""The density basis: ρ(r) = Σ p_μ ω_μ(r), with single spherical Gaussians ω and ∫ω² = 1.

It equals PySCF's ``aug_etb(beta=2.5)`` on 6-31G(2df,p). The exponents are written out because
PySCF holds two recipes under that name, and stored coefficients must keep their meaning.

Functions are ordered by atom, rising l, falling exponent, then PySCF's order of m. A *slot* is
one function of one element; statistics and network inputs are laid out over the 477 slots.
"""

import numpy as np

from sofdft.arrays import Floats, Ints

ORBITAL_BASIS = "6-31G(2df,p)"
NAME = f"even-tempered(2.5)/{ORBITAL_BASIS}"
RATIO = 2.5
MAX_L = 4

# Per element and l: the smallest exponent in bohr⁻², and the number of shells.
_SERIES = {
    1: [(0.3225556, 6), (0.84239084, 3), (2.2, 1)],
    6: [(0.3374288, 11), (0.3374288, 8), (0.3374288, 7), (0.45959812, 3), (0.626, 2)],
    7: [(0.4240626, 11), (0.4240626, 8), (0.4240626, 7), (0.62222918, 4), (0.913, 2)],
    8: [(0.5400116, 11), (0.5400116, 8), (0.5400116, 7), (0.83528138, 4), (1.292, 2)],
    9: [(0.71630279, 11), (0.71630279, 8), (0.71630279, 7), (1.11961148, 4), (1.75, 2)],
}

# Per element: (l, exponent in bohr⁻²) of each shell, in order.
SHELLS = {
    z: [
        (ell, smallest * RATIO**k)
        for ell, (smallest, count) in enumerate(series)
        for k in reversed(range(count))
    ]
    for z, series in _SERIES.items()
}

_FUNCTIONS = [
    (z, ell, exponent)
    for z, shells in SHELLS.items()
    for ell, exponent in shells
    for _ in range(2 * ell + 1)
]
SLOTS = len(_FUNCTIONS)
# Each of shape (SLOTS,): atomic number, angular momentum, and w = ∫ω in bohr^(3/2).
SLOT_ELEMENT: Ints = np.array([z for z, _, _ in _FUNCTIONS])
SLOT_L: Ints = np.array([ell for _, ell, _ in _FUNCTIONS])
SLOT_INTEGRAL: Floats = np.array(
    [(2 * np.pi / exponent) ** 0.75 if ell == 0 else 0.0 for _, ell, exponent in _FUNCTIONS]
)
# Shape (SLOTS, 3): ∫rω about the function's own atom, in bohr^(5/2).
SLOT_DIPOLE: Floats = np.concatenate(
    [
        (ell == 1) * (2 * np.pi / exponent) ** 0.75 / exponent**0.5 * np.eye(2 * ell + 1, 3)
        for shells in SHELLS.values()
        for ell, exponent in shells
    ]
)

_ELEMENT_SLOTS = {z: np.flatnonzero(z == SLOT_ELEMENT) for z in SHELLS}
_ELEMENT_SIZE = np.bincount(SLOT_ELEMENT)


def atom_sizes(atomic_numbers: Ints) -> Ints:
    """Count the functions on each atom: shape (atoms,) to (atoms,)."""
    return _ELEMENT_SIZE[atomic_numbers]


def size(atomic_numbers: Ints) -> int:
    """Count the functions of a molecule with atomic numbers of shape (atoms,)."""
    return int(atom_sizes(atomic_numbers).sum())


def slots(atomic_numbers: Ints) -> Ints:
    """Give each function's slot: shape (atoms,) to (functions,)."""
    return np.concatenate([_ELEMENT_SLOTS[z] for z in atomic_numbers.tolist()])


def integrals(atomic_numbers: Ints) -> Floats:
    """Give w = ∫ω in bohr^(3/2), so that w·p counts electrons: shape (atoms,) to (functions,)."""
    return SLOT_INTEGRAL[slots(atomic_numbers)]


def element_indices(atomic_numbers: Ints) -> Ints:
    """Number the elements from 0: shape (atoms,) to (atoms,)."""
    return np.searchsorted(list(SHELLS), atomic_numbers)
