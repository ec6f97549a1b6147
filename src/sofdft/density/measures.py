"""How far one density lies from another."""

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.blocks import density_at
from sofdft.density.density import Density
from sofdft.density.integrals import density_mole
from sofdft.density.sparse_overlap import upper_strips
from sofdft.molecules.molecule import SYMBOLS, Molecule

_DECAY = 50.0  # the overlaps that are left out then vanish in rounding
GRID_LEVEL = 1  # PySCF's
GRID_ATOMS = 300  # the most that get a grid, whose cost grows with the cube of their number
MEASURES = ("l2_error", "nmae", "dipole_error_debye", "negative_share")
BY_ELEMENT = {z: f"l2_per_{symbol}" for z, symbol in SYMBOLS.items()}


def l2_error(density: Density, reference: Density) -> float:
    """Give ‖Δρ‖₂ = √(ΔpᵀSΔp) in electrons per bohr^(3/2), for two densities of one geometry."""
    difference = density.coefficients - reference.coefficients
    strips = upper_strips(reference.molecule, _DECAY)
    upper = sum(difference[rows] @ block @ difference[columns] for rows, columns, block in strips)
    return float(np.sqrt(np.maximum(difference @ difference + 2 * upper, 0)))


class Quadrature:
    """Becke's grid for one molecule.

    Attributes:
        points: Shape (points, 3), bohr.
    """

    def __init__(self, molecule: Molecule, level: int = GRID_LEVEL) -> None:
        grids = dft.Grids(density_mole(molecule)).set(level=level, alignment=0)
        grids.build(sort_grids=False)
        self.molecule, self.points, self._weights = molecule, grids.coords, grids.weights
        self._elements = molecule.atomic_numbers[grids.atm_idx]

    def errors(self, values: Floats, reference: Floats) -> dict[str, float]:
        """Compare two densities of shape (points,), in electrons per bohr³.

        ``docs/formats.md`` defines the measures.
        """
        numbers, electrons = self.molecule.atomic_numbers, self.molecule.electrons
        squares = np.bincount(self._elements, self._weights * (values - reference) ** 2)
        atoms = np.bincount(numbers)
        return {
            "l2_error": float(np.sqrt(squares.sum())),
            "nmae": float(self._weights @ abs(values - reference) / electrons),
            "negative_share": float(self._weights @ np.maximum(-values, 0) / electrons),
            **{BY_ELEMENT[z]: float(np.sqrt(squares[z] / atoms[z])) for z in set(numbers.tolist())},
        }


def all_errors(density: Density, reference: Density) -> dict[str, float]:
    """Give ``MEASURES`` and, for the elements that occur, ``BY_ELEMENT``."""
    molecule, on_grid = reference.molecule, {}
    if molecule.atoms <= GRID_ATOMS:
        grid, both = Quadrature(molecule), np.stack([density.coefficients, reference.coefficients])
        on_grid = grid.errors(*density_at(molecule, both, grid.points))
    return on_grid | {
        "l2_error": l2_error(density, reference),
        "dipole_error_debye": float(np.linalg.norm(density.dipole - reference.dipole)),
    }
