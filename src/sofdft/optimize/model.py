"""A model: a functional with the coordinates, guess and procedure that it was trained for."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import torch

from sofdft import components
from sofdft.density.density import Density
from sofdft.errors import InputError, SofdftError
from sofdft.functionals.coordinates import Coordinates, coordinates_named
from sofdft.functionals.dsad import Dsad
from sofdft.functionals.equivariant.functionals import Direct, Equivariant
from sofdft.functionals.functional import Functional
from sofdft.functionals.graphormer import Graphormer
from sofdft.functionals.supervised import Supervised
from sofdft.functionals.system import System
from sofdft.molecules.checks import check_molecule
from sofdft.molecules.molecule import Failure, Molecule
from sofdft.optimize.procedure import GradientDescent, Momentum, Procedure
from sofdft.optimize.raw_descent import RawDescent

FUNCTIONALS: dict[str, type] = {
    "graphormer": Graphormer,
    "supervised": Supervised,
    "equivariant": Equivariant,
    "direct": Direct,
}
PROCEDURES: dict[str, type] = {
    "gradient_descent": GradientDescent,
    "momentum": Momentum,
    "raw_descent": RawDescent,
}


class Model:
    """Finds ground-state densities by minimising a learned functional.

    Attributes:
        method: The config entry. ``coordinates``, ``functional`` and ``procedure`` are used here.
        record: What is known of the training: data, cost, hardware and library versions.
    """

    def __init__(self, method: Mapping[str, Any], dsad: Dsad) -> None:
        self.method, self.dsad = dict(method), dsad
        self.coordinates = coordinates_named(method["coordinates"])
        self.functional: Functional = components.build(
            method["functional"], Functional, FUNCTIONALS
        )
        if (needed := self.functional.only_coordinates) not in (None, method["coordinates"]):
            raise InputError(
                f"functional {method['functional']['name']!r} needs {needed} coordinates"
            )
        self.procedure: Procedure = components.build(method["procedure"], Procedure, PROCEDURES)
        self.record: dict[str, Any] = {}
        self.device = torch.device("cpu")

    def predict(self, molecule: Molecule) -> Density:
        """Optimise one molecule's density. Look at its ``converged`` before you rely on it."""
        check_molecule(molecule)
        (result,) = self.optimise([molecule])
        if isinstance(result, Failure):
            raise SofdftError(result.reason)
        return result

    def optimise(
        self, molecules: Iterable[Molecule], batch_size: int = 1
    ) -> Iterator[Density | Failure]:
        """Optimise in float64 and in input order. A batch's time is shared evenly."""
        self.functional.to(self.device, torch.float64).eval()
        stream = iter(molecules)
        while chunk := list(islice(stream, batch_size)):
            yield from self._optimise_batch(chunk)

    def set_up(self, coordinates: Coordinates) -> System:
        """Compute all that one molecule's optimisation needs, apart from the network."""
        system = System.build(coordinates, self.dsad)
        system = replace(system, exact_terms=self.functional.exact_terms(coordinates))
        return self.procedure.prepare(system, coordinates)

    def _optimise_batch(self, molecules: list[Molecule]) -> list[Density | Failure]:
        start = time.perf_counter()
        results: dict[int, Density | Failure] = {}
        ready, systems = [], []
        for index, molecule in enumerate(molecules):
            try:
                coordinates = self.coordinates(molecule)
                systems.append(self.set_up(coordinates))
                ready.append((index, coordinates))
            except SofdftError as error:
                results[index] = Failure.of(molecule, error)
        setup_seconds = (time.perf_counter() - start) / max(len(systems), 1)
        optima = self.procedure.run(self.functional, systems, device=self.device) if systems else []
        seconds = (time.perf_counter() - start) / max(len(systems), 1)
        for (index, coordinates), optimum in zip(ready, optima, strict=True):
            results[index] = Density(
                molecules[index],
                coordinates.decode(optimum.x),
                converged=optimum.converged,
                steps=optimum.steps,
                seconds=seconds,
                setup_seconds=setup_seconds,
            )
        return [results[index] for index in range(len(molecules))]
