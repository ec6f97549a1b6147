"""From labels, models and densities to the data behind figures and checks."""

from pathlib import Path

import numpy as np

from sofdft.cli import console, steps
from sofdft.density.matching import References
from sofdft.density.store import read_densities
from sofdft.errors import InputError
from sofdft.files import atomic_path, write_csv
from sofdft.optimize.model_file import load_model
from sofdft.reference.run_store import read_runs
from sofdft.reference.scf_run import ScfRun
from sofdft.report.measurements import contraction, density, energy_slice, fit_check, frozen_input
from sofdft.training.sample_store import SampleStore

app = steps.application()


def _finished(paths: list[Path]) -> list[ScfRun]:
    runs = [run for run in read_runs(*paths) if isinstance(run, ScfRun)]
    if not runs:
        raise InputError(f"{paths[0]}: no SCF run converged")
    return runs


@app.command()
def factors(output: Path, step_size: float, runs: list[Path]) -> None:
    """Write Figure 3's data."""
    rows = (row for run in _finished(runs) for row in contraction.contraction(run, step_size))
    write_csv(output, contraction.COLUMNS, rows)


@app.command()
def grid(
    output: Path, formula: str, spacing: float, densities: steps.Paths, labels: steps.Paths
) -> None:
    """Write Figure 5's data."""
    chosen = density.choose(read_densities(*densities).densities, formula)
    label = References(read_densities(*labels).densities).find(chosen.molecule)
    with atomic_path(output) as draft:
        np.savez_compressed(draft, **density.on_grid(chosen, label, spacing))


@app.command()
def plane(output: Path, model: Path, runs: Path, radius: float, points: int) -> None:
    """Write Figure 6's data."""
    rows = energy_slice.energy_slice(load_model(model), _finished([runs])[0], radius, points)
    write_csv(output, energy_slice.COLUMNS, rows)


@app.command()
def fit(output: Path, method: str, model: Path, samples: Path, count: int) -> None:
    """Check a baseline on its first training molecules."""
    loaded = load_model(model)
    rows = (fit_check.fit_check(loaded, sample) for sample in SampleStore.of([samples])[:count])
    write_csv(output, fit_check.COLUMNS, ({"method": method, **row} for row in rows))


@app.command()
def frozen(output: Path, method: str, dataset: str, model: Path, labels: list[Path]) -> None:
    """Compare an equivariant surrogate with itself when its network is shown dSAD alone."""
    row = frozen_input.compare(load_model(model), read_densities(*labels).densities)
    write_csv(output, ("method", "dataset", *row), [{"method": method, "dataset": dataset, **row}])


if __name__ == "__main__":
    console.run(app)
