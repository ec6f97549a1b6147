"""From data to the files of each figure. ``scale`` says in a few words what a figure rests on."""

from pathlib import Path

import numpy as np
import pandas as pd

from sofdft.benchmark.figures import (
    cache,
    contraction,
    curves,
    density,
    energy_slice,
    isocontours,
    landscape,
)
from sofdft.benchmark.tables.table_files import read_table
from sofdft.files import write_text
from sofdft.pictures.style import save


def schematic(name: str, numbers: list[float], table: Path, pictures: list[Path]) -> None:
    """Draw a figure that rests on a few numbers alone."""
    kind = {"figure1": landscape, "figure2": isocontours, "figure4": cache}[name]
    write_text(table, (data := kind.data(*numbers)).to_csv(index=False))
    save(kind.draw(data), *pictures)


def figure3(table: Path, beta: float, scale: str, pictures: list[Path]) -> None:
    save(contraction.draw(read_table(table), beta, scale), *pictures)


def figure5(arrays: Path, isovalue: float, scale: str, pictures: list[Path]) -> None:
    with np.load(arrays) as data:
        save(density.draw(dict(data), isovalue, scale), *pictures)


def figure6(table: Path, scale: str, pictures: list[Path]) -> None:
    save(energy_slice.draw(read_table(table), scale), *pictures)


def training(models: list[Path], scale: str, table: Path, pictures: list[Path]) -> None:
    data = pd.concat(read_table(path).assign(method=path.parent.name) for path in models)
    write_text(table, data.to_csv(index=False))
    save(curves.draw(data, scale), *pictures)
