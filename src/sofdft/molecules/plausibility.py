"""Telling from a geometry alone a drawing, a wrong unit, overlapping atoms or missing hydrogens."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.molecules.molecule import ANGSTROM_PER_UNIT, SYMBOLS, Molecule
from sofdft.molecules.records import RecordError

_H, _C, _N, _O = 1, 6, 7, 8

# In ångström, by atomic number. The second radius adds up to single bonds in organic molecules.
_RADII = {1: (0.37, 0.33), 6: (0.77, 0.765), 7: (0.75, 0.70), 8: (0.73, 0.67), 9: (0.71, 0.62)}
_RADII |= {15: (1.06, 1.08), 16: (1.02, 1.05), 17: (0.99, 1.01), 35: (1.14, 1.17)}
_COVALENT_RADII, _SINGLE_BOND_RADII = np.array([_RADII.get(z, (1.3, 1.3)) for z in (0, *SYMBOLS)]).T
_PAULING_LENGTH = 0.29  # a bond this much shorter has e times the order

# In units of the sum of covalent radii. N2 has 0.73 and F2 1.00, so a factor of 1.89 shows.
_COINCIDENT = 0.02  # closer than any wrong unit can make a bond
_OVERLAPPING = 0.6
_PLAUSIBLE = (0.65, 1.3)
_BONDED = 1.25
_NEIGHBOURS = 6
_TREE_FROM_ATOMS = 300


class _Neighbours(NamedTuple):
    """The nearest atoms to each atom. Each array has shape (atoms, neighbours).

    Attributes:
        atom: The neighbour's index.
        distance: In ångström.
        stretch: The distance over the sum of covalent radii.
    """

    atom: Ints
    distance: Floats
    stretch: Floats

    @property
    def scale(self) -> float:
        """The stretch of a typical atom's tightest bond: 0.76 to 0.97 throughout QM9."""
        return float(np.sort(self.stretch.min(axis=1))[(len(self.stretch) - 1) // 2])


def check_geometry(molecule: Molecule, unit: str) -> str | None:
    """Raise `RecordError` or return what is doubtful. ``unit`` is what its file was read in."""
    numbers, positions = molecule.atomic_numbers, molecule.positions_angstrom
    if molecule.atoms == 1:
        raise RecordError(_missing_hydrogens(numbers, 0))
    if not np.ptp(positions, axis=0).any():
        raise RecordError("all atoms coincide: 3D coordinates are needed")
    near = _nearest(numbers, positions)
    flat = _is_flat(positions)
    if flat:
        _check_not_drawn(numbers, near)
    try:
        _check_scale(near, unit)
        _check_no_overlap(near)
        doubt = _check_valences(numbers, near)
    except RecordError as error:
        if flat:
            raise RecordError(f"{error} (it is flat, so it may also be a 2D drawing)") from None
        raise
    if flat and _has_drawn_angles(numbers, positions, near):
        return "flat, with angles in steps of 30 degrees: this may be a 2D drawing"
    return doubt


def _nearest(numbers: Ints, positions: Floats) -> _Neighbours:
    atoms = np.arange(len(numbers))[:, None]
    if len(numbers) < _TREE_FROM_ATOMS:
        squares = np.square(positions[:, None] - positions).sum(axis=2)
        index = np.argsort(squares, axis=1)[:, : _NEIGHBOURS + 1]
    else:
        from scipy.spatial import KDTree  # slow to import

        index = KDTree(positions).query(positions, k=_NEIGHBOURS + 1)[1]
    # Each atom finds itself first, unless another one coincides with it.
    index = np.where(index == atoms, index[:, :1], index)[:, 1:]
    distance = np.linalg.norm(positions[index] - positions[:, None], axis=2)
    radii = _COVALENT_RADII[numbers]
    return _Neighbours(index, distance, distance / (radii[:, None] + radii[index]))


def _check_scale(near: _Neighbours, unit: str) -> None:
    low, high = _PLAUSIBLE
    scale = near.scale
    if low <= scale <= high or scale < _COINCIDENT:
        return
    typical = np.median(near.distance[:, 0])
    cause = f"neighbouring atoms are {typical:.3g} Å apart when read in {unit}"
    for other, factor in ANGSTROM_PER_UNIT.items():
        if low <= scale * factor / ANGSTROM_PER_UNIT[unit] <= high:
            raise RecordError(f"{cause}, which suggests {other}: try --unit {other}")
    raise RecordError(f"{cause}, and no --unit makes that a bond length")


def _check_no_overlap(near: _Neighbours) -> None:
    atom, rank = divmod(int(near.stretch.argmin()), near.stretch.shape[1])
    if near.stretch[atom, rank] < _OVERLAPPING:
        other, distance = near.atom[atom, rank], near.distance[atom, rank]
        raise RecordError(
            f"atoms {atom + 1} and {other + 1} coincide or overlap: {distance:.2f} Å apart"
        )


def _check_valences(numbers: Ints, near: _Neighbours) -> str | None:
    """Look for missing hydrogens: atoms whose bonds are too few and too long to satisfy them."""
    bonded = near.stretch < _BONDED
    partners = np.where(bonded, numbers[near.atom], 0)
    single = _SINGLE_BOND_RADII[numbers][:, None] + _SINGLE_BOND_RADII[partners]
    orders = np.where(partners == _H, 1.0, np.exp((single - near.distance) / _PAULING_LENGTH))
    valences = (orders * bonded).sum(axis=1)
    has_hydrogen = bool((numbers == _H).any())
    doubt = None
    for atom, (number, row) in enumerate(zip(numbers.tolist(), partners.tolist(), strict=True)):
        if valences[atom] < _least_valence(number, [z for z in row if z], has_hydrogen):
            # Conformer generators give the O⁻ of a zwitterion the bond length of an OH.
            if not (number == _O and any(row) and has_hydrogen and _N in numbers):
                raise RecordError(_missing_hydrogens(numbers, atom))
            doubt = f"{_missing_hydrogens(numbers, atom)}, unless this is an unrelaxed zwitterion"
    return doubt


def _least_valence(number: int, partners: list[int], has_hydrogen: bool) -> float:
    """The smallest sum of Pauling bond orders that an atom with these partners may have.

    Zwitterions reach low sums, so the bounds are lenient unless a molecule has no hydrogen at all.
    """
    on_heteroatoms = all(partner > _C for partner in partners)
    match SYMBOLS[number], len(partners):
        case "C" | "N" | "O", 0:
            return 1.0
        case "C", 1 | 2 if on_heteroatoms:
            return 2.45  # CO, isocyanides and stabilised carbenes
        case "C", 1:
            return np.inf
        case "C", 2:
            return 3.2 if has_hydrogen else 3.6
        case "C", 3:
            return 2.6 if has_hydrogen else 3.5
        case "N", 1 if on_heteroatoms and has_hydrogen:
            return 1.3  # azides and diazo compounds, also unrelaxed
        case "N", 1:
            return 2.05
        case "N", 2:
            return 1.5 if has_hydrogen else 2.15
        case "O", 1 if on_heteroatoms:
            return 0.8  # N-oxides and ozone
        case "O", 1:
            return 1.2 if has_hydrogen else 1.55
    return 0.0


def _missing_hydrogens(numbers: Ints, atom: int) -> str:
    return (
        f"atom {atom + 1} ({SYMBOLS[numbers[atom]]}) has too few bonds for their lengths: "
        "hydrogens seem to be missing"
    )


def _is_flat(positions: Floats) -> bool:
    """Whether three or more atoms lie in one plane, in whatever orientation and unit."""
    if len(positions) < 3:
        return False
    extents = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)
    return bool(extents[2] <= 1e-4 * extents[0])


def _check_not_drawn(numbers: Ints, near: _Neighbours) -> None:
    """Refuse a flat geometry that no molecule has, at whatever scale it was drawn."""
    cause = "a 2D drawing, not a 3D geometry"
    bonded = near.stretch < _BONDED * near.scale
    heavy = numbers > _H
    if (crowded := np.flatnonzero(heavy & (bonded.sum(axis=1) >= 4))).size:
        raise RecordError(f"{cause}: atom {crowded[0] + 1} has four neighbours in one plane")
    to_hydrogen = near.distance[~heavy, 0]
    between_heavy = near.distance[heavy[:, None] & heavy[near.atom] & bonded]
    if to_hydrogen.size and between_heavy.size:
        lengths = np.concatenate([to_hydrogen, between_heavy])
        if np.ptp(lengths) < 0.02 * lengths.max():
            raise RecordError(f"{cause}: it is flat, and all bonds have one length")


def _has_drawn_angles(numbers: Ints, positions: Floats, near: _Neighbours) -> bool:
    """Whether a hydroxyl or amino group has the angles of a drawing program."""
    for atom in np.flatnonzero((numbers == _N) | (numbers == _O)):
        partners = near.atom[atom, near.stretch[atom] < _BONDED]
        if len(partners) == (3 if numbers[atom] == _N else 2) and _H in numbers[partners]:
            bonds = positions[partners] - positions[atom]
            bonds = bonds / np.linalg.norm(bonds, axis=1, keepdims=True)
            cosines = np.clip([a @ b for a, b in combinations(bonds, 2)], -1, 1)
            steps = np.degrees(np.arccos(cosines)) / 30
            if np.abs(steps - steps.round()).max() < 1e-3:
                return True
    return False
