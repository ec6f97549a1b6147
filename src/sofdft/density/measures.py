"""How far one density lies from another."""

from collections.abc import Callable

import numpy as np
from pyscf import dft

from sofdft.arrays import Floats
from sofdft.density.basis import Basis
from sofdft.density.blocks import density_at
from sofdft.density.density import Density
from sofdft.density.integrals import density_mole
from sofdft.density.potential import Potential
from sofdft.density.shells import shell_points
from sofdft.density.sparse_overlap import upper_strips
from sofdft.molecule.molecule import KCAL_PER_MOL, SYMBOLS, Molecule

_DECAY = 50.0  # the overlaps that are left out then vanish in rounding
GRID_LEVEL = 1  # PySCF's
GRID_ATOMS = 300  # the most that get a grid, whose cost grows with the cube of their number
MEASURES = ("l2_error", "nmae", "dipole_error_debye", "negative_share")
POTENTIAL = "potential_error_kcal"


def l2_error(density: Density, reference: Density) -> float:
    """Give ‖Δρ‖₂ = √(ΔpᵀSΔp) in electrons per bohr^(3/2), for two densities of one geometry."""
    basis = density.basis | reference.basis
    difference = density.coefficients - reference.coefficients
    strips = upper_strips(reference.molecule, basis, _DECAY)
    upper = sum(difference[rows] @ block @ difference[columns] for rows, columns, block in strips)
    return float(np.sqrt(np.maximum(difference @ difference + 2 * upper, 0)))


def potential_error(potential: Callable[[Floats], Floats], reference: Density) -> float:
    """Give the root mean square error on the shells around a molecule, in kcal/mol/e.

    Args:
        potential: Maps points of shape (points, 3) in bohr to hartree/e, of shape (points,).
    """
    exact = Potential(*reference.content)
    return potential_size(lambda points: potential(points) - exact(points), reference.molecule)


def potential_size(potential: Callable[[Floats], Floats], molecule: Molecule) -> float:
    """Give the root mean square of such a potential itself."""
    values = potential(shell_points(molecule, per_square_angstrom=1.0))
    return KCAL_PER_MOL * float(np.sqrt(np.mean(values**2)))


class Quadrature:
    """Becke's grid for one molecule.

    Attributes:
        points: Shape (points, 3), bohr.
    """

    def __init__(self, molecule: Molecule, basis: Basis, level: int = GRID_LEVEL) -> None:
        grids = dft.Grids(density_mole(molecule, basis)).set(level=level, alignment=0)
        grids.build(sort_grids=False)
        self.molecule, self.points, self._weights = molecule, grids.coords, grids.weights
        self._elements = molecule.atomic_numbers[grids.atm_idx]

    def errors(self, values: Floats, reference: Floats) -> dict[str, float]:
        """Compare two densities of shape (points,), in electrons per bohr³.

        ``docs/formats.md`` defines the measures.
        """
        numbers, electrons = self.molecule.atomic_numbers, self.molecule.electrons
        squares = np.bincount(self._elements, self._weights * (values - reference) ** 2)
        by_element = np.sqrt(squares / np.bincount(numbers).clip(min=1))
        return {
            "l2_error": float(np.sqrt(squares.sum())),
            "nmae": float(self._weights @ abs(values - reference) / electrons),
            "negative_share": float(self._weights @ np.maximum(-values, 0) / electrons),
            **{f"l2_per_{SYMBOLS[z]}": float(by_element[z]) for z in set(numbers.tolist())},
        }


def all_errors(density: Density, reference: Density, on_grid: bool = True) -> dict[str, float]:
    """Give ``MEASURES``, ``POTENTIAL`` and, for each element that occurs, ``l2_per_SYMBOL``."""
    molecule, basis, found = reference.molecule, density.basis | reference.basis, {}
    if on_grid and molecule.atoms <= GRID_ATOMS:
        grid = Quadrature(molecule, basis)
        both = np.stack([density.coefficients, reference.coefficients])
        found = grid.errors(*density_at(molecule, basis, both, grid.points))
    return found | {
        "l2_error": l2_error(density, reference),
        "dipole_error_debye": float(np.linalg.norm(density.dipole - reference.dipole)),
        POTENTIAL: potential_error(Potential(*density.content), reference),
    }
