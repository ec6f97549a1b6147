"""The edges between nearby atoms, and how features pass between edges and atoms.

An atom's features have shape (components, atoms, channels), with components as in ``harmonics``.
An edge's features are invariant, and have shape (edges, channels).
"""

from collections.abc import Sequence
from math import log

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.harmonics import unit_harmonics
from sofdft.functionals.equivariant.sparse import Incidence

RADIAL = 16  # Gaussians in log r
_SHORTEST = 1.6  # bohr; the centre of the first one


def top_degree(basis: Basis, degree: int) -> int:
    """Give the highest l of the last features. Bromine's few functions above 4 stay empty."""
    return max(min(basis.max_l, 4), degree)


class Graph:
    """Directed edges, sorted by the atom that they belong to. All is smooth in the positions.

    Args:
        cutoffs: Where an edge has faded out, in bohr, if it joins 0, 1 and 2 heavy atoms.
        degree: The highest l of the features that ``feedback`` takes.

    Attributes:
        elements: Each atom's element, numbered from 0: shape (atoms,).
        centre: The atom that an edge belongs to, shape (edges,).
        other: The atom that it points to, shape (edges,).
        reverse: The edge in the opposite direction, shape (edges,).
        kinds: Its ordered pair of elements, numbered from 0: shape (edges,).
        envelope: Shape (edges,). Its value and slope vanish at the cutoff.
        radial: Its length, expanded: shape (edges, RADIAL).
    """

    def __init__(self, batch: Batch, cutoffs: Sequence[float], degree: int) -> None:
        positions = batch.positions.detach().cpu().double().numpy()
        numbers = batch.atomic_numbers.cpu().numpy()
        first, second = close_pairs(positions, batch.atom_molecule.cpu().numpy(), max(cutoffs))
        cutoff = np.array(cutoffs)[(numbers[[first, second]] > 1).sum(axis=0)]
        near = np.linalg.norm(positions[first] - positions[second], axis=1) < cutoff
        centre, other = np.r_[first[near], second[near]], np.r_[second[near], first[near]]
        order = np.argsort(centre, kind="stable")
        reverse = np.roll(np.argsort(order), near.sum())[order]
        centre, other, cutoff = centre[order], other[order], np.tile(cutoff[near], 2)[order]

        basis, top = batch.basis, top_degree(batch.basis, degree)
        elements, starts = (
            basis.element_indices(numbers),
            centre.searchsorted(np.arange(len(numbers))),
        )
        self.elements, self.centre, self.other, self.reverse, first_edges = batch.upload(
            [elements, centre, other, reverse, starts], torch.int64
        )
        self.kinds = self.elements[self.centre] * len(basis.elements) + self.elements[self.other]

        here, there = (batch.positions.index_select(0, end) for end in (self.centre, self.other))
        lengths = (there - here).norm(dim=1)
        self.envelope = (1 - (lengths / batch.join([cutoff])).square()).square()
        centres, spacing = np.linspace(log(_SHORTEST), log(max(cutoffs)), RADIAL, retstep=True)
        widths = (lengths.log()[:, None] - batch.join([centres])) / (1.5 * spacing)
        self.radial = widths.square().clamp_max(30).neg().exp()  # no denormal numbers
        harmonics = unit_harmonics(top, (there - here).T / lengths, self.envelope)

        seen = torch.stack([torch.arange(len(centre), device=batch.device), self.reverse])
        self._moments = {
            ell: Incidence(harmonics[: (ell + 1) ** 2], self.centre, first_edges, seen[:1])
            for ell in {degree, top}
        }
        self._feedback = Incidence(harmonics[: (degree + 1) ** 2], self.centre, first_edges, seen)

    def moments(self, edges: Tensor, degree: int) -> Tensor:
        """Give Σ Y_lm(edge) × features over each atom's edges, up to ``degree``."""
        return self._moments[degree].to_atoms(edges).unflatten(0, (-1, len(self.elements)))

    def along(self, atoms: Tensor, degree: int) -> Tensor:
        """Give the transpose of ``moments``: Σ Y_lm(edge) × features of each edge's own atom."""
        return self._moments[degree].to_edges(atoms.flatten(0, 1))

    def feedback(self, atoms: Tensor) -> Tensor:
        """Give Σ Y_lm(edge) × features over l and m, at both ends of each edge.

        Args:
            atoms: Shape (2 × components, atoms, channels): for the own end, then for the other.
        """
        return self._feedback.to_edges(atoms.flatten(0, 1))

    def inflow(self, transfers: Tensor) -> Tensor:
        """Sum what each atom takes along its edges and gives back: shape (edges,) to (atoms,)."""
        net = self.envelope * (transfers - transfers.index_select(0, self.reverse))
        return net.new_zeros(len(self.elements)).index_add(0, self.centre, net)

    def drop(self, potentials: Tensor) -> Tensor:
        """Give the transpose of ``inflow``: shape (atoms,) to (edges,)."""
        centre, other = (potentials.index_select(0, end) for end in (self.centre, self.other))
        return self.envelope * (centre - other)


def close_pairs(positions: Floats, atom_molecule: Ints, reach: float) -> tuple[Ints, Ints]:
    """Give both atoms of every pair within one molecule and within ``reach``, each pair once.

    Args:
        positions: Shape (atoms, 3), in the unit of ``reach``.
        atom_molecule: Shape (atoms,).
    """
    # A fourth axis keeps molecules apart. No coordinate may be zero: where denormal numbers are
    # flushed, as in training, SciPy's tree would split there without end.
    points = np.column_stack([positions - positions.min(axis=0), 2 * reach * atom_molecule]) + 1
    first, second = KDTree(points).query_pairs(reach, output_type="ndarray").T
    return first, second
