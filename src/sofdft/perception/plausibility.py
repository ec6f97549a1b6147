"""Telling from a geometry alone a drawing, a wrong unit, overlapping atoms or missing hydrogens."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations

import numpy as np

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import ANGSTROM_PER_UNIT, SYMBOLS, Molecule
from sofdft.molecule.record import Record, RecordError
from sofdft.perception.closed_shell import closed_shell_doubt
from sofdft.perception.geometry import Geometry
from sofdft.perception.neighbours import BONDED, IS_FREE, Neighbours, free_charge

_H, _C, _N, _O = 1, 6, 7, 8

# In units of the sum of covalent radii. N2 has 0.73 and F2 1.00, so a factor of 1.89 shows.
_COINCIDENT = 0.02  # closer than any wrong unit can make a bond
_OVERLAPPING = 0.6
_PLAUSIBLE = (0.65, 1.3)

_TO_HYDROGEN = {_C: 1.09, _N: 1.01, _O: 0.96}  # ångström
_X_RAY = 0.93  # of those lengths. Refinement puts hydrogens at 0.85 to 0.92.
_STRAIGHT = 160  # degrees
_SATURATED_CARBON = 3.5  # a sum of bond orders
_ACETYLIDE = 2.3  # the least order of its triple bond
_NONMETALS = (1, 5, 6, 7, 8, 9, 14, 15, 16, 17, 34, 35, 53)
_FULL_SHELLS = (2, 10, 18, 36, 54)  # electrons


class MissingHydrogens(RecordError):
    """An ``atom``, counted from zero, has an open valence."""

    def __init__(self, cause: str, atom: int) -> None:
        super().__init__(cause)
        self.atom = atom


def check_distances(molecule: Molecule, unit: str) -> None:
    """Refuse drawings, wrong units and overlaps. ``unit`` is what its file was read in."""
    if molecule.atoms == 1:
        return
    if not np.ptp(molecule.positions_angstrom, axis=0).any():
        raise RecordError("all atoms coincide: 3D coordinates are needed")
    geometry = Geometry.of(molecule)
    if geometry.is_flat:
        _check_not_drawn(molecule.atomic_numbers, geometry.neighbours)
    with _noting_flatness(geometry):
        if not molecule.generated:  # whose ions may lie further apart than any bond
            _check_scale(geometry.neighbours, unit)
        check_no_overlap(geometry.neighbours)


def check_valences(molecule: Molecule) -> str | None:
    """Refuse missing hydrogens, and return what is doubtful."""
    if molecule.atoms == 1:
        _check_lone_atom(molecule)
        return None
    numbers, geometry = molecule.atomic_numbers, Geometry.of(molecule)
    near = geometry.neighbours
    with _noting_flatness(geometry):
        doubt = _check_valences(molecule, near)
    drawn = geometry.is_flat and not molecule.generated
    if drawn and (angles := _drawn_angles(numbers, molecule.positions_angstrom, near)):
        return f"flat, with {angles}: this may be a 2D drawing"
    doubts = _short_hydrogens(numbers, near), doubt, closed_shell_doubt(molecule)
    return "; ".join(filter(None, doubts)) or None


def check_uncharged(molecule: Molecule) -> None:
    """Refuse the open valences that no net charge could explain."""
    if molecule.atoms > 1:
        numbers, near = molecule.atomic_numbers, Geometry.of(molecule).neighbours
        for atom in _unfilled(numbers, near):
            if not _may_be_anion(numbers, near, atom):
                raise _missing_hydrogens(numbers, atom)


def check_hydrogens(molecule: Molecule, record: Record) -> None:
    """Refuse the implicit hydrogens of a table of bonds. In an abridged one, geometry decides."""
    if not record.open_valences:
        return
    atom, doubt = record.open_valences[0], ""
    if record.abridged or molecule.charge != sum(record.formal_charges):
        if not (found := _why_unsaturated(molecule, record.open_valences)):
            return
        atom, doubt = found
    cause = f"atom {atom + 1} ({SYMBOLS[molecule.atomic_numbers[atom]]}) has implicit hydrogens"
    advice = "add them as atoms, with 3D coordinates"
    raise RecordError(f"{cause}: {advice}" + f" ({doubt})" * bool(doubt), record.atom_rows[atom])


@contextmanager
def _noting_flatness(geometry: Geometry) -> Iterator[None]:
    try:
        yield
    except RecordError as error:
        hint = " (it is flat, so it may also be a 2D drawing)" * geometry.is_flat
        error.args = (f"{error}{hint}",)
        raise


def _why_unsaturated(molecule: Molecule, atoms: Sequence[int]) -> tuple[int, str] | None:
    """Whether the geometry fills the valences that a file's bonds leave open at these atoms.

    Returns:
        None if it does. Otherwise an atom that it does not, and any doubt of the whole molecule.
    """
    numbers, near = molecule.atomic_numbers, Geometry.of(molecule).neighbours
    for atom in atoms:
        partners = numbers[near.atom[atom, near.order[atom] > 0]]
        terminal = (
            partners.tolist() in ([_N], [_O]) and near.order[atom].sum() > 2.45
        )  # isocyanides, CO
        if numbers[atom] == _C and near.order[atom].sum() < _SATURATED_CARBON and not terminal:
            return atom, ""
    doubt = closed_shell_doubt(molecule)
    return (min(atoms, key=lambda atom: numbers[atom] == _C), doubt) if doubt else None


def _short_hydrogens(numbers: Ints, near: Neighbours) -> str | None:
    partners, lengths = numbers[near.atom[numbers == _H, 0]], near.distance[numbers == _H, 0]
    usual = np.array([_TO_HYDROGEN.get(z, 0) for z in partners.tolist()])
    if not usual.any() or np.median(lengths[usual > 0] / usual[usual > 0]) > _X_RAY:
        return None
    return (
        f"bonds to hydrogen are too short ({np.median(lengths):.2f} Å), as in an X-ray structure: "
        "relax the hydrogens first"
    )


def _check_scale(near: Neighbours, unit: str) -> None:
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


def check_no_overlap(near: Neighbours) -> None:
    atom, rank = divmod(int(near.stretch.argmin()), near.stretch.shape[1])
    if near.stretch[atom, rank] < _OVERLAPPING:
        other, distance = near.atom[atom, rank], near.distance[atom, rank]
        raise RecordError(
            f"atoms {atom + 1} and {other + 1} coincide or overlap: {distance:.2f} Å apart"
        )


def _check_lone_atom(molecule: Molecule) -> None:
    if molecule.atomic_numbers[0] in _NONMETALS and molecule.electrons not in _FULL_SHELLS:
        raise _missing_hydrogens(molecule.atomic_numbers, 0)


def _unfilled(numbers: Ints, near: Neighbours) -> list[int]:
    """The atoms whose bonds are too few and too long to satisfy them."""
    partners, valences = np.where(near.order > 0, numbers[near.atom], 0), near.order.sum(axis=1)
    has_hydrogen = bool((numbers == _H).any())
    return [
        atom
        for atom, (number, row) in enumerate(zip(numbers.tolist(), partners.tolist(), strict=True))
        if valences[atom] < _least_valence(number, [z for z in row if z], has_hydrogen)
    ]


def _may_be_anion(numbers: Ints, near: Neighbours, atom: int) -> bool:
    return bool(near.order[atom].sum() > (_ACETYLIDE if numbers[atom] == _C else 0))


def _check_valences(molecule: Molecule, near: Neighbours) -> str | None:
    """Look for missing hydrogens, unless a stated charge explains them, as in OH⁻ and N₃⁻."""
    numbers = molecule.atomic_numbers
    if not (unfilled := _unfilled(numbers, near)):
        return None
    formal = molecule.topology.formal_charges if molecule.topology else ()
    if (
        min((molecule.charge - free_charge(numbers), *formal)) < 0
        and all(_may_be_anion(numbers, near, atom) for atom in unfilled)
        and not closed_shell_doubt(molecule)
    ):
        return None
    # Conformer generators give the O⁻ of a zwitterion the bond length of an OH.
    may_be_zwitterion = _H in numbers and _N in numbers
    for atom in unfilled:
        if not (numbers[atom] == _O and near.order[atom].any() and may_be_zwitterion):
            raise _missing_hydrogens(numbers, atom)
    return f"{_missing_hydrogens(numbers, unfilled[-1])}, unless this is an unrelaxed zwitterion"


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


def _missing_hydrogens(numbers: Ints, atom: int) -> MissingHydrogens:
    return MissingHydrogens(
        f"atom {atom + 1} ({SYMBOLS[numbers[atom]]}) has too few bonds for their lengths: "
        "hydrogens seem to be missing",
        atom,
    )


def _check_not_drawn(numbers: Ints, near: Neighbours) -> None:
    """Refuse a flat geometry that no molecule has, at whatever scale it was drawn."""
    cause = "a 2D drawing, not a 3D geometry"
    free = IS_FREE[numbers]
    bonded = (near.stretch < BONDED * near.scale) & ~(free[:, None] | free[near.atom])
    heavy = numbers > _H
    if (crowded := np.flatnonzero(heavy & (bonded.sum(axis=1) >= 4))).size:
        raise RecordError(f"{cause}: atom {crowded[0] + 1} has four neighbours in one plane")
    to_hydrogen = near.distance[~heavy, 0]
    between_heavy = near.distance[heavy[:, None] & heavy[near.atom] & bonded]
    if to_hydrogen.size and between_heavy.size:
        lengths = np.concatenate([to_hydrogen, between_heavy])
        if np.ptp(lengths) < 0.02 * lengths.max():
            raise RecordError(f"{cause}: it is flat, and all bonds have one length")


def _drawn_angles(numbers: Ints, positions: Floats, near: Neighbours) -> str | None:
    """Describe the angles of a flat molecule's O or N atom, if they are those of a drawing."""
    for atom in np.flatnonzero((numbers == _N) | (numbers == _O)):
        partners = near.atom[atom, near.order[atom] > 0]
        if len(partners) == (3 if numbers[atom] == _N else 2):
            bonds = positions[partners] - positions[atom]
            bonds = bonds / np.linalg.norm(bonds, axis=1, keepdims=True)
            cosines = np.clip([a @ b for a, b in combinations(bonds, 2)], -1, 1)
            angles, hydrogens = np.degrees(np.arccos(cosines)), np.sum(numbers[partners] == _H)
            if hydrogens and np.abs(angles / 30 - np.round(angles / 30)).max() < 1e-3:
                return "angles in steps of 30 degrees"
            if angles.max() > _STRAIGHT or hydrogens == 3:
                return f"an angle of {angles.max():.0f} degrees at atom {atom + 1}"
    return None
