"""Hydration free energies: the continuum's electrostatic energy, and a few fitted terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats
from sofdft.density import screening
from sofdft.density.density import Density
from sofdft.molecule.molecule import SYMBOLS
from sofdft.molecule.solvent import WATER
from sofdft.perception.charge_groups import ChargeGroups
from sofdft.perception.geometry import Geometry
from sofdft.perception.neighbours import pieces

ELECTROSTATIC = "electrostatic energy"
MOST_HEAVY_ATOMS = 50
_RT = 0.5925  # kcal/mol at 298.15 K
# By element and number of neighbours
_COUNTED = {"sp3 C": (6, 4), "nitrile N": (7, 1), "terminal O": (8, 1), "divalent S": (16, 2)}
Terms = dict[str, float]


def terms(density: Density) -> Terms:
    """Give what is fitted of one conformer in water. Areas are in 100 Å², and charges in 0.1 e."""
    numbers, found = density.molecule.atomic_numbers, density.solvation.screening
    assert found and density.solvation_energy_kcal is not None
    skeleton, element = Geometry.of(density.molecule).skeleton, numbers[found.atom]
    areas, sigma, ends = screening.areas(found), screening.sigma(found), numbers[skeleton.pairs]

    def beyond(excess: Floats, weights: Floats = areas) -> float:
        return 10 * weights @ excess.clip(min=0)

    values = {
        ELECTROSTATIC: density.solvation_energy_kcal,
        "constant": 1,
        **{f"area of {SYMBOLS[z]}": areas[element == z].sum() / 100 for z in set(numbers.tolist())},
        "donors beyond 0.005": beyond(-sigma - 0.005),
        "acceptors beyond 0.008": beyond(sigma - 0.008),
        "acceptors on O": beyond(sigma, areas * (element == 8)),
        "acceptors on O beyond 0.011": beyond(sigma - 0.011, areas * (element == 8)),
        "rings": len(skeleton.pairs) - len(numbers) + 1,
        "C": (numbers == 6).sum(),
        **{f"H on {SYMBOLS[z]}": (np.sort(ends) == (1, z)).all(axis=1).sum() for z in (7, 8)},
    }
    for name, (z, degree) in _COUNTED.items():
        values[name] = ((numbers == z) & (skeleton.degrees == degree)).sum()
    return {name: float(value) for name, value in values.items()}


def ensemble_terms(conformers: Sequence[Density], energies: Sequence[float]) -> Terms:
    """Give those of conformers, in water, whose ``energies`` in a vacuum are known in kcal/mol.

    The electrostatic term is the change of their free energy, and the others are means in water.
    """
    each, dry = list(map(terms, conformers)), -(np.array(energies) - min(energies)) / _RT
    wet = dry - np.array([one[ELECTROSTATIC] for one in each]) / _RT
    weights = np.exp(wet - np.logaddexp.reduce(wet))
    means = {name: float(weights @ [one[name] for one in each]) for name in each[0]}
    return means | {ELECTROSTATIC: _RT * float(np.logaddexp.reduce(dry) - np.logaddexp.reduce(wet))}


def untested(density: Density) -> str | None:
    """Say why no fit to measured values can be held to cover it, if none can."""
    molecule, geometry = density.molecule, Geometry.of(density.molecule)
    if density.solvent != WATER:
        return "it was fitted and tested only for water"
    if density.surroundings and density.surroundings.dry:
        return "it was fitted and tested without fields and point charges"
    if molecule.charge or ChargeGroups.of(molecule).charges.any():
        return "it was fitted and tested only on neutral molecules, not on ions or zwitterions"
    if (
        molecule.heavy_atoms > MOST_HEAVY_ATOMS
        or pieces(molecule.atoms, geometry.skeleton.pairs).any()
    ):
        return f"it holds only for single molecules of up to {MOST_HEAVY_ATOMS} heavy atoms"
    return None


@dataclass(frozen=True)
class Hydration:
    """The factor on each of the ``terms``, as fitted for one model."""

    factors: Mapping[str, float]

    def lacks(self, found: Terms) -> str | None:
        """Say which term, such as an element's area, the fit has not seen."""
        unknown = found.keys() - self.factors.keys()
        return f"its fit has no {min(unknown)}" if unknown else None

    def __call__(self, found: Terms) -> float:
        """In kcal/mol."""
        return sum(self.factors[name] * value for name, value in found.items())
