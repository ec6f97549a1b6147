"""Peak memory of a training job over the number of its molecules, on one thread.

    python benchmarks/training_memory.py -o benchmarks/training_memory.csv

The first 200 QM9 labels are repeated, in shards of 1,000. Each job takes one epoch, and writes a
checkpoint. The cache is the only part that is meant to grow.
"""

import shutil
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer
import yaml

from sofdft.benchmark.measurements.isolated import measure
from sofdft.benchmark.stages.models import train
from sofdft.cli import console
from sofdft.density.store import read_densities
from sofdft.files import write_csv
from sofdft.functionals.coordinates import COORDINATES
from sofdft.functionals.dsad import Dsad
from sofdft.machine import processor
from sofdft.training.sample_store import write_samples
from sofdft.training.samples import Sample

ROOT = Path(__file__).resolve().parents[1]
PAPER = yaml.safe_load((ROOT / "config/presets/paper.yaml").read_text())
# Small networks, beside which any growth with the data shows.
NETWORKS = {
    "natrep": {"width": 24, "layers": 1, "heads": 2, "vectors": 2, "gaussians": 8},
    "equivariant": {"width": 8, "channels": 4, "layers": 1, "probes": 2},
}
app = console.application()


def small(name: str) -> dict[str, Any]:
    method = PAPER["method_defaults"] | PAPER["methods"][name]
    training = {"epochs": 1, "repeats": 1, "batch_size": 16, "reports": 1}
    return method | {"functional": method["functional"] | NETWORKS[name], "training": training}


@app.command(help=__doc__)
def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    molecules: Annotated[list[int] | None, typer.Option(show_default="4000 and 40000")] = None,
    method: Annotated[list[str] | None, typer.Option(show_default="natrep, equivariant")] = None,
) -> None:
    counts, rows = molecules or [4000, 40_000], []
    shard = min(1000, *counts)
    labels = read_densities(*sorted(ROOT.glob("resources/labels/qm9/train/*.h5"))[:4]).densities
    dsad = Dsad.fit(labels)
    for name in method or NETWORKS:
        with TemporaryDirectory() as scratch:
            folder, entry = Path(scratch), small(name)
            dsad.save(guess := folder / "guess.json")
            coordinates = COORDINATES[entry["coordinates"]]
            built = [Sample.build(label, coordinates, dsad) for label in labels[:shard]]
            write_samples(path := folder / "samples", samples := list(islice(cycle(built), shard)))
            outputs = folder / "model", folder / "record", folder / "curve"
            for count in counts:
                shards = [path] * (count // shard)
                peak = measure(train, entry, guess, shards, [], [], *outputs)[1]["peak_gb"]
                shutil.rmtree(folder / "checkpoints")
                cache = 4e-9 * len(shards) * sum(len(sample.target) for sample in samples)
                row = {"method": name, "molecules": shard * len(shards)}
                row |= {"data_gb": round(1e-9 * len(shards) * path.stat().st_size, 2)}
                row |= {"peak_gb": peak, "cache_gb": round(cache, 3)}
                rows.append(row | {"rest_gb": round(peak - cache, 3), "processor": processor()})
                write_csv(output, list(rows[0]), rows)
                console.row(*rows[-1].values())


if __name__ == "__main__":
    console.run(app)
