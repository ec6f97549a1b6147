"""From labels to what training needs."""

from collections.abc import Iterator
from pathlib import Path

from sofdft.components import Spec
from sofdft.density.density import Density
from sofdft.density.records import Compatibility
from sofdft.density.store import stream_densities
from sofdft.errors import InputError
from sofdft.functionals.coordinates import coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.molecule.molecule import Failure
from sofdft.process import print_message
from sofdft.reference.run_store import read_runs
from sofdft.reference.scf_run import ScfRun
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample, with_responses


def fit_dsad(labels: list[Path], guess: Path) -> None:
    records = stream_densities(labels, Compatibility())
    alone = (one for one in records if isinstance(one, Density) and not one.surroundings)
    Dsad.fit(one for one in alone if not (one.molecule.charge or one.flaw)).save(guess)


def _left_out(label: Density | ScfRun, dsad: Dsad, ions: bool) -> str | None:
    if label.molecule.charge and not ions:
        return "it is an ion, which needs raw coordinates"
    if isinstance(label, Density) and label.flaw:
        return label.flaw
    try:
        dsad(label.molecule)
    except InputError as error:
        return str(error)
    return None


def encode(
    labels: Path, guess: Path, entry: str | Spec, shard: Path, kind: str = "", smoothing: float = 0
) -> None:
    """Bring one shard of ground states, or of a ``kind`` of SCF runs, into coordinates."""
    named = coordinates_named(entry)
    ions = "ions" in named.func.supports  # type: ignore[attr-defined]
    dsad, failed = Dsad.load(guess), 0

    def usable() -> Iterator[Density | ScfRun]:
        nonlocal failed
        for record in read_runs(labels) if kind else stream_densities([labels], Compatibility()):
            if isinstance(record, Failure):
                failed += 1
            elif getattr(record, "solvent", None):
                continue  # its term is exact, so there is nothing to learn
            elif reason := _left_out(record, dsad, ions):
                failed += not getattr(record, "surroundings", None)
                print_message(f"left out: {Failure.of(record.molecule, reason).reason}")
            else:
                yield record

    samples = [
        Sample.build(one, named, dsad, placed, smoothing)
        for one, placed in with_responses(usable())
    ]
    write_samples(shard, samples, failed)
