"""From molecules to whole SCF runs, the labels of the baselines."""

import json
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.density.store import read_densities
from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.reference.label import solver_from
from sofdft.reference.label_runs import write_labelled_runs
from sofdft.reference.scf_run import ScfRun

app = steps.application()


def _watch(result: ScfRun | Failure) -> None:
    if isinstance(result, Failure):
        console.tell(f"failed: {result.reason}")
    else:
        console.row(result.molecule.name, f"{len(result.noise)} rows", f"{result.seconds:.1f} s")


@app.command()
def label(
    source: Path,
    start: int,
    stop: int,
    output: Path,
    solver: str,
    memory_mb: int,
    seed: int | None = None,
) -> None:
    """Run one shard, perturbed if there is a seed. ``source`` is a catalogue, or its labels."""
    records: list[Molecule | Failure]
    if source.suffix == ".h5":
        shard = read_densities(source)
        records = [*(density.molecule for density in shard.densities), *shard.failures]
    else:
        records = list(read_catalogue(source, start, stop))
    chosen = solver_from(json.loads(solver))
    write_labelled_runs(records, output, chosen, memory_mb * 10**6, seed, _watch)


if __name__ == "__main__":
    console.run(app)
