"""Peak memory and time of `sofdft predict` over the number of QM9 molecules, on one thread.

python benchmarks/streaming.py -o benchmarks/streaming.csv
"""

from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from labels import EMBEDDED

from sofdft.benchmark.measurements.isolated import measure
from sofdft.cli import console
from sofdft.cli.predict import predict
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue, write_xyz
from sofdft.machine import processor

app = console.application()


def run(molecules: Path, densities: Path) -> None:
    with suppress(typer.Exit):  # the row counts what did not converge
        predict([molecules], densities, threads=1)


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    molecules: Annotated[list[int] | None, typer.Option(show_default="1000 and 10000")] = None,
) -> None:
    qm9, rows = list(read_catalogue(EMBEDDED / "qm9.xyz.xz")), []
    for count in molecules or (1000, 10_000):
        with TemporaryDirectory() as folder:
            given, found = Path(folder, "in.xyz"), Path(folder, "out.h5")
            write_xyz(given, islice(cycle(qm9), count))
            cost = measure(run, given, found)[1]
            converged = sum(bool(density.converged) for density in read_densities(found).densities)
        rows.append({"molecules": count, "converged": converged, **cost, "processor": processor()})
        write_csv(output, list(rows[0]), rows)
        console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
