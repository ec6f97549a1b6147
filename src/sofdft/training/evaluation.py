"""What a loss is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from sofdft.arrays import Floats
from sofdft.density.sparse_overlap import SparseOverlap
from sofdft.errors import InputError
from sofdft.functionals.batch import Batch
from sofdft.functionals.energy import Sum
from sofdft.functionals.functional import Functional
from sofdft.functionals.procedure import Procedure
from sofdft.training.samples import Responses
from sofdft.training.shell_potential import ShellPotential


@dataclass(frozen=True)
class Truth:
    """The labels of the energy that a supervised functional learns, at an evaluation's densities.

    Attributes:
        energies: Shape (molecules,), hartree.
        gradient: Projected, shape (functions,).
        known: Shape (molecules,); false where a density has no labels.
    """

    energies: Tensor
    gradient: Tensor
    known: Tensor


@dataclass(frozen=True)
class Evaluation:
    """The functional, evaluated at one density per molecule, in its own coordinates.

    Attributes:
        surface: Gives the energies at any other density.
        x: The densities, shape (functions,).
        target: The ground states, shape (functions,).
        energies: Shape (molecules,).
        gradient: The projected gradient, shape (functions,).
        stepped: Where one step of the procedure leads, shape (functions,).
        functional: For what it predicts besides energies.
        truth: Only where the sampler draws labelled densities.
        overlaps: Each molecule's S, in raw or local coordinates.
        mean_functions: Per molecule of the whole batch, where ``batch`` is one device's part.
        total_energies: Those of the labels, in float64: shape (molecules,), hartree.
        responses: Each molecule's, if it has any.
        procedure: That which took the step.
        forces: Each molecule's labelled ones, if it has any: shape (atoms, 3), hartree per bohr.
    """

    batch: Batch
    surface: Sum
    x: Tensor
    target: Tensor
    energies: Tensor
    gradient: Tensor
    stepped: Tensor
    functional: Functional | None = None
    truth: Truth | None = None
    overlaps: Sequence[SparseOverlap | None] = ()
    mean_functions: float | None = None
    total_energies: Tensor | None = None
    responses: Sequence[Responses | None] = ()
    procedure: Procedure | None = None
    forces: Sequence[Floats | None] = ()

    def distance(self, x: Tensor, norm: str = "euclidean") -> Tensor:
        """Give how far x is from the ground states: shape (functions,) to (molecules,)."""
        return self.size(x - self.target, norm)

    @cached_property
    def _potential(self) -> ShellPotential:
        return ShellPotential(self.batch)

    def size(self, offset: Tensor, norm: str) -> Tensor:
        """Measure a difference of densities: shape (functions,) to (molecules,).

        Args:
            norm: "euclidean"; with ``overlaps`` "overlap", its L2 norm; or in raw coordinates
                "potential", the root mean square of its potential around the molecule in hartree/e.
        """
        batch = self.batch
        if norm == "potential":
            return self._potential.norm(offset)
        if norm == "euclidean":
            return batch.norm(offset)
        if norm != "overlap":
            raise InputError(f"norm {norm!r} is unknown: use euclidean, overlap or potential")
        known = [overlap for overlap in self.overlaps if overlap is not None]
        if len(known) != len(batch):
            raise InputError("the overlap norm needs raw or local coordinates")
        return overlap_norm(batch, known, offset)


def overlap_norm(batch: Batch, overlaps: Sequence[SparseOverlap], offset: Tensor) -> Tensor:
    """Give √(vᵀSv) per molecule: shape (functions,) to (molecules,)."""
    parts = zip(overlaps, batch.split(offset.detach().cpu()), strict=True)
    if not offset.requires_grad:  # half the work
        return offset.new_tensor([overlap.norm(part.numpy()) for overlap, part in parts])
    product = batch.join([overlap @ part.numpy() for overlap, part in parts])
    # With Sv held constant, this has the value vᵀSv and the gradient 2Sv.
    squares = batch.sum(product * (2 * offset - offset.detach()))
    return squares.clamp_min(torch.finfo(offset.dtype).tiny).sqrt()
