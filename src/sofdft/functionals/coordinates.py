"""The coordinates x = Ap in which a functional sees a density and is minimised."""

from collections.abc import Set
from functools import partial

import numpy as np

from sofdft import components
from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.density.basis import Basis
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import InputError
from sofdft.functionals.frames import Rotation, local_frames
from sofdft.functionals.matrix_root import MatrixRoot
from sofdft.machine import memory_bytes
from sofdft.molecule.molecule import Molecule

# What a model may be able to do: give the Kohn-Sham energy, and its forces; take ions, and a field
# and point charges; and describe each atom for an error estimate.
ABILITIES = frozenset({"energy", "forces", "ions", "surroundings", "descriptors"})


class Coordinates:
    """no-natrep: raw coefficients in local frames, A = R. Vectors have shape (..., functions).

    Attributes:
        frames: Shape (atoms, 3, 3), from ``local_frames``.
        orthonormal: Whether |Δx| is the L2 distance of densities.
        supports: Which of ``ABILITIES`` they allow. The others need an A that no geometry changes.
    """

    orthonormal = False
    supports: Set[str] = frozenset({"energy", "descriptors"})

    def __init__(self, molecule: Molecule, basis: Basis) -> None:
        self.molecule, self.basis = molecule, basis
        self.frames = local_frames(molecule)
        self._rotation = Rotation(molecule, basis, self.frames)

    def encode(self, coefficients: Floats) -> Floats:
        """Give x = Ap."""
        return self._rotation.apply(self.metric_power(0.5, coefficients))

    def decode(self, x: Floats) -> Floats:
        """Give p = A⁻¹x."""
        return self.metric_power(-0.5, self._rotation.undo(x))

    def encode_gradient(self, gradient: Floats) -> Floats:
        """Give A⁻ᵀg, the form in x of a gradient with respect to p."""
        return self._rotation.apply(self.metric_power(-0.5, gradient))

    def decode_gradient(self, gradient: Floats) -> Floats:
        """Give Aᵀg, the form in p of a gradient with respect to x."""
        return self.metric_power(0.5, self._rotation.undo(gradient))

    def overlap(self) -> SparseOverlap | None:
        """Give S in these coordinates, if their samples keep it for the overlap norm."""
        return None

    def metric_power(self, power: float, vector: Floats) -> Floats:
        """Apply a power, ½ or −½, of the symmetric metric M in A = R M^½."""
        return vector


class LocalCoordinates(Coordinates):
    """local: those of no-natrep, whose samples also keep the sparse overlap RSRᵀ."""

    def overlap(self) -> SparseOverlap:
        upper = SparseOverlap.of(self.molecule, self.basis).upper
        turn = self._rotation.matrix(upper.shape[0]).astype(upper.dtype)
        return SparseOverlap(turn @ upper @ turn.T)  # R mixes only within shells, so it stays upper


class NaturalCoordinates(Coordinates):
    """natrep: Löwdin-orthonormalised, A = R S^½, so that |Δx| is the L2 distance of densities.

    Setting it up takes O(N³) time.
    """

    orthonormal = True

    def __init__(self, molecule: Molecule, basis: Basis) -> None:
        needed = 32 * basis.size(molecule.atomic_numbers) ** 2  # S, its vectors and work space
        if needed > memory_bytes():
            raise InputError(f"natrep needs {needed / 1e9:,.0f} GB, more than this machine has")
        super().__init__(molecule, basis)
        self._root = MatrixRoot(integrals.overlap(molecule, basis))

    def metric_power(self, power: float, vector: Floats) -> Floats:
        return self._root.power(power, vector)


class RawCoordinates(Coordinates):
    """raw: the coefficients as they are, A = 1. Every atom's frame is the laboratory's."""

    supports = ABILITIES

    def __init__(self, molecule: Molecule, basis: Basis) -> None:
        self.molecule, self.basis = molecule, basis
        self.frames = np.tile(np.eye(3), (molecule.atoms, 1, 1))

    def encode(self, coefficients: Floats) -> Floats:
        return coefficients.copy()

    def decode(self, x: Floats) -> Floats:
        return x.copy()

    def encode_gradient(self, gradient: Floats) -> Floats:
        return gradient.copy()

    def decode_gradient(self, gradient: Floats) -> Floats:
        return gradient.copy()

    def overlap(self) -> SparseOverlap:
        return SparseOverlap.of(self.molecule, self.basis)


COORDINATES: dict[str, type] = {
    "natrep": NaturalCoordinates,
    "no-natrep": Coordinates,
    "local": LocalCoordinates,
    "raw": RawCoordinates,
}


def coordinates_named(entry: str | components.Spec) -> "partial[Coordinates]":
    """Give the class that a config or model file names, with its arguments."""
    spec = {"name": entry} if isinstance(entry, str) else entry
    kind, options = components.find(spec, Coordinates, COORDINATES)
    return partial(kind, **options)
