"""M-OFDFT's density optimisation: a fixed number of steps, of which one is picked afterwards."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.coordinates import Coordinates
from sofdft.functionals.energy import Energy
from sofdft.functionals.functional import evaluate
from sofdft.functionals.procedure import DIVERGED, Optimum, Procedure
from sofdft.functionals.system import System
from sofdft.functionals.terms.term import Surface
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
    def descend(self, energy: Energy, batch: Batch, surface: Surface) -> list[Optimum]:
        systems, x = batch.systems, self.first(energy, batch)
        directions = [batch.join([_raw_directions(system)]) for system in systems]
        going, iterates = torch.ones(len(batch), dtype=torch.bool, device=batch.device), []
        for _ in range(self.max_steps + 1):
            values, gradient = evaluate(surface, batch, x)
            raw = [
                direction @ part
                for direction, part in zip(directions, batch.split(gradient), strict=True)
            ]
            norm = batch.norm(torch.cat(raw))
            iterates.append((x, values, norm, going))
            going = going & (norm < DIVERGED)
            if not going.any():
                break
            descent = torch.cat(
                [part @ matrix for matrix, part in zip(directions, raw, strict=True)]
            )
            x = torch.where(batch.spread(going), self.step(x, descent), batch.guess)
        path, energies, norms, alive = (
            torch.stack(series).cpu() for series in zip(*iterates, strict=True)
        )
        paths, optima = path.split([len(system.guess) for system in systems], dim=1), []
        for index, length in enumerate(alive.sum(dim=0).tolist()):
            energy_curve, norm_curve = (
                series[:length, index].numpy() for series in (energies, norms)
            )
            picked = pick_iterate(self.pick, energy_curve, norm_curve)
            end, converged = (
                paths[index][picked].numpy().copy(),
                norm_curve[picked] < self.tolerance,
            )
            optima.append(
                Optimum(end, length - 1, bool(converged), None, float(energy_curve[picked]))
            )
        return optima


def _raw_directions(system: System) -> Floats:
    """Give PAᵀ, which turns a gradient in x into the projected one in p: (functions, functions)."""
    if system.coordinates is None:
        raise InputError("raw_descent cannot optimise a surrogate in training")
    w = system.basis.integrals(system.molecule.atomic_numbers)
    return system.coordinates.encode(np.eye(len(w)) - np.outer(w, w) / (w @ w))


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
