"""The paths that density optimisation takes on unseen molecules, from several starts."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.benchmark.measurements.outcomes import with_own_guess, write_study_rows
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.terms.term import Surface, Term
from sofdft.model.model import Model
from sofdft.reference.fock import fitted_minao
from sofdft.training.sample_store import SampleStore
from sofdft.training.samples import Sample

COLUMNS = ("name", "start", "step", "distance", "converged", "from_usual_end")


@dataclass(frozen=True)
class _Recorder(Term):
    """A term of zero, which notes each density at which the energy is evaluated."""

    path: list[Floats] = field(default_factory=list)

    def surface(self, batch: Batch) -> Surface:
        def energies(x: Tensor) -> Tensor:
            self.path.append(x.detach().numpy().copy())
            return x.new_zeros(len(batch))

        return energies


def paths(
    model: Model, sample: Sample, noise: float, displacement: float, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """Yield the L2 distance to the ground state at each step from each start.

    Args:
        noise: The distance of the random start from the ground state.
        displacement: The spread of each coordinate about the previous geometry, in ångström.
    """
    molecule = sample.system.molecule
    moved = molecule.positions_angstrom + rng.normal(0, displacement, (molecule.atoms, 3))
    (previous,) = model.optimise([replace(molecule, positions_angstrom=moved)])
    system = model.set_up(coordinates := model.coordinates(molecule))
    offset = system.neutral(sample.target + rng.standard_normal(len(sample.target))) - sample.target
    starts = {
        "dSAD": system.guess,
        "minao": coordinates.encode(fitted_minao(molecule, model.basis)),
        "noise": sample.target + noise / sample.distance(sample.target + offset) * offset,
    }
    if (coefficients := getattr(previous, "coefficients", None)) is not None:
        starts["previous geometry"] = coordinates.encode(coefficients)
    usual = None
    for name, start in starts.items():
        energy = model.plus(recorded := _Recorder()).energy
        (end,) = model.procedure.run(energy, [replace(system, start=system.neutral(start))])
        usual = end.x if usual is None else usual
        ending = {"converged": end.converged}
        ending["from_usual_end"] = sample.distance(sample.target + end.x - usual)  # type: ignore[assignment]
        for step, x in enumerate(recorded.path):
            row = {"name": molecule.name, "start": name, "step": step}
            yield row | {"distance": sample.distance(x)} | ending


def write(
    model: Path, samples: list[Path], molecules: int, noise: float, displacement: float, table: Path
) -> None:
    """The starts are the same for all models."""

    def rows(loaded: Model) -> Iterator[dict[str, Any]]:
        if loaded.method["coordinates"] == "no-natrep":
            raise InputError(f"{model}: no-natrep samples tell no L2 distances: use local ones")
        rng = np.random.default_rng(0)
        for sample in with_own_guess(loaded, SampleStore.of(samples)[:molecules]):
            yield from paths(loaded, sample, noise, displacement, rng)

    write_study_rows(table, model, COLUMNS, rows)
