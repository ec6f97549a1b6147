"""The page of ``--potential``: the coloured surface, to be turned in a browser, offline."""

from html import escape
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from plotly import graph_objects as go

from sofdft.arrays import Floats
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, SYMBOLS
from sofdft.pictures.portrait import caption
from sofdft.pictures.potential_surface import COLOURS, TITLE, UNIT, PotentialSurface
from sofdft.pictures.scene import bonds_of
from sofdft.pictures.surfaces import ATOM_COLOURS

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{caption}</title>
<link rel="icon" href="data:,">
<style>
body {{ margin: 0; height: 100vh; display: flex; flex-direction: column; font: 15px sans-serif }}
p {{ margin: 12px }}
main {{ flex: 1; min-height: 0 }}
</style>
</head>
<body>
<p>{caption}<br>{title}. Drag to turn, and scroll to zoom.</p>
<main>{viewer}</main>
</body>
</html>
"""
_OPACITIES = {"Solid": 1.0, "See through": 0.6}


def page(surface: PotentialSurface) -> str:
    """Give HTML that holds the viewer too. The molecule's name never reaches the viewer."""
    buttons = [
        {"label": label, "method": "restyle", "args": [{"opacity": opacity}, [0]]}
        for label, opacity in _OPACITIES.items()
    ]
    extents = np.ptp(surface.vertices, axis=0)
    figure = go.Figure([_mesh(surface), *_skeleton(surface)])
    figure.update_layout(
        template="none",
        showlegend=False,
        margin=dict.fromkeys("lrtb", 0),
        updatemenus=[{"type": "buttons", "buttons": buttons, "x": 0.01, "xanchor": "left"}],
        scene={
            **{f"{axis}axis": {"visible": False, "showspikes": False} for axis in "xyz"},
            "aspectmode": "data",
            "dragmode": "orbit",
            "annotations": _extremes(surface),
            # The viewer scales the scene to a volume of about one.
            "camera": {
                "eye": {"x": 0, "y": 0, "z": 1.5 * extents.max() / extents.prod() ** (1 / 3)},
                "up": {"x": 0, "y": 1, "z": 0},
            },
        },
    )
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetCameraLastSave3d"]]}
    viewer = figure.to_html(config, include_plotlyjs=True, full_html=False, div_id="surface")
    return _PAGE.format(caption=escape(caption(surface.density)), title=TITLE, viewer=viewer)


def _xyz(points: Floats) -> dict[str, Any]:
    """Give points of shape (points, 3), in bohr, as the viewer's coordinates in ångström."""
    return dict(zip("xyz", (ANGSTROM_PER_BOHR * points.T).astype(np.float32), strict=True))


def _mesh(surface: PotentialSurface) -> go.Mesh3d:
    low, high = surface.limits
    return go.Mesh3d(
        **_xyz(surface.vertices),
        **dict(zip("ijk", surface.faces.T, strict=True)),
        intensity=surface.potential.astype(np.float32),
        colorscale=COLOURS,
        cmin=low,
        cmax=high,
        colorbar={"title": {"text": UNIT}, "len": 0.6},
        lighting={"ambient": 0.75, "diffuse": 0.35, "specular": 0.05},
        hovertemplate=f"%{{intensity:.1f}} {UNIT}<extra></extra>",
    )


def _skeleton(surface: PotentialSurface) -> list[go.Scatter3d]:
    numbers = surface.density.molecule.atomic_numbers
    ends = surface.positions[bonds_of(surface.density.molecule)]
    broken = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
    line = {"color": "#333", "width": 6}
    marker = {
        "color": [to_hex(ATOM_COLOURS[z]) for z in numbers.tolist()],
        "size": np.where(numbers == 1, 12, 20) * min(1, (50 / len(numbers)) ** (1 / 3)),
        "opacity": 1,
        "line": {"color": "#333", "width": 1},
    }
    names = [f"{SYMBOLS[z]}{place}" for place, z in enumerate(numbers.tolist(), start=1)]
    return [
        go.Scatter3d(**_xyz(broken), mode="lines", line=line, hoverinfo="skip"),
        go.Scatter3d(
            **_xyz(surface.positions), mode="markers", marker=marker, text=names, hoverinfo="text"
        ),
    ]


def _extremes(surface: PotentialSurface) -> list[dict[str, Any]]:
    look = {"bgcolor": "white", "bordercolor": "#333", "arrowhead": 6, "font": {"size": 14}}
    return [
        {"text": label, **_xyz(surface.vertices[vertex]), **look}
        for label, vertex in surface.extremes.items()
    ]
