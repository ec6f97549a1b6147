"""M-OFDFT's density optimisation: a fixed number of steps, of which one is picked afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.functional import Functional, evaluate, total_surface
from sofdft.functionals.procedure import DIVERGED, Optimum, Procedure
from sofdft.functionals.system import System
from sofdft.reference.fock import fitted_minao


@dataclass(frozen=True, kw_only=True)
class RawDescent(Procedure):
    """p ← p − ηPg on the raw coefficients, whatever the functional's coordinates are.

    It has no stopping rule. ``tolerance`` only decides whether the pick counts as converged.

    Attributes:
        start: "minao" or "dsad". The functional's ``correction`` is added to either.
        pick: "energy" or "gradient"; see ``pick_iterate``.
    """

    max_steps: int = 1000
    step_size: float = 1e-3
    start: str = "minao"
    pick: str = "energy"

    def __post_init__(self) -> None:
        if self.start not in ("minao", "dsad") or self.pick not in ("energy", "gradient"):
            raise InputError("raw_descent starts at minao or dsad, and picks by energy or gradient")

    def step(self, x: Tensor, gradient: Tensor) -> Tensor:
        return x - self.step_size * gradient

    def prepare(self, system: System, coordinates: Coordinates) -> System:
        if self.start == "dsad":
            return replace(system, coordinates=coordinates)
        start = system.neutral(coordinates.encode(fitted_minao(system.molecule, system.basis)))
        return replace(system, coordinates=coordinates, start=start)

    @torch.no_grad()
    def run(
        self,
        functional: Functional,
        systems: Sequence[System],
        dtype: torch.dtype = torch.float64,
        device: torch.device | str = "cpu",
    ) -> list[Optimum]:
        return [self._run_one(functional, Batch([system], dtype, device)) for system in systems]

    def _run_one(self, functional: Functional, batch: Batch) -> Optimum:
        coordinates, surface = batch.systems[0].coordinates, total_surface(functional, batch)
        if coordinates is None:
            raise InputError("raw_descent cannot optimise a surrogate in training")
        w = batch.basis.integrals(coordinates.molecule.atomic_numbers)
        x, path, energies, norms = self.first(functional, batch), [], [], []
        for _ in range(self.max_steps + 1):
            energy, gradient = evaluate(surface, batch, x)
            raw = coordinates.decode_gradient(gradient.cpu().numpy())
            raw -= w * (w @ raw) / (w @ w)
            path.append(x.cpu().numpy())
            energies.append(energy.item())
            norms.append(float(np.linalg.norm(raw)))
            if not norms[-1] < DIVERGED:
                break
            x = self.step(x, batch.join([coordinates.encode(raw)]))
        picked = pick_iterate(self.pick, np.array(energies), np.array(norms))
        return Optimum(path[picked], len(path) - 1, norms[picked] < self.tolerance)


def pick_iterate(rule: str, energies: Floats, norms: Floats) -> int:
    """Choose from a path by its energies and projected gradient norms, each of shape (iterates,).

    "energy" takes the iterate reached by the smallest change of energy. "gradient" takes the
    first local minimum of the norm, else that of the change, else what "energy" takes.
    """
    changes = abs(np.diff(energies, prepend=np.nan))
    for curve in (norms, changes) if rule == "gradient" else ():
        dips = np.flatnonzero((curve[1:-1] < curve[:-2]) & (curve[1:-1] < curve[2:]))
        if len(dips):
            return int(dips[0]) + 1
    return int(np.nan_to_num(changes, nan=np.inf).argmin())
