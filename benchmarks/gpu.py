"""Check a GPU against the CPU, and measure its unit costs.

    python benchmarks/gpu.py -o resources/costs.csv

Each method trains briefly at a small size on both, once with a stop at a checkpoint, and then
optimises densities. The file's gpu_ rows are replaced only if all agree. It is sized for under ten
minutes. With --device cpu, it tries out this script alone.
"""

import csv
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import torch
import typer
from costs import MEMORY, ROOT, grid_step, networks, typical

from sofdft import SofdftError
from sofdft.benchmark.config.merging import merged
from sofdft.benchmark.config.settings import resolve
from sofdft.benchmark.config.trials import variant
from sofdft.benchmark.plan.methods import recipe
from sofdft.cli import console
from sofdft.density.measures import l2_error
from sofdft.files import write_csv
from sofdft.formats.catalogue import read_catalogue
from sofdft.functionals.coordinates import COORDINATES
from sofdft.functionals.devices import device_name, torch_device
from sofdft.model.model import Model
from sofdft.model.model_file import load_model
from sofdft.reference.fast import FastSolver
from sofdft.reference.label import label
from sofdft.reference.label_runs import label_runs
from sofdft.training.checkpoints import Checkpoints
from sofdft.training.samples import Sample
from sofdft.training.trainer import Trainer

STEPS, TOLERANCE = 4, 1e-6  # of training and of optimisation; in L2
app = console.application()


def methods() -> dict[str, dict[str, Any]]:
    """Give the methods of the preset test, those that ethanol adds, and the strong surrogate."""
    test, ethanol = (resolve({"preset": name}) for name in ("test", "ethanol"))
    found = ethanol["methods"] | test["methods"] | {"strong": variant(test, "strong")}
    short = {"training": {"steps": STEPS, "batch_size": 3, "warmup_steps": 0}}
    return {
        name: merged(recipe(method), short)
        for name, method in found.items()
        if "pretrained" not in method
    }


def trained(method: dict[str, Any], samples: list[Sample], device: str, stop: bool) -> Model:
    """Train in float64, so that rounding hides no fault."""
    start = partial(
        Trainer, method, load_model("equivariant").dsad, samples, 0, device, dtype=torch.float64
    )
    trainer = start()
    if stop:
        for keys in list(trainer.schedule.batches(len(samples), 0))[: STEPS // 2]:
            trainer.step(keys, trainer.schedule.rate(trainer.done))
        with TemporaryDirectory() as folder:
            checkpoints = Checkpoints(Path(folder), trainer.rank)
            checkpoints.save(trainer.done, trainer.state_dict())
            (trainer := start()).resume(checkpoints)
    model = trainer.fit()
    model.procedure = replace(model.procedure, max_steps=STEPS)
    return model


def differences(device: str, only: list[str] | None) -> Iterator[tuple[str, float, float]]:
    """Yield each method's largest L2 distance from the CPU's densities: straight, and resumed."""
    molecules = list(read_catalogue(ROOT / "resources/molecules/qm9_tiny.xyz.xz", 0, 2))
    runs = [list(label_runs(one, FastSolver(), MEMORY, [None, 0])) for one in molecules]
    data = dict(zip(("ordinary", "perturbed"), zip(*runs, strict=True), strict=True))
    labels = [label(one, FastSolver(), MEMORY) for one in molecules]
    dsad = load_model("equivariant").dsad
    for name, method in methods().items():
        if only and name not in only:
            continue
        records = data.get(method["sampler"].get("run"), labels)
        samples = [Sample.build(one, COORDINATES[method["coordinates"]], dsad) for one in records]
        host, *others = (
            list(trained(method, samples, where, stop).optimise(molecules, len(molecules)))
            for where, stop in (("cpu", False), (device, False), (device, True))
        )
        yield name, *(np.max(list(map(l2_error, found, host))) for found in others)


def wall_seconds(device: torch.device, work: Callable[[], object]) -> float:
    """Give the mean time of five calls after a first, until the device has finished them."""
    wait = partial(torch.cuda.synchronize, device) if device.type == "cuda" else lambda: None
    work()
    wait()
    start = time.perf_counter()
    for _ in range(5):
        work()
    wait()
    return (time.perf_counter() - start) / 5


def unit_costs(device: torch.device, sizes: list[int], batch: int) -> Iterator[dict[str, Any]]:
    timer, together = partial(wall_seconds, device), resolve({"preset": "full"})["optimisation"]
    for truth in typical(sizes):
        molecule = {key: getattr(truth.molecule, key) for key in ("heavy_atoms", "formula")}
        costs = networks(truth, timer, str(device), batch, min(batch, together["batch_size"]))
        for work, network, value in [*costs, grid_step(truth, timer, str(device))]:
            row = {"work": f"gpu_{work}", "network_size": network, **molecule}
            yield row | {"value": f"{value:.3g}", "processor": device_name(device)}


@app.command(help=__doc__)
def main(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Else it only checks.")
    ] = None,
    device: str = "cuda",
    method: Annotated[list[str] | None, typer.Option(show_default="all")] = None,
    heavy_atoms: Annotated[list[int] | None, typer.Option(show_default="4, 9 and 20")] = None,
    batch_size: Annotated[int, typer.Option(help="Of training.")] = 128,
) -> None:
    place, wrong = torch_device(device), []
    console.row("method", "l2_against_cpu", "l2_after_resuming")
    for name, *distances in differences(device, method):
        console.row(name, *(f"{distance:.1e}" for distance in distances))
        wrong += [name] * (not all(distance < TOLERANCE for distance in distances))
    if wrong:
        raise SofdftError(f"{device} and the CPU disagree on {', '.join(wrong)}")
    if output:
        known = csv.DictReader(output.read_text("utf-8").splitlines() if output.exists() else [])
        rows = [row for row in known if not row["work"].startswith("gpu_")]
        rows += unit_costs(place, heavy_atoms or [4, 9, 20], batch_size)
        write_csv(output, list(rows[0]), rows)


if __name__ == "__main__":
    console.run(app)
