"""Figure 5's data: one density and its error on a grid."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyscf.data import elements

from sofdft.density.density import Density
from sofdft.density.matching import References
from sofdft.density.measures import l2_error
from sofdft.density.store import read_densities
from sofdft.errors import InputError
from sofdft.files import atomic_path
from sofdft.pictures.scene import scene


def choose(densities: Sequence[Density], formula: str) -> Density:
    """Give the first density of that formula, or else the one nearest the mean weight."""
    if not densities:
        raise InputError("there is no optimised density to draw")
    weights = np.array(
        [np.take(elements.MASSES, d.molecule.atomic_numbers).sum() for d in densities]
    )
    typical = densities[abs(weights - weights.mean()).argmin()]
    return next((d for d in densities if d.molecule.formula == formula), typical)


def on_grid(density: Density, reference: Density, spacing: float) -> dict[str, Any]:
    """Give Figure 5's arrays, which ``docs/formats.md`` lists. ``spacing`` is in bohr."""
    molecule, both = density.molecule, np.stack([density.coefficients, reference.coefficients])
    layout, (ours, theirs) = scene(molecule, density.basis, both, spacing)
    return {
        "name": molecule.name,
        "formula": molecule.formula,
        "converged": bool(density.converged),
        "l2_error": l2_error(density, reference),
        **layout,
        "density": ours.astype(np.float32),
        "difference": (ours - theirs).astype(np.float32),
    }


def write(
    densities: list[Path], labels: list[Path], formula: str, spacing: float, arrays: Path
) -> None:
    chosen = choose(read_densities(*densities).densities, formula)
    label = References(read_densities(*labels).densities).find(chosen.molecule)
    with atomic_path(arrays) as draft:
        np.savez_compressed(draft, **on_grid(chosen, label, spacing))
