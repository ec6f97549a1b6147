"""The edges between nearby atoms, and how features pass between edges and atoms.

An atom's features have shape (components, atoms, channels), with components as in ``harmonics``.
An edge's features are invariant, and have shape (edges, channels).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log

import numpy as np
import torch
from torch import Tensor

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.equivariant.harmonics import unit_harmonics
from sofdft.functionals.equivariant.sparse import Incidence
from sofdft.molecule.molecule import ANGSTROM_PER_BOHR, Molecule
from sofdft.perception.geometry import Geometry

RADIAL = 16  # Gaussians in log r
_SHORTEST = 1.6  # bohr; the centre of the first one


def top_degree(basis: Basis, degree: int) -> int:
    """Give the highest l of the last features. Bromine's few functions above 4 stay empty."""
    return max(min(basis.max_l, 4), degree)


@dataclass(frozen=True, eq=False)
class Stars:
    """Some atoms, each with the edges that belong to it, in the atoms' order.

    Attributes:
        elements: Each atom's element, numbered from 0: shape (atoms,).
        starts: Each atom's first edge, shape (atoms,).
        centre: The atom that an edge belongs to, shape (edges,).
        kinds: Its ordered pair of elements, numbered from 0: shape (edges,).
        radial: Its length, expanded: shape (edges, RADIAL).
        harmonics: Its direction's, times its envelope: shape (components, edges).
    """

    elements: Tensor
    starts: Tensor
    centre: Tensor
    kinds: Tensor
    radial: Tensor
    harmonics: Tensor
    _links: dict[int, Incidence] = field(default_factory=dict, init=False)

    def moments(self, edges: Tensor, degree: int) -> Tensor:
        """Give Σ Y_lm(edge) × features over each atom's edges, up to ``degree``."""
        link = self._link((degree + 1) ** 2)
        return link.to_atoms(edges).view(-1, len(self.elements), edges.shape[1])

    def along(self, atoms: Tensor) -> Tensor:
        """Give the transpose of ``moments``: Σ Y_lm(edge) × features of each edge's own atom."""
        return self._link(len(atoms)).to_edges(atoms.flatten(0, 1))

    @torch.enable_grad()
    def _link(self, components: int) -> Incidence:
        if components not in self._links:
            self._links[components] = Incidence(
                self.harmonics[:components], self.centre, self.starts
            )
        return self._links[components]


class Graph:
    """Directed edges, sorted by the atom that they belong to. All is smooth in the positions.

    Args:
        cutoffs: Where an edge has faded out, in bohr, if it joins 0, 1 and 2 heavy atoms.
        degree: The highest l of the harmonics.
        dtype: That of the features.

    Attributes:
        stars: Those of all atoms.
        centre: The atom that an edge belongs to, shape (edges,).
        reverse: The edge in the opposite direction, shape (edges,).
        envelope: Shape (edges,). Its value and slope vanish at the cutoff.
    """

    def __init__(
        self, batch: Batch, cutoffs: Sequence[float], degree: int, dtype: torch.dtype
    ) -> None:
        molecules = [system.molecule for system in batch.systems]
        numbers = np.concatenate([molecule.atomic_numbers for molecule in molecules])
        first, second, cutoff = _pairs(molecules, numbers, cutoffs)
        centre, other = np.concatenate([first, second]), np.concatenate([second, first])
        order = np.argsort(centre, kind="stable")
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        reverse, cutoff = places[order - len(first)], cutoff[order % max(len(first), 1)]
        centre, other, elements = centre[order], other[order], batch.basis.element_indices(numbers)
        self._starts = centre.searchsorted(np.arange(len(numbers)))
        kinds = elements[centre] * len(batch.basis.elements) + elements[other]
        self.centre, other_end, self.reverse = batch.upload([centre, other, reverse], torch.int64)
        indices = batch.upload([elements, self._starts, centre, kinds], torch.int32)

        here, there = (batch.positions.index_select(0, end) for end in (self.centre, other_end))
        vectors = (there - here).to(dtype)
        lengths = vectors.norm(dim=1)
        centres, spacing = np.linspace(log(_SHORTEST), log(max(cutoffs)), RADIAL, retstep=True)
        reach, middles = batch.upload([cutoff, centres / (1.5 * spacing)], dtype)
        self.envelope = (1 - (lengths / reach).square()).square()
        widths = (lengths.log() / (1.5 * spacing))[:, None] - middles
        radial = widths.square().clamp_max(30).neg().exp()  # no denormal numbers
        harmonics = unit_harmonics(degree, vectors.T / lengths, self.envelope)
        self.stars = Stars(*indices, radial, harmonics)  # type: ignore[call-arg]

    def blocks(self, edges: int) -> list[Stars]:
        """Cut the stars into runs of about so many edges."""
        whole, count = self.stars, len(self.centre)
        if count < 2 * edges:
            return [whole]
        firsts = np.unique(self._starts.searchsorted(np.arange(0, count - edges, edges)))
        atoms = np.diff(firsts, append=len(self._starts)).tolist()
        sizes = np.diff(self._starts[firsts], append=count).tolist()
        parts = zip(
            *(whole.elements.split(atoms), whole.starts.split(atoms)),
            *(rows.split(sizes) for rows in (whole.centre, whole.kinds, whole.radial)),
            whole.harmonics.split(sizes, dim=1),
            firsts.tolist(),
            strict=True,
        )
        return [
            Stars(elements, starts - starts[0], centre - first, *rest)
            for elements, starts, centre, *rest, first in parts
        ]

    def reversed(self, edges: Tensor) -> Tensor:
        """Give each edge the features of the one in the opposite direction."""
        return edges.index_select(0, self.reverse)

    def inflow(self, transfers: Tensor) -> Tensor:
        """Sum what each atom takes along its edges and gives back: shape (edges,) to (atoms,)."""
        net = self.envelope * (transfers - self.reversed(transfers))
        return net.new_zeros(len(self._starts)).index_add(0, self.centre, net)


def _pairs(
    molecules: Sequence[Molecule], numbers: Ints, cutoffs: Sequence[float]
) -> tuple[Ints, Ints, Floats]:
    """Give both atoms of each pair within its cutoff, and that cutoff: shapes (pairs,)."""
    offsets = np.cumsum([0, *(molecule.atoms for molecule in molecules[:-1])])
    reach = max(cutoffs) * ANGSTROM_PER_BOHR
    listed = (Geometry.of(molecule).pairs_within(reach) for molecule in molecules)
    first, second = np.concatenate([*map(np.add, listed, offsets)]).T
    positions = np.concatenate([molecule.positions_bohr for molecule in molecules])
    heavy, vectors = (numbers > 1).astype(int), positions[first] - positions[second]
    cutoff = np.array(cutoffs)[heavy[first] + heavy[second]]
    near = np.einsum("px,px->p", vectors, vectors) < cutoff**2
    return first[near], second[near], cutoff[near]
