"""Which molecules a model or solver takes."""

from collections.abc import Sequence
from dataclasses import dataclass

from sofdft.molecule.molecule import SYMBOLS, Molecule
from sofdft.molecule.record import RecordError


@dataclass(frozen=True)
class Scope:
    """What a model or solver takes: its elements, by atomic number, and perhaps ions."""

    name: str
    elements: tuple[int, ...]
    ions: bool = False

    def check(self, molecule: Molecule, rows: Sequence[int] = (), charge_row: int = 0) -> None:
        """Raise `RecordError` for any other. The rows are those of a record's atoms and charge."""
        for atom, number in enumerate(molecule.atomic_numbers.tolist()):
            if number not in self.elements:
                raise RecordError(
                    f"element {SYMBOLS.get(number, number)} is not supported by {self.name}, only "
                    f"{', '.join(SYMBOLS[z] for z in self.elements)} (in {molecule.name!r})",
                    rows[atom] if rows else 0,
                )
        if molecule.charge and not self.ions:
            cause = f"net charge {molecule.charge:+d} is not supported by {self.name}"
            raise RecordError(f"{cause}, only neutral molecules", charge_row)


DEFAULT_SCOPE = Scope("the model 'default'", (1, 6, 7, 8, 9, 15, 16, 17, 35), ions=True)
