"""Figure 4, a diagram: the seven steps of train-time density optimisation."""

import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from sofdft.pictures import style

_WIDTH, _HEIGHT = 2.0, 0.95
_STYLES = {
    "step": (style.BLUE, "round,pad=0,rounding_size=0.12"),
    "store": (style.ORANGE, "square,pad=0"),
}


def data(reset_probability: float) -> pd.DataFrame:
    """Give the boxes, with their places, and the boxes that arrows lead to from each."""
    boxes = [
        ("labels", "store", 0, 0, "Training set\nground states $p^*$", "1"),
        ("1", "step", 0, 1.5, "Load molecules\nand their $p^*$", "2"),
        ("2", "step", 2.5, 1.5, "Take the cached $p$,\nelse $p^* + r\\,u$", "3"),
        ("3", "step", 5, 1.5, "Evaluate\n$\\tilde{E}(p)$ and $\\nabla\\tilde{E}(p)$", "4"),
        ("4", "step", 7.5, 1.5, "Compute the loss,\nupdate the weights", "5"),
        (
            "5",
            "step",
            7.5,
            0,
            "Take one step\n$p \\leftarrow p - \\lambda\\nabla\\tilde{E}(p)$",
            "6",
        ),
        ("6", "step", 5, 0, "Store $p$\nin the cache", "cache"),
        ("cache", "store", 2.5, 0, "Cache: at most\none $p$ per molecule", "2 7"),
        ("7", "step", 2.5, -1.5, f"Drop the entry with\nprobability {reset_probability:g}", ""),
    ]
    return pd.DataFrame(boxes, columns=["box", "kind", "x", "y", "text", "leads_to"])


def draw(table: pd.DataFrame) -> Figure:
    figure = style.canvas(style.PAGE, 3.5)
    axes, patches = figure.subplots(), {}
    boxes = {row["box"]: row for row in table.to_dict("records")}
    for name, box in boxes.items():
        colour, shape = _STYLES[box["kind"]]
        left, bottom = box["x"] - _WIDTH / 2, box["y"] - _HEIGHT / 2
        patches[name] = axes.add_patch(
            FancyBboxPatch(
                (left, bottom), _WIDTH, _HEIGHT, shape, fc=to_rgba(colour, 0.15), ec=colour, lw=1.3
            )
        )
        axes.text(box["x"], box["y"], box["text"], ha="center", va="center", linespacing=1.4)
        if box["kind"] == "step":
            badge = {"boxstyle": "circle,pad=0.25", "fc": colour, "ec": "white"}
            number = {"color": "white", "weight": "bold", "ha": "center", "va": "center"}
            axes.text(left + 0.03, bottom + _HEIGHT - 0.03, name, number, bbox=badge)
    for name, box in boxes.items():
        for other in box["leads_to"].split():
            ends = {"patchA": patches[name], "patchB": patches[other]}
            arrow = {"arrowstyle": "-|>", "color": style.INK, "lw": 1.2, **ends}
            tip = boxes[other]["x"], boxes[other]["y"]
            axes.annotate("", tip, (box["x"], box["y"]), arrowprops=arrow)
    axes.set(xlim=(-1.25, 8.65), ylim=(-2.1, 2.25), aspect="equal")
    axes.set_axis_off()
    return figure
