"""What is known of a density besides its coefficients. Whatever is not known is None."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sofdft.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class TotalEnergy:
    """The energy in hartree, nuclear repulsion included, and forces (atoms, 3) in hartree/bohr."""

    hartree: float | None = None
    forces: Floats | None = None


@dataclass(frozen=True)
class Scf:
    """How a label's SCF ended.

    Attributes:
        fallback: Whether DIIS stalled and a level shift was needed.
        gap_hartree: From the highest occupied orbital up to the lowest empty one.
    """

    cycles: int | None = None
    fallback: bool | None = None
    gap_hartree: float | None = None


@dataclass(frozen=True)
class Descent:
    """Whether a prediction's density optimisation met its stopping rule, and in how many steps."""

    converged: bool | None = None
    steps: int | None = None


@dataclass(frozen=True)
class Timing:
    """Processor time for a label, or wall time for a prediction and for its set-up."""

    seconds: float | None = None
    setup_seconds: float | None = None


@dataclass(frozen=True)
class ErrorBars:
    """A calibrated model's estimate of each error, and the bound that nine in ten stay below.

    Attributes:
        error_estimate: Of the L2 error, in electrons per bohr^(3/2).
        unfamiliar: Whether the molecule is unlike the training data, so that none of these holds.
        potential_error_estimate_kcal: The root mean square on the shells, in kcal/mol/e.
    """

    error_estimate: float | None = None
    error_bound: float | None = None
    unfamiliar: bool | None = None
    dipole_error_estimate_debye: float | None = None
    dipole_error_bound_debye: float | None = None
    potential_error_estimate_kcal: float | None = None
    potential_error_bound_kcal: float | None = None
    energy_error_estimate_hartree: float | None = None
    energy_error_bound_hartree: float | None = None


@dataclass(frozen=True, eq=False)
class Screening:
    """The charges that a solvent puts on the patches of the cavity. Atomic units.

    Attributes:
        points: Shape (patches, 3).
        atom: On whose sphere each lies, shape (patches,), and so ``areas`` and ``charges``.
    """

    points: Floats
    atom: Ints
    areas: Floats
    charges: Floats


@dataclass(frozen=True, eq=False)
class Solvation:
    """What a solvent does to a molecule. Files hold only the energies.

    Attributes:
        energy_kcal: The total energy less that without the solvent, at the same geometry.
        hydration_kcal: The free energy of moving it from the gas into water, at 298 K and 1 mol/l.
        no_hydration: Why a prediction has none.
        dry: The coefficients without the solvent, shape (functions,).
    """

    energy_kcal: float | None = None
    hydration_kcal: float | None = None
    screening: Screening | None = None
    dry: Floats | None = None
    no_hydration: str | None = None


class Place(NamedTuple):
    """Where a ``Density`` holds one value, and its type."""

    group: str
    field: str
    kind: Any = float


# Each measure's estimate and bound.
ERROR_BARS = {"l2": ("error_estimate", "error_bound")} | {
    measure: (f"{measure}_error_estimate_{unit}", f"{measure}_error_bound_{unit}")
    for measure, unit in (("dipole", "debye"), ("potential", "kcal"), ("energy", "hartree"))
}
# The single values, by the names that files and tables give them.
PROPERTIES = {
    "total_energy_hartree": Place("energy", "hartree"),
    "solvation_energy_kcal": Place("solvation", "energy_kcal"),
    "hydration_free_energy_kcal": Place("solvation", "hydration_kcal"),
    "scf_cycles": Place("scf", "cycles", int),
    "scf_fallback": Place("scf", "fallback", bool),
    "gap_hartree": Place("scf", "gap_hartree"),
    "converged": Place("descent", "converged", bool),
    "steps": Place("descent", "steps", int),
    "seconds": Place("timing", "seconds"),
    "setup_seconds": Place("timing", "setup_seconds"),
    **{key: Place("errors", key) for keys in ERROR_BARS.values() for key in keys},
    "unfamiliar": Place("errors", "unfamiliar", bool),
}
PLACES = PROPERTIES | {"forces": Place("energy", "forces")}
