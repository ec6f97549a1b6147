"""From labels to what training needs."""

from pathlib import Path

from sofdft.density.density import Density
from sofdft.density.records import Compatibility
from sofdft.density.store import stream_densities
from sofdft.functionals.coordinates import coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Failure
from sofdft.reference.run_store import read_runs
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample


def fit_dsad(labels: list[Path], guess: Path) -> None:
    records = stream_densities(labels, Compatibility())
    Dsad.fit(record for record in records if isinstance(record, Density)).save(guess)


def encode(labels: Path, guess: Path, coordinates: str, shard: Path, kind: str = "") -> None:
    """Bring one shard of ground states, or of a ``kind`` of SCF runs, into coordinates."""
    dsad, samples, failed = Dsad.load(guess), [], 0
    for record in read_runs(labels) if kind else stream_densities([labels], Compatibility()):
        if isinstance(record, Failure):
            failed += 1
        else:
            samples.append(Sample.build(record, coordinates_named(coordinates), dsad))
    write_samples(shard, samples, failed)
