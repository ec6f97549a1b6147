"""The picture of ``--potential``: a molecule's surface from both sides, coloured by it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sofdft.arrays import Floats
from sofdft.pictures import style
from sofdft.pictures.portrait import caption
from sofdft.pictures.potential_surface import COLOURS, TITLE, PotentialSurface
from sofdft.pictures.scene import bonds_of
from sofdft.pictures.surfaces import atom_handles, draw_molecule, lighting, paint

_MARGIN_BOHR = 1.0
_SKELETON_ATOMS = 200  # more atoms would hide the surface


def draw(surface: PotentialSurface) -> Figure:
    molecule, scale = surface.density.molecule, ScalarMappable(Normalize(*surface.limits), COLOURS)
    across, up = np.ptp(surface.vertices[:, :2], axis=0) + 2 * _MARGIN_BOHR
    long = across > 2.5 * up
    figure = style.canvas(style.PAGE, style.PAGE * up / across * (2 if long else 0.5) + 1.5)
    panels = figure.subplots(*((2, 1) if long else (1, 2)))
    colours = scale.to_rgba(surface.potential[surface.faces].mean(axis=1))[:, :3]
    turns = {"Front": [1, 1, 1], "Back": [1, -1, -1] if long else [-1, 1, -1]}
    for axes, (title, turn) in zip(panels, turns.items(), strict=True):
        vertices, normals = surface.vertices * turn, surface.normals * turn
        facing = normals[surface.faces].mean(axis=1)
        seen = facing[:, 2] > -0.3
        shades = (0.72 + 0.28 * lighting(facing)) * colours
        paint(axes, vertices[surface.faces[seen]], shades[seen])
        if molecule.atoms <= _SKELETON_ATOMS:
            atoms = molecule.atomic_numbers, surface.positions * turn
            draw_molecule(axes, *atoms, bonds_of(molecule))
        for label, vertex in surface.extremes.items():
            if normals[vertex, 2] >= 0:
                _mark(axes, label, vertices[vertex, :2])
        x, y = zip(
            vertices.min(0)[:2] - _MARGIN_BOHR, vertices.max(0)[:2] + _MARGIN_BOHR, strict=True
        )
        axes.set(title=title, xlim=x, ylim=y, aspect="equal")
        axes.set_axis_off()

    figure.colorbar(scale, ax=panels, location="bottom", shrink=0.6, aspect=35, label=TITLE)
    if molecule.atoms <= _SKELETON_ATOMS:
        handles = atom_handles(molecule.atomic_numbers)
        figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    style.footnote(figure, caption(surface.density))
    return figure


def _mark(axes: Axes, label: str, place: Floats) -> None:
    """Star a place of shape (2,), and label it on the side away from the molecule's middle."""
    axes.plot(*place, marker="*", ms=10, c="white", mec=style.INK, mew=0.7, zorder=4)
    side = 1 if place[1] > 0 else -1
    axes.annotate(
        label,
        (place[0], place[1]),
        (0, 13 * side),
        textcoords="offset points",
        ha="center",
        va="center",
        bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": style.INK, "lw": 0.4},
        zorder=5,
    )
