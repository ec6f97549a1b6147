"""The picture of ``sofdft predict --plot``: a density, and how it differs from free atoms."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sofdft.density.density import Density
from sofdft.density.hirshfeld import free_atoms_at
from sofdft.pictures import style
from sofdft.pictures.scene import scene
from sofdft.pictures.surfaces import DENSITY, atom_handles, draw_surfaces, side_by_side

_ISOVALUE, _DEFORMATION = 0.05, 0.02  # electrons per bohr³
_FINEST, _POINTS = 0.2, 600_000  # bohr; the grid is coarser where it would have many more points


def draw(density: Density) -> Figure:
    molecule = density.molecule
    volume = np.prod(np.ptp(molecule.positions_bohr, axis=0) + 6)
    spacing = float(np.clip((volume / _POINTS) ** (1 / 3), _FINEST, 0.5))
    layout, values = scene(molecule, density.basis, density.coefficients, spacing)
    points = layout["origin"] + spacing * np.indices(values.shape).reshape(3, -1).T
    free = free_atoms_at(molecule.atomic_numbers, layout["positions"], points)
    change, data = values - free.reshape(values.shape), layout | {"density": values}

    figure, left, right = side_by_side(data)
    draw_surfaces(left, data, [(values - _ISOVALUE, DENSITY)])
    gained, lost = change - _DEFORMATION, -change - _DEFORMATION
    draw_surfaces(right, data, [(gained, style.ORANGE), (lost, style.SKY)])
    left.set_title(f"Density at {_ISOVALUE:g} electrons / bohr³")
    right.set_title(f"Change from free atoms, at ±{_DEFORMATION:g}")
    changes = Patch(color=style.ORANGE, label="gained"), Patch(color=style.SKY, label="lost")
    handles = [*atom_handles(molecule.atomic_numbers), *changes]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), columnspacing=1)
    style.footnote(figure, caption(density))
    return figure


def caption(density: Density) -> str:
    """Say whose density it is, where it comes from, and what speaks against it."""
    molecule = density.molecule
    name = "".join(c if c.isprintable() else " " for c in molecule.name[:80])
    charge = f", charge {molecule.charge:+d}" * bool(molecule.charge)
    origin = "predicted" if density.scf.cycles is None else "computed with Kohn-Sham DFT"
    marks = "".join(f" {doubt.upper()}." for doubt in density.doubts)
    geometry = " on a geometry generated from SMILES" * molecule.generated
    place = f" in {density.solvent.name}" if density.solvent else ""
    return f"{name} ({molecule.formula}{charge}){place}, {origin} by sofdft{geometry}.{marks}"
