"""dSAD, the starting guess: a superposition of atomic densities averaged over training data."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.density.basis import STANDARD, Basis
from sofdft.density.density import Density
from sofdft.density.records import format_keys, stated_basis
from sofdft.errors import InputError
from sofdft.files import write_text
from sofdft.functionals.statistics import SlotMoments
from sofdft.molecule.molecule import SYMBOLS, Molecule


@dataclass(frozen=True)
class Dsad:
    """Spherical, neutral atoms.

    Attributes:
        table: Shape (slots,), electrons per bohr^(3/2). Zero for elements that were not seen.
    """

    table: Floats
    basis: Basis = STANDARD

    @classmethod
    def fit(cls, densities: Iterable[Density]) -> "Dsad":
        """Average the s coefficients, and restore each atom's charge where they vary most."""
        moments = None
        for density in densities:
            moments = (moments or SlotMoments(density.basis)).widened(density.basis)
            moments.add(density.molecule.atomic_numbers, density.coefficients)
        if moments is None:
            raise InputError("there is no training density to take the starting guess from")
        basis, table = moments.basis, np.zeros(moments.basis.slot_count)
        for z in np.unique(basis.slot_element[moments.count > 0]):
            s_slots = (z == basis.slot_element) & (basis.slot_l == 0)
            w, mean = basis.slot_integral[s_slots], moments.mean[s_slots]
            # The floor shares the correction evenly for an element that was seen only once.
            variance = np.maximum(moments.variance[s_slots], 1e-14)
            table[s_slots] = mean + variance * w * (z - w @ mean) / (variance @ w**2)
        return cls(table, basis)

    def __call__(self, molecule: Molecule) -> Floats:
        """Give p̄: shape (functions,), electrons per bohr^(3/2)."""
        unseen = np.setdiff1d(molecule.atomic_numbers, self.basis.slot_element[self.table != 0])
        if len(unseen):
            raise InputError(
                f"no training molecule of the model held {', '.join(SYMBOLS[z] for z in unseen)}"
            )
        return self.table[self.basis.slots(molecule.atomic_numbers)]

    def save(self, path: Path) -> None:
        write_text(path, json.dumps(format_keys(self.basis) | {"table": self.table.tolist()}))

    @classmethod
    def load(cls, path: Path) -> "Dsad":
        stored = json.loads(path.read_text())
        return cls(np.array(stored["table"]), stated_basis(stored))
