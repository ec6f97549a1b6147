"""Figure 5: an optimised density and its error, as surfaces around atoms and bonds."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sofdft.pictures import style
from sofdft.pictures.surfaces import DENSITY, atom_handles, draw_surfaces, side_by_side

MAGNIFICATION = 20


def draw(data: Mapping[str, Any], isovalue: float, scale: str) -> Figure:
    """Draw what ``measurements.density`` gives, at an isovalue in electrons per bohr³."""
    figure, left, right = side_by_side(data)
    error = MAGNIFICATION * data["difference"]
    draw_surfaces(left, data, [(data["density"] - isovalue, DENSITY)])
    draw_surfaces(right, data, [(error - isovalue, style.ORANGE), (-error - isovalue, style.SKY)])
    state = "Converged" if data["converged"] else "Unconverged"
    left.set_title(f"(a) {state} density")
    right.set_title(f"(b) Its difference from the reference, × {MAGNIFICATION}")

    handles = [
        *atom_handles(data["atomic_numbers"]),
        Patch(color=DENSITY, label="density"),
        Patch(color=style.ORANGE, label="too much"),
        Patch(color=style.SKY, label="too little"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), columnspacing=1)
    style.footnote(
        figure,
        f"{data['name']} ({data['formula']}), L2 error {data['l2_error']:.3g}. "
        f"Surfaces at {isovalue:g} electrons / bohr³; {scale}.",
    )
    return figure
