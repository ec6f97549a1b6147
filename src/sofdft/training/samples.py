"""Labels in a functional's coordinates.

Encoding takes O(N³) time for natrep but leaves only vectors, so the workflow does it once per
shard and keeps the result for every training run. Raw and local ones bring their sparse overlap.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.density.outside import outside_potential
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import InputError
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.statistics import LabelledRows
from sofdft.functionals.system import System
from sofdft.perception.charge_groups import ChargeGroups
from sofdft.reference.scf_run import TERMS, ScfRun
from sofdft.training.smoothing import smoothed


@dataclass(frozen=True, eq=False)
class Rows:
    """A run's training rows. Those without a kinetic energy have NaN in its place.

    Attributes:
        x: Shape (rows, functions).
        energies: Shape (terms, rows), hartree, in the order of ``scf_run.TERMS``.
        gradients: Projected, shape (terms, rows, functions).
    """

    x: NDArray[np.float32]
    energies: Floats
    gradients: NDArray[np.float32]

    @classmethod
    def build(cls, run: ScfRun, coordinates: Coordinates, system: System) -> "Rows":
        chosen, direction = run.training_rows, system.charge_direction
        x = coordinates.encode(run.coefficients[chosen])
        if chosen[0] == 0:  # the minao guess, as density optimisation would start from it
            x[0] = system.neutral(x[0])
        gradients = coordinates.encode_gradient(np.array([run.gradients[t][chosen] for t in TERMS]))
        gradients -= (gradients @ direction)[..., None] * direction
        energies = np.array([run.energies[term][chosen] for term in TERMS])
        return cls(x.astype(np.float32), energies, gradients.astype(np.float32))

    def labels(
        self, terms: Mapping[str, float], rows: int | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Give a weighted sum of terms: energies (rows,) and gradients (rows, functions)."""
        weights = np.array([terms.get(term, 0.0) for term in TERMS])
        return weights @ self.energies[:, rows], np.tensordot(weights, self.gradients[:, rows], 1)


@dataclass(frozen=True, eq=False)
class Responses:
    """How a ground state shifts in some surroundings, in raw coordinates.

    Attributes:
        pairs: For each, ∫ωv and then the shift at fixed electron count: shape (responses, 2,
            functions), atomic units.
    """

    pairs: NDArray[np.float32]

    @classmethod
    def build(cls, alone: Density, placed: Sequence[Density], system: System) -> "Responses":
        pairs = [
            (
                outside_potential(system.molecule, system.basis, response.surroundings),
                system.neutral(response.coefficients) - system.neutral(alone.coefficients),
            )
            for response in placed
            if response.surroundings
        ]
        return cls(np.array(pairs, np.float32))


@dataclass(frozen=True, eq=False)
class Sample:
    """A molecule and the density that its optimisation should reach.

    Attributes:
        target: Ap*, shape (functions,). The fit does not hold the electron count exactly while
            optimisation does, so the label is moved to the nearest point that can be reached.
        rows: The labelled densities of an SCF run, for supervised training.
        seconds: The processor time that the label took, or NaN.
        overlap: Only in raw and local coordinates.
        digest: The SHA-256 of the molecule and its label's coefficients, in hex, if known.
        energy: The total Kohn-Sham energy in hartree, or NaN.
        responses: Only in raw coordinates.
        forces: Shape (atoms, 3), hartree per bohr, if the label has them.
        surplus: How far the label itself lies from the target, along the charge direction.
    """

    system: System
    target: Floats
    rows: Rows | None = None
    seconds: float = np.nan
    overlap: SparseOverlap | None = None
    digest: str | None = None
    energy: float = np.nan
    responses: Responses | None = None
    forces: Floats | None = None
    surplus: float = 0.0

    @classmethod
    def build(
        cls,
        label: Density | ScfRun,
        coordinates: Callable[..., Coordinates],
        dsad: Dsad,
        placed: Sequence[Density] = (),
        smoothing: float = 0.0,
    ) -> "Sample":
        """Encode a label. Those in ``placed`` are of the same geometry, in surroundings.

        Args:
            smoothing: The ε of ``smoothed``. A sample that is validated on takes none.
        """
        dsad.basis.check_agrees(label.basis)
        dsad.basis.scope("the model", ions=True).check(label.molecule)
        frame = coordinates(label.molecule, basis=dsad.basis)
        system = System.build(frame, dsad)
        ground_state = np.atleast_2d(label.coefficients)[-1]
        if smoothing:
            ground_state = smoothed(label.molecule, ground_state, dsad, smoothing)
        target = system.neutral(x := frame.encode(ground_state))
        rows = Rows.build(label, frame, system) if isinstance(label, ScfRun) else None
        seconds = np.nan if label.seconds is None else label.seconds
        energy = getattr(label, "total_energy_hartree", None) or np.nan
        responses, digest = None, label_digest(label)
        if "ions" in frame.supports and isinstance(label, Density):
            system = replace(system, groups=ChargeGroups.of(label.molecule))
            if placed:
                responses = Responses.build(label, placed, system)
                digest = hashlib.sha256(
                    "".join(map(label_digest, [label, *placed])).encode()
                ).hexdigest()
        rest = getattr(label, "forces", None), float(system.charge_direction @ (x - target))
        return cls(system, target, rows, seconds, frame.overlap(), digest, energy, responses, *rest)

    @property
    def label(self) -> Floats:
        """Shape (functions,). It is what users compare with, and its potential is the truer one."""
        return self.target + self.surplus * self.system.charge_direction

    def distance(self, x: Floats) -> float:
        """Give how far x, of shape (functions,), is from the target: in any overlap it has."""
        offset = x - self.target
        return self.overlap.norm(offset) if self.overlap else float(np.linalg.norm(offset))

    def scf_rows(self) -> Rows:
        """Give the rows, which must be there."""
        if self.rows is None:
            raise InputError(f"{self.system.molecule.name} has a ground state, but no SCF run")
        return self.rows

    def labelled(self, terms: Mapping[str, float]) -> LabelledRows:
        """Give the rows, labelled with a weighted sum of terms."""
        numbers, rows = self.system.molecule.atomic_numbers, self.scf_rows()
        return LabelledRows(numbers, rows.x, self.target, *rows.labels(terms))


def with_responses(
    labels: Iterable[Density | ScfRun],
) -> Iterator[tuple[Density | ScfRun, list[Density]]]:
    """Yield each label in a vacuum, with those of its geometry in surroundings that follow it."""
    for _, run in groupby(labels, lambda label: label.molecule.digest):
        siblings = list(run)
        placed = [one for one in siblings if isinstance(one, Density) and one.surroundings]
        yield from ((one, placed) for one in siblings if one not in placed)


def label_digest(label: Density | ScfRun) -> str:
    """Hash a label as it is stored, so that neither coordinates nor shards have a say."""
    stored = label.molecule.digest + label.coefficients.astype("<f8").tobytes()
    return hashlib.sha256(stored).hexdigest()
