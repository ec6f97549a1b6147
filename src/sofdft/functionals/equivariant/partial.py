"""The partial surrogate: a learned local energy, beside exact long-range electrostatics."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import torch
from torch import Tensor, nn

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.functionals import EquivariantNetwork
from sofdft.functionals.equivariant.graph import top_degree
from sofdft.functionals.equivariant.local_energy import LocalEnergy
from sofdft.functionals.equivariant.readout import charges
from sofdft.functionals.equivariant.response import LinearMap
from sofdft.functionals.equivariant.susceptibility import Susceptibility
from sofdft.functionals.functional import Polarisable
from sofdft.functionals.long_range import LongRange
from sofdft.perception.charge_groups import ChargeGroups


@dataclass(frozen=True)
class Screened(Polarisable):
    """E(u) = E₀ + ½‖u‖² + E_long(p) + v·p, with p = p₀ + Bu.

    A step along −∇ᵤE moves p by −B∇ᵤE = −(p − p₀ + χg), where g = ∇E_long + v. So descent in u
    can be carried out on p alone. The energies are those with E_long linearised at p and then
    minimised over u, as in Harris's functional: at the minimum, that is E.

    Attributes:
        local: p₀, shape (functions,).
        outside: v, shape (functions,), atomic units.
        base: E₀, shape (molecules,), hartree. It is in float64, as total energies are large.
    """

    batch: Batch
    local: Tensor
    susceptibility: LinearMap
    long_range: LongRange
    outside: Tensor
    base: Tensor | float

    def slope(self, x: Tensor) -> tuple[Tensor, Tensor]:
        coulomb, potential = self.long_range(x)
        pushed, offset = self.susceptibility(potential := potential + self.outside), x - self.local
        energies = coulomb + self.batch.sum(self.outside * x - potential * (offset + pushed / 2))
        return energies + self.base, offset + pushed

    def forces(self, x: Tensor, energies: Tensor, differentiable: bool = False) -> Tensor:
        # At the minimum, the energies are stationary in g too, so only the value of E_long counts.
        positions = self.batch.positions
        (slopes,) = torch.autograd.grad(energies.sum(), positions, create_graph=differentiable)
        return self.long_range.forces(x) - slopes

    def change_of_slope(self, shift: Tensor, potential: Tensor) -> Tensor:
        return shift + self.susceptibility(self.long_range(shift, nuclei=False)[1] + potential)


class Partial(EquivariantNetwork):
    """Learns a local density p₀ and its susceptibility χ. The minimum screens both.

    Args:
        smoothing: σ of the kernel erf(r/σ)/r, in bohr. What lies within it is learned. None
            switches the Coulomb term off.
        probes: Channels of B on an atom. With none, χ is zero, and p₀ is a direct prediction.
    """

    sees_charges = True

    def __init__(
        self,
        width: int = 64,
        channels: int = 32,
        layers: int = 4,
        degree: int = 2,
        cutoffs: Sequence[float] = (5.7, 7.5, 9.0),
        probes: int = 6,
        smoothing: float | None = 4.0,
        bounded: bool = False,
        *,
        basis: Basis,
    ) -> None:
        super().__init__(basis, width, channels, layers, degree, cutoffs, bounded)
        self.smoothing = smoothing
        self.charge = nn.Parameter(torch.randn(channels))
        self.placing = nn.Parameter(torch.zeros(channels, 2))
        self.susceptibility = (
            Susceptibility(basis, width, channels, degree, probes) if probes else None
        )
        top = top_degree(basis, degree)
        self.base = LocalEnergy(basis, width, channels, top) if self.gives_energy else None

    def surface(self, batch: Batch) -> Screened:
        group, totals = _groups(batch)
        sizes = torch.bincount(group)
        shares = (totals / sizes)[group]
        graph, deformation, atoms, messages = self.deform(batch, shares[:, None] * self.charge)
        molecules = [system.molecule for system in batch.systems]
        neutral = batch.join([np.array([m.atomic_numbers.sum() / m.electrons for m in molecules])])
        formal = charges(batch, self._placed(group, totals, atoms[0]))
        outside = [0 * s.guess if s.outside is None else s.outside for s in batch.systems]
        chi = self.susceptibility and self.susceptibility.bind(batch, graph, atoms, messages)
        return Screened(
            batch,
            batch.spread(neutral) * batch.guess + deformation - formal,
            chi or torch.zeros_like,
            LongRange(batch, self.smoothing or inf),
            batch.join(outside),
            self.base(batch, graph, atoms, messages, shares) if self.base else 0.0,
        )

    def _placed(self, group: Tensor, totals: Tensor, scalars: Tensor) -> Tensor:
        """Share each group's charge out among its atoms: shape (atoms,), in e."""
        wishes, leanings = (0.3 * scalars @ self.placing).tanh().T
        weights = (3 * leanings).exp()
        lacking = totals.index_add(0, group, -wishes)
        whole = torch.zeros_like(totals).index_add(0, group, weights)
        return wishes + weights * (lacking / whole).index_select(0, group)


class StrongPartial(Partial):
    """Also learns E₀, so that its minimum is the Kohn-Sham energy."""

    gives_energy = gives_forces = True
    base: LocalEnergy

    def calibrate_energies(self, per_atom: Tensor) -> None:
        self.base.per_atom.copy_(per_atom)


def _groups(batch: Batch) -> tuple[Tensor, Tensor]:
    """Give each atom's group, shape (atoms,), and each group's charge in e, shape (groups,)."""
    found = [system.groups or ChargeGroups.of(system.molecule) for system in batch.systems]
    starts = np.cumsum([0, *(len(own.charges) for own in found)])
    group = np.concatenate([own.group + start for own, start in zip(found, starts, strict=False)])
    totals = batch.join([own.charges.astype(float) for own in found])
    return torch.as_tensor(group, device=batch.device), totals
