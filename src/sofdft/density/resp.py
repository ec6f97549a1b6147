"""Charges fitted to a potential, by the two restrained stages of RESP (Bayly and others, 1993)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.density.potential import Potential
from sofdft.density.shells import shell_points
from sofdft.errors import InputError
from sofdft.molecule.molecule import Molecule
from sofdft.perception.geometry import Geometry

MAX_ATOMS = 1000  # the cost grows with the cube, and ever more atoms are buried
_WEAK, _STRONG, _WIDTH = 0.0005, 0.001, 0.1  # a of each stage, and b, in a Σ √(q² + b²)
_SETTLED, _MAX_STEPS = 1e-7, 1000  # elementary charges
_PER_SQUARE_ANGSTROM = 6.0  # points; the restraints' strength is relative to this
# In ångström. They give none for bromine, and this one is antechamber's.
_MERZ_KOLLMAN = {1: 1.2, 6: 1.5, 7: 1.5, 8: 1.4, 9: 1.35, 15: 1.8, 16: 1.75, 17: 1.7, 35: 1.76}
_BLOCK = 2000  # points


@dataclass(frozen=True, eq=False)
class EspFit:
    """Charges, and what they miss of the potential on the points of the fit.

    Attributes:
        charges: Shape (atoms,), in elementary charges.
        rms: The root mean square of what they miss, in hartree per elementary charge.
        relative_rms: That, over the potential's own.
    """

    charges: Floats
    rms: float
    relative_rms: float


class Sampled(NamedTuple):
    """A conformer's potential (points,) in hartree/e, on points (points, 3) in bohr."""

    molecule: Molecule
    points: Floats
    potential: Floats


def check_size(molecule: Molecule) -> None:
    if molecule.atoms > MAX_ATOMS:
        raise InputError(
            f"ESP charges are fitted for up to {MAX_ATOMS:,} atoms, not {molecule.atoms:,}: "
            "take Hirshfeld charges"
        )


def esp_charges(molecule: Molecule, basis: Basis, coefficients: Floats) -> EspFit:
    """Fit a density's potential on its shells. The coefficients have shape (functions,)."""
    check_size(molecule)
    return fit(sampled(molecule, basis, coefficients))


def sampled(molecule: Molecule, basis: Basis, coefficients: Floats) -> Sampled:
    points = fit_points(molecule)
    return Sampled(molecule, points, Potential(molecule, basis, coefficients)(points))


def fit_points(molecule: Molecule) -> Floats:
    """Give the shells of Merz and Kollman, as Amber's charges have them: (points, 3), bohr."""
    return shell_points(molecule, _PER_SQUARE_ANGSTROM, _MERZ_KOLLMAN)


def fit(*conformers: Sampled) -> EspFit:
    """Fit one set of charges to the conformers of a molecule, each of which adds its restraint."""
    molecule = conformers[0].molecule

    def strips() -> Iterator[tuple[Floats, Floats]]:
        for conformer, points, potential in conformers:
            for start in range(0, len(points), _BLOCK):
                block = slice(start, start + _BLOCK)
                yield 1 / cdist(points[block], conformer.positions_bohr), potential[block]

    matrix, vector = np.zeros((molecule.atoms, molecule.atoms)), np.zeros(molecule.atoms)
    for design, values in strips():
        matrix += design.T @ design
        vector += values @ design

    neighbours = Geometry.of(molecule).neighbours
    bonded = np.where(neighbours.order > 0, neighbours.atom, -1)
    classes = equivalence_classes(molecule.atomic_numbers, bonded)
    alkyl = _methyls_and_methylenes(molecule.atomic_numbers, bonded)
    heavy = len(conformers) * (molecule.atomic_numbers > 1.0)  # hydrogens are not restrained
    # These groups turn freely, so their atoms are made equal only once the polar ones are fixed.
    apart = np.where(alkyl, -1 - np.arange(molecule.atoms), classes)
    charges = _stage(matrix, vector, molecule.charge, apart, _WEAK * heavy)
    if alkyl.any():
        rest = vector[alkyl] - matrix[np.ix_(alkyl, ~alkyl)] @ charges[~alkyl]
        equations = matrix[np.ix_(alkyl, alkyl)], rest, charges[alkyl].sum()
        charges[alkyl] = _stage(*equations, classes[alkyl], _STRONG * heavy[alkyl])

    missed = np.concatenate([design @ charges - values for design, values in strips()])
    rms = float(np.sqrt(np.mean(missed**2)))
    potential = np.concatenate([conformer.potential for conformer in conformers])
    return EspFit(charges, rms, rms / float(np.sqrt(np.mean(potential**2))))


def equivalence_classes(atomic_numbers: Ints, bonded: Ints) -> Ints:
    """Number the atoms so that those which no walk along bonds tells apart are equal: (atoms,).

    Bond orders are ignored, so that resonance forms agree.

    Args:
        bonded: Each atom's bonded atoms, filled up with −1: shape (atoms, neighbours).
    """
    classes = atomic_numbers
    while True:
        around = np.sort(np.append(classes, -1)[bonded], axis=1)
        kinds, finer = np.unique(np.column_stack([classes, around]), axis=0, return_inverse=True)
        if len(kinds) == len(np.unique(classes)):
            return classes
        classes = finer.ravel()


def _methyls_and_methylenes(atomic_numbers: Ints, bonded: Ints) -> NDArray[np.bool_]:
    """Mark carbons with two or more hydrogens, and those, as Amber does: shape (atoms,)."""
    hydrogens = np.append(atomic_numbers == 1, False)[bonded]
    marked = (atomic_numbers == 6) & (hydrogens.sum(axis=1) > 1)
    marked[bonded[marked[:, None] & hydrogens]] = True
    return marked


def _stage(
    matrix: Floats, vector: Floats, total: float, classes: Ints, strengths: Floats
) -> Floats:
    """Minimise ½qᵀAq − vᵀq + Σ a √(q² + b²), with one q per class and a given sum.

    A has shape (atoms, atoms), and all else (atoms,).
    """
    members = np.equal.outer(np.unique(classes), classes).astype(float)
    sizes, strengths = members.sum(axis=1), members @ strengths
    system = np.block([[members @ matrix @ members.T, sizes[:, None]], [sizes, 0]])
    right, charges = np.append(members @ vector, total), np.zeros(len(sizes))
    for _ in range(_MAX_STEPS):  # each step minimises a parabola that lies above the restraint
        restraint = np.diag(np.append(strengths / np.hypot(charges, _WIDTH), 0))
        before, charges = charges, np.linalg.solve(system + restraint, right)[:-1]
        if abs(charges - before).max() < _SETTLED:
            return charges @ members
    raise InputError("the potential does not settle its ESP charges: take Hirshfeld charges")
