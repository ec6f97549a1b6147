"""A molecule's electron density."""

from dataclasses import dataclass

from sofdft.arrays import Floats
from sofdft.density import basis
from sofdft.errors import InputError
from sofdft.molecules.molecule import Molecule

# The optional fields of a Density, which files store beside the coefficients.
PROPERTIES: dict[str, type] = {
    "total_energy_hartree": float,
    "scf_cycles": int,
    "scf_fallback": bool,
    "converged": bool,
    "steps": int,
    "seconds": float,
    "setup_seconds": float,
}


@dataclass(frozen=True, eq=False)
class Density:
    """A density ρ(r) = Σ p_μ ω_μ(r), and what is known of how it was found.

    Attributes:
        coefficients: p, shape (functions,), in electrons per bohr^(3/2); ordered as in
            ``sofdft.density.basis``.
        total_energy_hartree: The Kohn-Sham energy, nuclear repulsion included. Labels only.
        scf_cycles: Labels only.
        scf_fallback: Whether DIIS stalled and a level shift was needed. Labels only.
        converged: Whether density optimisation met its stopping rule. Predictions only.
        steps: Steps of density optimisation. Predictions only.
        seconds: Processor time for a label, wall time for a prediction.
        setup_seconds: The part of a prediction's time that went into integrals and transforms.
    """

    molecule: Molecule
    coefficients: Floats
    total_energy_hartree: float | None = None
    scf_cycles: int | None = None
    scf_fallback: bool | None = None
    converged: bool | None = None
    steps: int | None = None
    seconds: float | None = None
    setup_seconds: float | None = None

    def __post_init__(self) -> None:
        expected = basis.size(self.molecule.atomic_numbers)
        if self.coefficients.shape != (expected,):
            raise InputError(
                f"{self.molecule.formula} needs a flat list of {expected} coefficients, "
                f"but the shape given is {self.coefficients.shape}"
            )

    @property
    def electrons(self) -> float:
        """The integral of the density."""
        return float(basis.integrals(self.molecule.atomic_numbers) @ self.coefficients)

    @property
    def properties(self) -> dict[str, float]:
        """The optional fields that are set."""
        values = {key: getattr(self, key) for key in PROPERTIES}
        return {key: PROPERTIES[key](value) for key, value in values.items() if value is not None}
