"""From data to figures. ``scale`` says in a few words what a figure rests on."""

from pathlib import Path

import numpy as np
import pandas as pd

from sofdft.cli import console, steps
from sofdft.files import write_text
from sofdft.report.figures import (
    cache,
    contraction,
    curves,
    density,
    energy_slice,
    isocontours,
    landscape,
    style,
)
from sofdft.report.table_files import read_table

app = steps.application()


def _kept(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    write_text(path, table.to_csv(index=False))
    return table


@app.command()
def figure1(data: Path, pdf: Path, png: Path) -> None:
    style.save(landscape.draw(_kept(landscape.data(), data)), pdf, png)


@app.command()
def figure2(data: Path, pdf: Path, png: Path, beta: float) -> None:
    style.save(isocontours.draw(_kept(isocontours.data(beta), data)), pdf, png)


@app.command()
def figure3(data: Path, pdf: Path, png: Path, beta: float, scale: str) -> None:
    style.save(contraction.draw(read_table(data), beta, scale), pdf, png)


@app.command()
def figure4(data: Path, pdf: Path, png: Path, reset_probability: float) -> None:
    style.save(cache.draw(_kept(cache.data(reset_probability), data)), pdf, png)


@app.command()
def figure5(data: Path, pdf: Path, png: Path, isovalue: float, scale: str) -> None:
    with np.load(data) as arrays:
        style.save(density.draw(dict(arrays), isovalue, scale), pdf, png)


@app.command()
def figure6(data: Path, pdf: Path, png: Path, scale: str) -> None:
    style.save(energy_slice.draw(read_table(data), scale), pdf, png)


@app.command()
def training(data: Path, pdf: Path, png: Path, scale: str, files: list[Path]) -> None:
    table = pd.concat(read_table(path).assign(method=path.parent.name) for path in files)
    style.save(curves.draw(_kept(table, data), scale), pdf, png)


if __name__ == "__main__":
    console.run(app)
