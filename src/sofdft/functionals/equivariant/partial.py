"""The partial surrogate: a learned local energy, beside exact long-range electrostatics."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import torch
from torch import Tensor, nn

from sofdft.arrays import Ints
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.contacts import Contacts
from sofdft.functionals.equivariant.functionals import EquivariantNetwork
from sofdft.functionals.equivariant.graph import top_degree
from sofdft.functionals.equivariant.local_energy import LocalEnergy
from sofdft.functionals.equivariant.shared_protons import passed_on
from sofdft.functionals.equivariant.susceptibility import Chi, Susceptibility
from sofdft.functionals.equivariant.wall import wall
from sofdft.functionals.functional import Polarisable
from sofdft.functionals.terms.long_range import LongRange
from sofdft.functionals.terms.term import Term
from sofdft.perception.charge_groups import ChargeGroups


@dataclass(frozen=True)
class LocalResponse(Polarisable):
    """E(u) = E₀ + ½‖u‖², with p = p₀ + Bu.

    With g the gradient of all other terms, a step along −∇ᵤ moves p by −(p − p₀ + χg). So descent
    in u can be carried out on p alone. The energies are those with the other terms linearised at p
    and then minimised over u, as in Harris's functional. At the minimum that is the true sum, and
    it is stationary in g too, so forces need no derivative of g.

    Attributes:
        local: p₀, shape (functions,).
        chi: χ = BBᵀ, unless that is zero.
        base: E₀, shape (molecules,), hartree. It is in float64, as total energies are large.
    """

    batch: Batch
    local: Tensor
    chi: Chi | None
    base: Tensor | float

    def energies(self, x: Tensor, potential: Tensor) -> Tensor:
        energies = self.base - self.batch.sum(potential * (x - self.local))
        if not self.chi:
            return energies
        shares = self.chi.squares(potential).to(energies.dtype)
        return energies.index_add(0, self.batch.atom_molecule, shares, alpha=-0.5)

    def in_potential(self, x: Tensor, potential: Tensor) -> tuple[Tensor, Tensor]:
        induced, offset = self.susceptibility(potential), x - self.local
        return self.base - self.batch.sum(potential * (offset + induced / 2)), offset + induced

    def susceptibility(self, potential: Tensor) -> Tensor:
        return self.chi(potential) if self.chi else torch.zeros_like(potential)


class Partial(EquivariantNetwork):
    """Learns a local density p₀ and its susceptibility χ. The minimum screens both.

    Args:
        smoothing: σ of the kernel erf(r/σ)/r, in bohr. What lies within it is learned. None
            switches the Coulomb term off.
        probes: Channels of B on an atom. With none, χ is zero, and p₀ is a direct prediction.
        shared_protons: Whether a proton's charge passes smoothly from one partner to the next.
        wall: Whether the energy has a fixed repulsion at short range.
    """

    supports = EquivariantNetwork.supports | {"ions", "surroundings"}

    def __init__(
        self,
        width: int = 64,
        channels: int = 32,
        layers: int = 4,
        degree: int = 2,
        cutoffs: Sequence[float] = (5.7, 7.5, 9.0),
        probes: int = 6,
        smoothing: float | None = 4.0,
        bounded: bool = True,
        shared_protons: bool = True,
        wall: bool = True,
        *,
        basis: Basis,
    ) -> None:
        super().__init__(basis, width, channels, layers, degree, cutoffs, bounded)
        self.smoothing, self.shared_protons, self.wall = smoothing, shared_protons, wall
        self.charge = nn.Parameter(torch.randn(channels))
        self.placing = nn.Parameter(torch.zeros(channels, 2))  # gives raw charges and their logits
        self.susceptibility = (
            Susceptibility(basis, width, channels, degree, probes) if probes else None
        )
        top = top_degree(basis, degree)
        self.base = LocalEnergy(basis, width, channels, top) if "energy" in self.supports else None

    def exact_terms(self) -> Sequence[Term]:
        return [LongRange(self.smoothing or inf)]

    def surface(self, batch: Batch) -> LocalResponse:
        graph, (members, totals) = self.graph(batch), _groups(batch)
        contacts = Contacts.of(batch) if self.shared_protons or self.wall else None
        if contacts and self.shared_protons:
            totals = passed_on(batch, contacts, members, totals)
        group = torch.as_tensor(members, device=batch.device)
        shares = (totals / torch.bincount(group))[group]
        start = shares.to(self.charge.dtype)[:, None] * self.charge
        _, atoms, _ = found = self.features(batch, graph, start)
        molecules = [system.molecule for system in batch.systems]
        neutral = batch.join([np.array([m.atomic_numbers.sum() / m.electrons for m in molecules])])
        formal = self._equilibrated(group, totals, atoms[0])
        base = self.base(batch, *found, shares) if self.base else 0.0
        return LocalResponse(
            batch,
            batch.spread(neutral) * batch.guess + self.deformation(batch, *found, -formal),
            self.susceptibility.bind(batch, *found) if self.susceptibility else None,
            base + wall(batch, contacts) if contacts and self.wall and self.base else base,
        )

    def _equilibrated(self, group: Tensor, totals: Tensor, scalars: Tensor) -> Tensor:
        """Share each group's charge out among its atoms: shape (atoms,), in e."""
        raw_charges, logits = (0.3 * scalars @ self.placing).tanh().to(totals.dtype).T
        weights = (3 * logits).exp()
        residuals = totals.index_add(0, group, -raw_charges)
        weight_sums = torch.zeros_like(totals).index_add(0, group, weights)
        return raw_charges + weights * (residuals / weight_sums).index_select(0, group)


class StrongPartial(Partial):
    """Also learns E₀, so that its minimum is the Kohn-Sham energy."""

    supports = Partial.supports | {"energy", "forces"}
    base: LocalEnergy

    def calibrate_energies(self, per_atom: Tensor) -> None:
        self.base.per_atom.copy_(per_atom)


def _groups(batch: Batch) -> tuple[Ints, Tensor]:
    """Give each atom's group, shape (atoms,), and each group's charge in e, shape (groups,)."""
    found = [system.groups or ChargeGroups.of(system.molecule) for system in batch.systems]
    starts = np.cumsum([0, *(len(groups.charges) for groups in found)])
    group = np.concatenate(
        [groups.group + start for groups, start in zip(found, starts, strict=False)]
    )
    totals = batch.join([groups.charges.astype(float) for groups in found])
    return group, totals
