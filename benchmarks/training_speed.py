"""Training samples a second of processor time, beside those of an earlier commit, on one thread.

    python benchmarks/training_speed.py --against c1a40a6 -o benchmarks/training_speed.csv

Each contestant trains natrep's network of a preset in a process of its own. They take short turns,
so that a machine whose speed drifts slows all alike. The first turns are not counted.
"""

import multiprocessing
import statistics
import subprocess
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

ROOT = Path(__file__).resolve().parents[1]
STEPS, WARM_TURNS = 20, 3  # a turn holds one refresh of SOAP's bases


def contestant(source: Path, recipe: dict[str, Any], samples: Path, pipe: Connection) -> None:
    """Take a turn whenever told to, with the code in ``source``, and answer with its seconds."""
    sys.path.insert(0, str(source))
    import torch

    from sofdft.functionals.dsad import Dsad
    from sofdft.training.sample_store import SampleStore
    from sofdft.training.trainer import Trainer

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    dsad = Dsad.load(samples.with_name("guess.json"))
    trainer = Trainer(recipe, dsad, SampleStore.of([samples]))

    def tick() -> None:
        nonlocal start
        if not trainer.done % STEPS:
            pipe.send(time.process_time() - start)
            pipe.recv()
            start = time.process_time()

    pipe.recv()
    start = time.process_time()
    trainer.fit(tick=tick)


def race(
    entries: list[tuple[Path, dict[str, Any]]], samples: Path, turns: int
) -> list[list[float]]:
    """Give the seconds of each entry's counted turns."""
    context, pipes, workers = multiprocessing.get_context("spawn"), [], []
    for entry in entries:
        ours, theirs = context.Pipe()
        workers.append(context.Process(target=contestant, args=(*entry, samples, theirs)))
        workers[-1].start()
        theirs.close()
        pipes.append(ours)
    rounds = [[pipe.send(None) or pipe.recv() for pipe in pipes] for _ in range(turns)]
    for worker in workers:
        worker.kill()
    return [list(seconds) for seconds in zip(*rounds, strict=True)]


def without(recipe: dict[str, Any], part: str, key: str) -> dict[str, Any]:
    return recipe | {part: {name: value for name, value in recipe[part].items() if name != key}}


def main(
    output: Annotated[Path, typer.Option("--output", "-o")],
    against: Annotated[str, typer.Option(help="A commit. Empty takes this code in float32.")] = "",
    preset: str = "workstation",
    turns: Annotated[int, typer.Option(min=1)] = 8,
    molecules: Annotated[int, typer.Option(min=1, max=1000)] = 1000,
) -> None:
    from sofdft.benchmark.config.settings import resolve
    from sofdft.benchmark.plan.methods import recipe
    from sofdft.density.store import read_densities
    from sofdft.files import write_csv
    from sofdft.functionals.coordinates import Coordinates
    from sofdft.functionals.dsad import Dsad
    from sofdft.machine import processor
    from sofdft.training.sample_store import write_samples
    from sofdft.training.samples import Sample

    # A step costs the same in any coordinates, and these are the quickest to set up.
    chosen = recipe(resolve({"preset": preset})["methods"]["natrep"]) | {"coordinates": "no-natrep"}
    mixed = without(chosen, "functional", "edge_width")
    plain = without(mixed, "training", "mixed_precision")
    with TemporaryDirectory() as scratch:
        folder, shards = Path(scratch), sorted(ROOT.glob("resources/labels/qm9/train/*.h5"))[:20]
        labels = read_densities(*shards).densities[:molecules]
        (dsad := Dsad.fit(labels)).save(folder / "guess.json")
        write_samples(folder / "samples", [Sample.build(one, Coordinates, dsad) for one in labels])
        entries = {"float32": plain, "mixed precision": mixed, "the preset": chosen}
        entries = {name: (ROOT / "src", entry) for name, entry in entries.items()}
        if against:
            archive = subprocess.check_output(["git", "archive", against, "src"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            entries = {against: (folder / "src", plain)} | entries
        warm = min(WARM_TURNS, turns - 1)
        times = [t[warm:] for t in race(list(entries.values()), folder / "samples", warm + turns)]
    sizes = {key: chosen["functional"][key] for key in ("width", "layers")}
    sizes["batch_size"] = chosen["training"]["batch_size"]
    rows = [
        {"code": name, **sizes}
        | {"samples_per_second": round(STEPS * sizes["batch_size"] / statistics.median(seconds))}
        | {"speed_up": round(statistics.median(map(float.__truediv__, times[0], seconds)), 2)}
        | {"processor": processor()}
        for name, seconds in zip(entries, times, strict=True)
    ]
    write_csv(output, list(rows[0]), rows)


if __name__ == "__main__":
    typer.run(main)
