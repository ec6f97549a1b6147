"""``python -m sofdft.cli.steps.druglike geometries``: from a list of SMILES to geometries."""

from sofdft.cli import console
from sofdft.machine import limit_threads
from sofdft.molecules.from_smiles import geometries

app = console.application()
app.command()(geometries)


@app.callback()
def _options(threads: console.Threads = 1) -> None:
    limit_threads(threads)


if __name__ == "__main__":
    console.run(app)
