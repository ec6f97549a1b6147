"""The picture of a solvent: its charges on both sides of the cavity, and their σ-profile."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sofdft.density import screening
from sofdft.density.density import Density
from sofdft.density.details import Screening
from sofdft.density.shells import principal_axes
from sofdft.pictures import style
from sofdft.pictures.portrait import caption
from sofdft.pictures.scene import bonds_of
from sofdft.pictures.surfaces import draw_molecule

_LABEL = "Screening charge σ (e/Å²)"
_LIMIT = 0.02  # e/Å². It is fixed, so that molecules can be compared.
_COLOURS = "RdBu_r"  # as the potential's, whose sign is the opposite
_SKELETON_ATOMS = 200


def draw(density: Density, found: Screening) -> Figure:
    molecule, scale = density.molecule, ScalarMappable(Normalize(-_LIMIT, _LIMIT), _COLOURS)
    centre, turn = molecule.positions_bohr.mean(axis=0), principal_axes(molecule).T
    points, positions = ((at - centre) @ turn for at in (found.points, molecule.positions_bohr))
    half = abs(points[:, :2]).max(axis=0) + 1
    figure = style.canvas(style.PAGE, style.PAGE * half[1] / half[0] / 2 + 3)
    panels = figure.subplot_mosaic(
        [["Front", "Back"], ["profile"] * 2], height_ratios=[3.8 * half[1] / half[0], 1.8]
    )
    colours, widths = scale.to_rgba(screening.sigma(found)), 1.6 * np.sqrt(found.areas)
    for title, side in ("Front", [1, 1, 1]), ("Back", [-1, 1, -1]):
        axes, order = panels[title], (points * side)[:, 2].argsort()
        discs = EllipseCollection(
            *(widths[order], widths[order], 0 * widths),
            units="xy",
            offsets=(points * side)[order, :2],
            offset_transform=axes.transData,
            facecolors=colours[order],
            edgecolors="0.75",
            linewidths=0.1,
        )
        axes.add_collection(discs)
        if molecule.atoms <= _SKELETON_ATOMS:
            draw_molecule(axes, molecule.atomic_numbers, positions * side, bonds_of(molecule))
        axes.set(title=title, xlim=(-half[0], half[0]), ylim=(-half[1], half[1]), aspect="equal")
        axes.set_axis_off()
    areas, axes = screening.profile(found), panels["profile"]
    axes.bar(screening.SIGMAS, areas, 0.001, color=scale.to_rgba(screening.SIGMAS), edgecolor="0.5")
    axes.set(xlabel=_LABEL, ylabel="Area (Å²)", xlim=screening.SIGMAS[[0, -1]])
    style.footnote(figure, caption(density))
    return figure
