"""From molecules to labels, computed or precomputed."""

import json
from collections.abc import Iterator
from pathlib import Path

from sofdft.cli import console, steps
from sofdft.cli.label import fields
from sofdft.density.density import Density
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.molecules.catalogue import read_catalogue
from sofdft.molecules.molecule import Failure
from sofdft.reference import precomputed
from sofdft.reference.label import solver_from, write_labels

app = steps.application()


@app.command()
def label(
    catalogue: Path,
    start: int,
    stop: int,
    output: Path,
    solver: str,
    memory_mb: int,
    shipped: list[Path] | None = None,
) -> None:
    """Label one shard, or take it from ``shipped`` files. Molecules that fail are recorded."""

    def watch(results: Iterator[Density | Failure]) -> Iterator[Density | Failure]:
        for result in results:
            if isinstance(result, Failure):
                console.tell(f"failed: {result.reason}")
            else:
                console.row(*fields(result))
            yield result

    molecules = list(read_catalogue(catalogue, start, stop))
    if shipped:
        precomputed.reuse(molecules, shipped, output)
    else:
        write_labels(molecules, output, solver_from(json.loads(solver)), memory_mb * 10**6, watch)


@app.command()
def spot_check(output: Path, count: int, seed: int, memory_mb: int, shards: list[Path]) -> None:
    """Recompute some precomputed labels, and fail if one differs."""
    labels = read_densities(*shards).densities
    rows = precomputed.spot_check(labels, count, seed, memory_mb * 10**6)
    write_csv(output, ("name", "l2_error", "energy_error_hartree"), rows)


app.command()(precomputed.ship)


if __name__ == "__main__":
    console.run(app)
