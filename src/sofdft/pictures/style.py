"""The one style of all figures. Its colours suit colour-blind readers, and none stands alone."""

import textwrap
from pathlib import Path

import matplotlib as mpl
import seaborn as sns
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sofdft.files import atomic_path

PALETTE = sns.color_palette("colorblind")
BLUE, ORANGE, GREEN, RED, VIOLET, BROWN, PINK, GREY, YELLOW, SKY = PALETTE
INK = "0.15"
SEQUENTIAL = "viridis"
COLUMN, PAGE = 4.2, 7.6  # widths in inches
L2_UNIT = "electrons / bohr$^{3/2}$"


def canvas(width: float, height: float) -> Figure:
    """Give an empty figure of a size in inches, and set the style."""
    sns.set_theme("paper", "ticks", PALETTE, rc={"axes.spines.top": 0, "axes.spines.right": 0})
    mpl.rcParams.update({"pdf.fonttype": 42, "legend.frameon": False, "text.color": INK})
    return Figure((width, height), layout="constrained")


def plain_ticks(axis: Axis) -> None:
    """Label a logarithmic axis of a decade or two as 1, 2, 5, 10."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def footnote(figure: Figure, text: str) -> None:
    """Say under a figure what it rests on. The text may be a user's, and is never parsed."""
    # Matplotlib's own wrapping would parse it after all.
    lines = textwrap.fill(text, round(17 * figure.get_figwidth()))
    figure.supxlabel(lines, fontsize=7, color="0.35", parse_math=False)


def save(figure: Figure, *paths: Path) -> None:
    """Write a figure atomically, in the format of each suffix and without a date."""
    for path in paths:
        with atomic_path(path) as draft:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else None
            figure.savefig(draft, dpi=200, metadata=undated)


def literal(text: str) -> str:
    """Keep a user's text from being read as a formula."""
    return text.replace("$", r"\$")
