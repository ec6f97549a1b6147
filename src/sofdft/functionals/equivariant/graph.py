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
from sofdft.functionals.equivariant.harmonics import solid_harmonics
from sofdft.functionals.equivariant.sparse import Sparse, multiply

RADIAL = 16  # Gaussians in log r
_SHORTEST = 1.6  # bohr; the centre of the first one


def top_degree(basis: Basis, degree: int) -> int:
    """Give the highest l of the last features. Bromine's few functions above 4 stay empty."""
    return max(min(basis.max_l, 4), degree)


class Graph:
    """Directed edges, sorted by the atom that they belong to.

    Args:
        cutoffs: Where an edge has faded out, in bohr, if it joins 0, 1 and 2 heavy atoms.
        degree: The highest l of the features that ``feedback`` takes.

    Attributes:
        elements: Each atom's element, numbered from 0: shape (atoms,).
        own: The atom that an edge belongs to, shape (edges,).
        other: The atom that it points to, shape (edges,).
        reverse: The edge in the opposite direction, shape (edges,).
        kinds: Its ordered pair of elements, numbered from 0: shape (edges,).
        envelope: Shape (edges,). Its value and slope vanish at the cutoff.
        radial: Its length, expanded: shape (edges, RADIAL).
    """

    def __init__(self, batch: Batch, cutoffs: Sequence[float], degree: int) -> None:
        positions = batch.positions.cpu().double().numpy()
        numbers = batch.atomic_numbers.cpu().numpy()
        first, second = close_pairs(positions, batch.atom_molecule.cpu().numpy(), max(cutoffs))
        cutoff = np.array(cutoffs)[(numbers[[first, second]] > 1).sum(axis=0)]
        near = np.linalg.norm(positions[first] - positions[second], axis=1) < cutoff
        own, other = np.r_[first[near], second[near]], np.r_[second[near], first[near]]
        order = np.argsort(own, kind="stable")
        reverse = np.roll(np.argsort(order), near.sum())[order]
        own, other, cutoff = own[order], other[order], np.tile(cutoff[near], 2)[order]

        offsets = (positions[other] - positions[own]).T
        lengths = np.linalg.norm(offsets, axis=0)
        envelope = (1 - (lengths / cutoff) ** 2) ** 2
        centres, spacing = np.linspace(log(_SHORTEST), log(max(cutoffs)), RADIAL, retstep=True)
        widths = batch.join([(np.log(lengths)[:, None] - centres) / (1.5 * spacing)])
        self.radial = widths.square().clamp_max(30).neg().exp()  # no denormal numbers
        self.envelope = batch.join([envelope])
        basis, top = batch.basis, top_degree(batch.basis, degree)
        harmonics = batch.join([solid_harmonics(top, offsets / lengths) * envelope])

        elements = basis.element_indices(numbers)
        starts = np.searchsorted(own, np.arange(len(numbers)))
        self.elements, self.own, self.other, self.reverse, self._starts = (
            torch.as_tensor(array, device=batch.device)
            for array in (elements, own, other, reverse, starts)
        )
        self.kinds = self.elements[self.own] * len(basis.elements) + self.elements[self.other]
        self._moments = {
            ell: self._matrices(harmonics[: (ell + 1) ** 2], ends=1) for ell in {degree, top}
        }
        self._feedback = self._matrices(harmonics[: (degree + 1) ** 2], ends=2)[::-1]

    def moments(self, edges: Tensor, degree: int) -> Tensor:
        """Give Σ Y_lm(edge) × features over each atom's edges, up to ``degree``."""
        rows = multiply(*self._moments[degree], edges)
        return rows.unflatten(0, (-1, len(self.elements)))

    def along(self, atoms: Tensor, degree: int) -> Tensor:
        """Give the transpose of ``moments``: Σ Y_lm(edge) × features of each edge's own atom."""
        return multiply(*self._moments[degree][::-1], atoms.flatten(0, 1))

    def feedback(self, atoms: Tensor) -> Tensor:
        """Give Σ Y_lm(edge) × features over l and m, at both ends of each edge.

        Args:
            atoms: Shape (2 × components, atoms, channels): for the own end, then for the other.
        """
        return multiply(*self._feedback, atoms.flatten(0, 1))

    def inflow(self, transfers: Tensor) -> Tensor:
        """Sum what each atom takes along its edges and gives back: shape (edges,) to (atoms,)."""
        net = self.envelope * (transfers - transfers.index_select(0, self.reverse))
        return net.new_zeros(len(self.elements)).index_add(0, self.own, net)

    def drop(self, potentials: Tensor) -> Tensor:
        """Give the transpose of ``inflow``: shape (atoms,) to (edges,)."""
        own, other = (potentials.index_select(0, end) for end in (self.own, self.other))
        return self.envelope * (own - other)

    def _matrices(self, harmonics: Tensor, ends: int) -> tuple[Sparse, Sparse]:
        """Give the matrix from edges to (end, component, atom), and its transpose."""
        (components, count), atoms = harmonics.shape, len(self.elements)
        edges = torch.arange(count, device=harmonics.device)
        blocks = torch.arange(ends * components, device=harmonics.device)
        seen = torch.stack([edges, self.reverse][:ends])  # each edge as that end's atom has it
        to_atoms = Sparse(
            (blocks[:, None] * count + self._starts).flatten(),
            seen.repeat_interleave(components, dim=0).flatten(),
            harmonics.repeat(ends, 1).flatten(),
        )
        to_edges = Sparse(
            edges * len(blocks),
            (self.own[seen.T, None] + atoms * blocks.view(ends, -1)).flatten(),
            harmonics.T.index_select(0, seen.T.flatten()).flatten(),
        )
        return to_atoms, to_edges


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
