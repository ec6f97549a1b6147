"""From labels to what training needs."""

from pathlib import Path

from sofdft.cli import console, steps
from sofdft.density.density import Density
from sofdft.density.records import Compatibility
from sofdft.density.store import stream_densities
from sofdft.functionals.coordinates import coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Failure
from sofdft.reference.run_store import read_runs
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample

app = steps.application()


@app.command()
def dsad(output: Path, labels: list[Path]) -> None:
    """Fit the starting guess to the training labels."""
    records = stream_densities(labels, Compatibility())
    Dsad.fit(record for record in records if isinstance(record, Density)).save(output)


@app.command()
def encode(labels: Path, guess: Path, coordinates: str, output: Path, runs: bool = False) -> None:
    """Bring one shard of ground states, or of SCF runs, into a functional's coordinates."""
    kind, fitted = coordinates_named(coordinates), Dsad.load(guess)
    samples, failed = [], 0
    for record in read_runs(labels) if runs else stream_densities([labels], Compatibility()):
        if isinstance(record, Failure):
            failed += 1
        else:
            samples.append(Sample.build(record, kind, fitted))
    write_samples(output, samples, failed)


if __name__ == "__main__":
    console.run(app)
