"""Shaded surfaces around a molecule's atoms and bonds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from skimage.measure import marching_cubes

from sofdft.arrays import Floats, Ints
from sofdft.molecule.molecule import SYMBOLS
from sofdft.pictures import style

DENSITY = "0.8"  # its colour
ATOM_COLOURS: dict[int, Any] = dict.fromkeys(SYMBOLS, style.VIOLET)
ATOM_COLOURS |= {1: "white", 6: "0.25", 7: style.BLUE, 8: style.RED, 9: style.YELLOW}
ATOM_COLOURS |= {15: style.ORANGE, 16: "gold", 17: style.GREEN, 35: style.BROWN}
ATOM_COLOURS |= {5: style.PINK, 11: style.SKY, 14: style.GREY, 53: "indigo"}
_LIGHT = np.array([-0.35, 0.45, 0.82])


def side_by_side(data: Mapping[str, Any]) -> tuple[Figure, Axes, Axes]:
    """Give a figure with two panels that suit the grid. Those of a long molecule are stacked."""
    across, up = data["density"].shape[:2]
    long = across > 1.7 * up
    figure = style.canvas(style.PAGE, style.PAGE * up / across * (1.5 if long else 0.5) + 1.2)
    left, right = figure.subplots(*((2, 1) if long else (1, 2)))
    return figure, left, right


def atom_handles(atomic_numbers: Ints) -> list[Line2D]:
    """Give a legend's entries for the elements that occur."""
    return [
        Line2D(
            [], [], ls="", marker="o", c=ATOM_COLOURS[z], mec=style.INK, mew=0.5, label=SYMBOLS[z]
        )
        for z in sorted(set(atomic_numbers.tolist()))
    ]


def draw_surfaces(axes: Axes, data: Mapping[str, Any], fields: list[tuple[Floats, Any]]) -> None:
    """Look down the third axis at the zero surfaces of fields, with the molecule on top."""
    triangles, colours = [np.empty((0, 3, 3))], [np.empty((0, 3))]
    for field, colour in fields:
        if field.min() < 0 < field.max():
            points, faces, normals, _ = marching_cubes(field, 0, spacing=[data["spacing"]] * 3)
            triangles.append(points[faces] + data["origin"])
            lit = lighting(normals[faces].mean(axis=1))
            colours.append((0.55 + 0.45 * lit) * to_rgb(colour) + 0.22 * lit**6)
    paint(axes, np.concatenate(triangles), np.concatenate(colours).clip(0, 1))
    draw_molecule(axes, data["atomic_numbers"], data["positions"], data["bonds"])
    low = data["origin"]
    high = low + (np.array(data["density"].shape) - 1) * data["spacing"]
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()


def lighting(normals: Floats) -> Floats:
    """Give how well triangles are lit, from zero to one: shape (triangles, 3) to (triangles, 1)."""
    return abs(normals @ _LIGHT)[:, None]


def paint(axes: Axes, corners: Floats, shades: Floats) -> None:
    """Look down the third axis at triangles (triangles, 3, 3), in colours (triangles, 3)."""
    order = np.argsort(corners[:, :, 2].mean(axis=1))  # the nearest is painted last
    surface = PolyCollection(list(corners[order, :, :2]), color=shades[order], linewidths=0.2)
    axes.add_collection(surface).set_rasterized(True)


def draw_molecule(axes: Axes, numbers: Ints, positions: Floats, bonds: Ints) -> None:
    """Draw atoms (atoms,), at positions (atoms, 3) in bohr, and bonds (bonds, 2) on top."""
    lines = list(positions[bonds, :2])
    for colour, width in ("white", 2.2), (style.INK, 1.2):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, zorder=2))
    for atom in np.argsort(positions[:, 2]):
        size, colour = 0.22 if numbers[atom] == 1 else 0.36, ATOM_COLOURS[numbers[atom]]
        x, y, _ = positions[atom]
        axes.add_patch(Circle((x, y), size, fc=colour, ec=style.INK, lw=0.5, zorder=3))
