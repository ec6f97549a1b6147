"""From labels to what training needs."""

from pathlib import Path

from sofdft.density.density import Density
from sofdft.density.records import Compatibility
from sofdft.density.store import stream_densities
from sofdft.errors import InputError
from sofdft.functionals.coordinates import coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.molecules.molecule import Failure
from sofdft.process import tell
from sofdft.reference.run_store import read_runs
from sofdft.reference.scf_run import ScfRun
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample


def fit_dsad(labels: list[Path], guess: Path) -> None:
    records = stream_densities(labels, Compatibility())
    densities = (one for one in records if isinstance(one, Density) and not one.surroundings)
    Dsad.fit(density for density in densities if not _left_out(density)).save(guess)


def _left_out(label: Density | ScfRun) -> str | None:
    if label.molecule.charge:
        return "it is an ion, which no model takes"
    return label.flaw if isinstance(label, Density) else None


def _unseen(label: Density | ScfRun, dsad: Dsad) -> str | None:
    try:
        dsad(label.molecule)
    except InputError as error:
        return str(error)
    return None


def encode(labels: Path, guess: Path, coordinates: str, shard: Path, kind: str = "") -> None:
    """Bring one shard of ground states, or of a ``kind`` of SCF runs, into coordinates."""
    dsad, samples, failed = Dsad.load(guess), [], 0
    for record in read_runs(labels) if kind else stream_densities([labels], Compatibility()):
        if isinstance(record, Failure):
            failed += 1
        elif reason := _left_out(record) or _unseen(record, dsad):
            failed += 1
            tell(f"left out: {Failure.of(record.molecule, reason).reason}")
        elif not (isinstance(record, Density) and record.surroundings):
            samples.append(Sample.build(record, coordinates_named(coordinates), dsad))
    write_samples(shard, samples, failed)
