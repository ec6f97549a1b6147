"""Whether a Lewis structure without unpaired electrons fits a geometry and its charge."""

from contextlib import suppress

import numpy as np

from sofdft.arrays import Ints
from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import RecordError
from sofdft.perception.geometry import Geometry
from sofdft.perception.lewis import Skeleton, Structure
from sofdft.perception.neighbours import IS_FREE, pieces

_MARGIN = 1.75  # by which the structure of another charge must be better
_RADICAL_CARBON = 3.4  # a sum of bond orders. An ylide may have one carbon below it.


def closed_shell_doubt(molecule: Molecule) -> str | None:
    """Say why no closed-shell structure fits, if none does. Other elements are not judged."""
    numbers, geometry = molecule.atomic_numbers, Geometry.of(molecule)
    if not geometry.has_usual_valences or not (misfit := _misfit(molecule, geometry)):
        return None
    cause, atoms = misfit
    named = [f"{atom + 1} ({SYMBOLS[numbers[atom]]})" for atom in atoms[:6]]
    place = f" (see atoms {', '.join(named)}{', ...' * (len(atoms) > 6)})" * bool(named)
    return f"no closed-shell structure of charge {molecule.charge} fits: {cause}{place}"


def check_neutral(molecule: Molecule) -> None:
    """Refuse a molecule that states no charge, unless its geometry is a neutral one's."""
    geometry = Geometry.of(molecule)
    with suppress(TimeoutError):
        if molecule.atoms > 1 and geometry.has_usual_valences:
            fitting = geometry.search.charges
            if fitting != [0] and (geometry.search.best.charges.sum() or fitting[0] < 0):
                raise charge_request(fitting)


def charge_request(fitting: list[int]) -> RecordError:
    charges = " or ".join(f"{charge:+d}" if charge else "0" for charge in fitting)
    radical = min(fitting) * max(fitting) > 0
    return RecordError(
        f"it states no net charge, and its geometry fits {charges}: give --charge, or state it in "
        "the file or in atoms.info" + ". If it is neutral, it has unpaired electrons" * radical
    )


def _is_written_out(molecule: Molecule) -> bool:
    """Whether its input has a whole Lewis structure, with charges that add up to its own."""
    formal = molecule.topology.formal_charges if molecule.topology else ()
    return any(formal) and sum(formal) == molecule.charge


def _misfit(molecule: Molecule, geometry: Geometry) -> tuple[str, Ints] | None:
    """Give a cause, and the atoms that show it."""
    skeleton, near = geometry.skeleton, geometry.neighbours
    carbons = (molecule.atomic_numbers == 6) & np.isin(skeleton.degrees, (2, 3))
    if len(unfilled := np.flatnonzero(carbons & (near.order.sum(axis=1) < _RADICAL_CARBON))) > 1:
        return "carbons have unpaired electrons, or lack hydrogens", unfilled
    if (not molecule.charge and geometry.pairs_up) or _is_written_out(molecule):
        return None
    try:
        stated: Structure | None = (best := geometry.search.best)
        if best.charges.sum() != molecule.charge:
            stated = geometry.search.at(molecule.charge)
    except TimeoutError:
        return None
    if not stated or stated.cost > best.cost + _MARGIN:
        cause = f"the bonds imply a net charge of {best.charges.sum():+d}"
        return f"{cause}, or else unpaired electrons", np.flatnonzero(best.charges)
    covalent = np.where(IS_FREE[molecule.atomic_numbers], 0, stated.charges)
    if covalent.sum() <= 0 and (atoms := _radical_fragments(skeleton, covalent)).size:
        return "separate molecules have unpaired electrons", atoms
    return None


def _radical_fragments(skeleton: Skeleton, charges: Ints) -> Ints:
    """Give the positive atoms of cations that are no onium ions, as in the pair NO⁺ NO⁻."""
    fragment = pieces(len(charges), skeleton.pairs)
    oniums = np.bincount(fragment, (charges > 0) & (skeleton.degrees > 2))
    suspect = (np.bincount(fragment, charges) > 0) & (oniums == 0)
    return np.flatnonzero(suspect[fragment] & (charges > 0))
