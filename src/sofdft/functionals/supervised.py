"""The baselines' functional: a network for the part of the physical energy that is not computed."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sofdft.density.basis import Basis
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.network import Network, mlp
from sofdft.functionals.statistics import RowStatistics
from sofdft.functionals.terms.kohn_sham import KohnSham
from sofdft.functionals.terms.term import Surface, Term
from sofdft.reference.semilocal import TERMS


class Supervised(Network):
    """network(λ(x − mean x)) + atomic reference, in hartree. The defaults are STRUCTURES25's.

    It learns T_s + E_xc, less the grid terms. Density optimisation adds those, and the Hartree
    and external energy.

    Args:
        grid_terms: Of "xc" and "apbe". With both it learns T_s − T_APBE, as M-OFDFT does on QM9.
        grid_level: PySCF's grid level for them.
        guess_head: Also predict x* − x, by which a procedure may improve its start.
        parabola: The a of a term a‖x − x̄‖² around dSAD, in hartree bohr³. It leaves a curvature
            in directions in which the rows teach the network none. Neither baseline has it.
    """

    supports = frozenset({"energy"})
    slot_scale: Tensor
    slot_slope: Tensor
    slot_shift: Tensor
    offsets: Tensor

    def __init__(
        self,
        width: int = 768,
        layers: int = 4,
        heads: int = 32,
        vectors: int = 85,
        gaussians: int = 128,
        cutoff: float | None = None,
        readouts: int = 1,
        grid_terms: Sequence[str] = (),
        grid_level: int = 2,
        guess_head: bool = False,
        parabola: float = 0.0,
        edge_width: int | None = None,
        *,
        basis: Basis,
    ) -> None:
        sizes = width, layers, heads, vectors, gaussians
        super().__init__(basis, *sizes, cutoff, readouts, edge_width)
        if not set(grid_terms) <= set(TERMS):
            raise InputError(f"grid_terms {grid_terms} are not all among {', '.join(TERMS)}")
        self.grid_terms, self.grid_level, self.parabola = tuple(grid_terms), grid_level, parabola
        whole = {"kinetic": 1, "xc": 1, "apbe": 0}
        self.learned_terms = {term: sign - (term in grid_terms) for term, sign in whole.items()}
        for name in "slot_scale", "slot_slope", "slot_shift":
            self.register_buffer(name, torch.ones(basis.slot_count))
        self.register_buffer("offsets", torch.zeros(basis.table_size))
        self.guess_head = mlp(nn.SiLU, width, width, basis.slot_count) if guess_head else None

    def calibrate_rows(self, statistics: RowStatistics) -> None:
        for name in "mean", "scale", "slope", "shift":
            self.get_buffer(f"slot_{name}").copy_(torch.from_numpy(getattr(statistics, name)))
        self.offsets.copy_(torch.from_numpy(statistics.offsets))

    def surface(self, batch: Batch) -> Surface:
        network = self.bind(batch, self.slot_scale[batch.function_slot])
        slope, mean = self.slot_slope[batch.function_slot], self.slot_mean[batch.function_slot]
        # Summed in float64 and about the mean: the terms are hundreds of hartree, and cancel.
        constant = batch.sum(slope.double() * mean) + self.offsets[0]
        atoms = self.offsets[batch.atomic_numbers].double()
        constant = constant.index_add(0, batch.atom_molecule, atoms).to(batch.dtype)

        def energies(x: Tensor) -> Tensor:
            fixed = slope * (x - mean) + self.parabola * (x - batch.guess).square()
            return network(x)[0] + batch.sum(fixed) + constant

        return energies

    def exact_terms(self) -> Sequence[Term]:
        return [KohnSham(self.grid_terms, self.grid_level)]

    def correction(self, batch: Batch, x: Tensor) -> Tensor:
        if self.guess_head is None:
            return super().correction(batch, x)
        features = self.bind(batch, self.slot_scale[batch.function_slot])(x)[1]
        table = self.guess_head(features) * self.slot_shift
        cell = batch.function_atom * batch.basis.slot_count + batch.function_slot
        return batch.project(table.flatten().index_select(0, cell))
