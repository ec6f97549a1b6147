"""What acts on a molecule from outside: a uniform field, point charges and a solvent."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.molecule.solvent import Solvent

_CLOSEST_ANGSTROM = 0.1  # from a point charge to a nucleus
_LARGEST_CHARGE, _NEAR_ANGSTROM = 4.0, 25.0  # larger ones further off may stand for a field
# In atomic units. tests/model/test_response_range.py holds the model to Kohn-Sham at the last two.
_IONISING_FIELD, _LINEAR_FIELD, _LINEAR_AT_AN_ATOM = 0.1, 0.02, 0.1
_MODELS_RANGE = "the response that the model gets right"
_VOLTS_PER_ANGSTROM, _AMBER = 51.42, 18.2223  # in an atomic unit of field, and of charge


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Their energy with the molecule counts towards its total. That among themselves does not.

    Attributes:
        field: Shape (3,), atomic units. It adds field·r to an electron's energy, with r from the
            origin of the coordinates.
        positions_angstrom: Of the point charges, shape (charges, 3).
        charges: Shape (charges,), in elementary charges.
        solvent: It screens the molecule alone, not the field or the charges.
    """

    field: Floats
    positions_angstrom: Floats
    charges: Floats
    solvent: Solvent | None = None

    @classmethod
    def of(
        cls,
        field: ArrayLike | None = None,
        point_charges: tuple[ArrayLike, ArrayLike] | None = None,
        solvent: Any = None,
    ) -> "Surroundings | None":
        """Check and copy a field, (positions, charges) and a solvent. Give None for a vacuum."""
        try:
            vector = np.array(np.zeros(3) if field is None else field, dtype=float)
            given: Any = ([], []) if point_charges is None else point_charges
            positions, charges = (np.array(part, dtype=float) for part in given)
        except (TypeError, ValueError) as error:
            message = (
                f"a field is three numbers, and point charges are (positions, charges): {error}"
            )
            raise InputError(message) from error
        if vector.shape != (3,) or not np.isfinite(vector).all():
            raise InputError(f"the field must be three finite numbers, not {field!r}")
        positions = positions if positions.size else positions.reshape(0, 3)
        if charges.ndim != 1 or positions.shape != (len(charges), 3):
            raise InputError(
                "point charges need positions of shape (charges, 3) and charges of shape "
                f"(charges,), not {positions.shape} and {charges.shape}"
            )
        if not (np.isfinite(positions).all() and np.isfinite(charges).all()):
            raise InputError("the point charges hold a number that is not finite")
        if solvent is not None:
            return cls(vector, positions, charges, Solvent.of(solvent))
        return cls(vector, positions, charges).dry

    @property
    def dry(self) -> "Surroundings | None":
        """The same without the solvent."""
        return replace(self, solvent=None) if self.field.any() or len(self.charges) else None

    @property
    def positions_bohr(self) -> Floats:
        """Shape (charges, 3)."""
        return self.positions_angstrom / ANGSTROM_PER_BOHR

    def as_json(self) -> dict[str, Any]:
        """Give the arguments of ``of``."""
        point_charges = [self.positions_angstrom.tolist(), self.charges.tolist()]
        solvent = {"solvent": self.solvent.as_json()} if self.solvent else {}
        return {"field": self.field.tolist(), "point_charges": point_charges, **solvent}

    def _key(self) -> tuple[object, ...]:
        arrays = self.field, self.positions_angstrom.ravel(), self.charges
        return *(tuple(array.tolist()) for array in arrays), self.solvent

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surroundings) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def field_of_charges(self, position: Floats) -> Floats:
        """Give it in atomic units, at a position in ångström. Both have shape (3,)."""
        offsets = position - self.positions_angstrom
        return self._coulomb(offsets, np.linalg.norm(offsets, axis=1))

    def _coulomb(self, offsets: Floats, distances: Floats) -> Floats:
        """Take the vectors (charges, 3) from them to that position, and their lengths."""
        return self.charges / distances**3 @ offsets * ANGSTROM_PER_BOHR**2

    def check_around(self, molecule: Molecule, linear: bool = False) -> None:
        """Refuse what no molecule meets, and with ``linear`` all beyond a linear response."""
        strength = float(np.linalg.norm(self.field))
        if strength > (limit := _LINEAR_FIELD if linear else _IONISING_FIELD):
            beyond = _MODELS_RANGE if linear else "what a molecule survives"
            raise InputError(
                f"a field of {strength:.3g} atomic units is beyond {beyond}, which ends at "
                f"{limit}. If it is in V/Å, divide it by {_VOLTS_PER_ANGSTROM}"
            )
        for atom, position in enumerate(molecule.positions_angstrom, 1):
            if len(self.charges):
                self._check_charges(atom, position, linear)

    def _check_charges(self, atom: int, position: Floats, linear: bool) -> None:
        distances = np.linalg.norm(offsets := position - self.positions_angstrom, axis=1)
        if distances.min() < _CLOSEST_ANGSTROM:
            raise InputError(
                f"point charge {distances.argmin() + 1} lies on atom {atom}: "
                "leave the molecule's own atoms out of the point charges"
            )
        sizes = abs(self.charges) * (distances < _NEAR_ANGSTROM)
        if sizes[worst := sizes.argmax()] > _LARGEST_CHARGE:
            raise InputError(
                f"point charge {worst + 1} is {self.charges[worst]:g} e, more than any ion has. "
                f"If the charges are in Amber's units, divide them by {_AMBER}"
            )
        strength = np.linalg.norm(self._coulomb(offsets, distances))
        if linear and strength > _LINEAR_AT_AN_ATOM:
            worst = (abs(self.charges) / distances**2).argmax()
            raise InputError(
                f"point charge {worst + 1}, of {self.charges[worst]:g} e at {distances[worst]:.2f} "
                f"Å from atom {atom}, makes the field there {strength:.2f} atomic units, beyond "
                f"{_MODELS_RANGE}, which ends at {_LINEAR_AT_AN_ATOM}. Are the positions in bohr "
                "or nm, or the charges in Amber's units?"
            )
