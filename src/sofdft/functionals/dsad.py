"""dSAD, the starting guess: a superposition of atomic densities averaged over training data."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sofdft.arrays import Floats
from sofdft.density import basis
from sofdft.density.density import Density
from sofdft.errors import InputError
from sofdft.files import write_text
from sofdft.functionals.slots import SlotMoments
from sofdft.molecules.molecule import SYMBOLS, Molecule


@dataclass(frozen=True)
class Dsad:
    """Spherical, neutral atoms.

    Attributes:
        table: Shape (slots,), electrons per bohr^(3/2). Zero for elements that were not seen.
    """

    table: Floats

    @classmethod
    def fit(cls, densities: Iterable[Density]) -> "Dsad":
        """Average the s coefficients, and restore each atom's charge where they vary most."""
        moments = SlotMoments()
        for density in densities:
            moments.add(density.molecule.atomic_numbers, density.coefficients)
        if not moments.count.any():
            raise InputError("there is no training density to take the starting guess from")
        table = np.zeros(basis.SLOTS)
        for z in np.unique(basis.SLOT_ELEMENT[moments.count > 0]):
            own = (z == basis.SLOT_ELEMENT) & (basis.SLOT_L == 0)
            w, mean = basis.SLOT_INTEGRAL[own], moments.mean[own]
            # The floor shares the correction evenly for an element that was seen only once.
            variance = np.maximum(moments.variance[own], 1e-14)
            table[own] = mean + variance * w * (z - w @ mean) / (variance @ w**2)
        return cls(table)

    def __call__(self, molecule: Molecule) -> Floats:
        """Give p̄: shape (functions,), electrons per bohr^(3/2)."""
        unseen = np.setdiff1d(molecule.atomic_numbers, basis.SLOT_ELEMENT[self.table != 0])
        if len(unseen):
            raise InputError(f"no training molecule held {', '.join(SYMBOLS[z] for z in unseen)}")
        return self.table[basis.slots(molecule.atomic_numbers)]

    def save(self, path: Path) -> None:
        write_text(path, json.dumps({"format_version": 1, "table": self.table.tolist()}))

    @classmethod
    def load(cls, path: Path) -> "Dsad":
        return cls(np.array(json.loads(path.read_text())["table"]))
