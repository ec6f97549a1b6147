"""PBE and APBE of a density in the density basis, on the device that optimises it."""

import math
from collections.abc import Iterator, Sequence

import torch
from torch import Tensor

from sofdft.density.basis import Basis
from sofdft.functionals.terms.along_path import AlongPath
from sofdft.molecule.molecule import Molecule
from sofdft.reference.memory import Budget
from sofdft.reference.semilocal import density_grid

GRID_BYTES = 2 * 10**9  # on a CPU, more function values than this are recomputed at each step
_FAINT = 1e-12  # electrons per bohr³; a fitted density below it, or negative, counts as zero
_KAPPA, _BETA, _GAMMA = 0.804, 0.06672455060314922, (1 - math.log(2)) / math.pi**2


def _enhancement(mu: float, s2: Tensor) -> Tensor:
    return 1 + _KAPPA - _KAPPA**2 / (_KAPPA + mu * s2)


def _pbe(fermi: Tensor, s2: Tensor) -> Tensor:
    """Perdew, Burke and Ernzerhof (1996), on the uniform gas of Perdew and Wang (1992)."""
    radius = (9 * math.pi / 4) ** (1 / 3) / fermi
    root = radius.sqrt()
    series = root * (7.5957 + root * (3.5876 + root * (1.6382 + root * 0.49294)))
    uniform = -2 * 0.0310907 * (1 + 0.21370 * radius) * torch.log1p(1 / (2 * 0.0310907 * series))
    t2 = math.pi / 4 * fermi * s2
    scaled = t2 * _BETA / _GAMMA / torch.expm1(-uniform / _GAMMA)
    gradient = _GAMMA * torch.log1p(_BETA / _GAMMA * t2 / (1 + scaled**2 / (1 + scaled)))
    exchange = -3 / (4 * math.pi) * fermi * _enhancement(_BETA * math.pi**2 / 3, s2)
    return exchange + uniform + gradient


def _apbe(fermi: Tensor, s2: Tensor) -> Tensor:
    """Constantin, Fabiano, Laricchia and Della Sala (2011)."""
    return 0.3 * fermi**2 * _enhancement(0.23889, s2)


# Hartree per electron, from the Fermi wave number and the squared reduced gradient.
PER_ELECTRON = {"xc": _pbe, "apbe": _apbe}


class GridTerms:
    """The sum of some of ``PER_ELECTRON``'s terms, on PySCF's grid of a level."""

    def __init__(self, molecule: Molecule, basis: Basis, terms: Sequence[str], level: int) -> None:
        self._terms, self._size = terms, basis.size(molecule.atomic_numbers)
        self._grid = density_grid(molecule, basis, level, Budget(0), single=True)
        self._weights = torch.from_numpy(self._grid.weights)
        self._kept: list[tuple[Tensor, Tensor]] = []
        # The energy's changes pick an iterate, so the density is held the more tightly.
        self._density, self._gradient = AlongPath(1e-7), AlongPath(1e-5)

    def __call__(self, coefficients: Tensor) -> tuple[Tensor, Tensor]:
        """Give the energy in hartree, and its gradient. All vectors are (functions,), float64."""
        self._weights = self._weights.to(coefficients.device)
        if not self._kept and (coefficients.is_cuda or self._grid.bytes < GRID_BYTES):
            self._kept = list(self._blocks())
        with torch.enable_grad():
            fields = self._density(self._on_points, coefficients).requires_grad_()
            rho = fields[0].clamp_min(_FAINT)
            fermi = (3 * math.pi**2 * rho).log().div(3).exp()
            s2 = fields[1:].square().sum(dim=0) / (2 * fermi * rho).square()
            per_electron = sum(PER_ELECTRON[term](fermi, s2) for term in self._terms)
            energy = (self._weights * (fields[0] > _FAINT)) @ (rho * per_electron)
            (potential,) = torch.autograd.grad(energy, fields)
        return energy.detach(), self._gradient(self._on_functions, potential)

    def _blocks(self) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield each block's functions, (reaching,), and their values, (reaching, 4 × points)."""
        for functions, _, values in self._grid:
            flat = torch.from_numpy(values).transpose(0, 1).flatten(1)
            yield (
                torch.from_numpy(functions).to(self._weights.device),
                flat.to(self._weights.device),
            )

    def _on_points(self, coefficients: Tensor) -> Tensor:
        """Give ρ and ∇ρ: shape (functions,) to (4, points)."""
        blocks = self._kept or self._blocks()
        parts = [
            (coefficients[functions] @ values.to(coefficients)).view(4, -1)
            for functions, values in blocks
        ]
        return torch.cat(parts, dim=1)

    def _on_functions(self, potential: Tensor) -> Tensor:
        """Apply the transpose of that: shape (4, points) to (functions,)."""
        result, start = potential.new_zeros(self._size), 0
        for functions, values in self._kept or self._blocks():
            part = potential[:, start : (start := start + values.shape[1] // 4)]
            result.index_add_(0, functions, values.to(potential) @ part.flatten())
        return result
