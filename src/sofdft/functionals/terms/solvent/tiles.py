"""The Coulomb interaction of patches, with each other and with the atoms' multipoles up to l = 2.

A small cavity is one tile, with dense matrices. A large one is cut into compact tiles that meet
only what is near, and the smooth rest of 1/r goes through a mesh. So its cost is linear.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import pi, sqrt

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor
from torch.nn.functional import pad

from sofdft.arrays import Floats, Ints
from sofdft.errors import CalculationError
from sofdft.functionals.equivariant.harmonics import degrees, unit_harmonics
from sofdft.functionals.terms.mesh import Mesh
from sofdft.functionals.terms.solvent.cavity import Cavity
from sofdft.functionals.terms.solvent.penetration import FAR, beyond

ONE_TILE, TILE = 4000, 800  # the most patches of a cavity that is not cut, and of a tile
_SMOOTHING, _REACH = 4.0, 12.0  # bohr: σ of the mesh's erf(r/σ)/r, and where the rest has ended
_OVERLAP = 24  # r² over the greatest width
_SETTLED, _MOST_STEPS = 1e-6, 300  # the root mean square of the potential left, in hartree/e
# From multipoles, in PySCF's order, to the mesh's sources
_CARTESIAN = np.zeros((9, 10))
_CARTESIAN[range(4), range(4)] = 1, *[sqrt(3)] * 3
_CARTESIAN[[4, 5, 7], [5, 8, 6]] = sqrt(15) / 3
_CARTESIAN[6, [4, 7, 9]] = np.array([-1, -1, 2]) * sqrt(5) / 6
_CARTESIAN[8, [4, 7]] = np.array([1, -1]) * sqrt(15) / 6


class _Tile:
    """The patches ``own``, and those and the atoms that they meet directly."""

    def __init__(self, own: Tensor, patches: Tensor, atoms: Tensor, smoothed: bool) -> None:
        self.own, self.patches, self.atoms, self._smoothed = own, patches, atoms, smoothed
        self._overlapping: tuple[Tensor, ...] = ()

    def from_atoms(self, cavity: Cavity, positions: Tensor) -> Tensor:
        """Give each multipole's potential: shape (components, atoms, own)."""
        vectors = cavity.points[self.own].T[:, None] - positions[self.atoms].T[:, :, None]
        squares = (vectors * vectors).sum(dim=0).view(-1)
        found = unit_harmonics(FAR, vectors.flatten(1) / squares, squares.rsqrt())
        if self._smoothed:
            t = (squares / _SMOOTHING**2).clamp_max(40).expand(FAR + 1, -1)
            found = found * beyond(t)[degrees(FAR)]
        return found.view(-1, *vectors.shape[1:])

    def _distances(self, cavity: Cavity) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Give the points about the tile's centre and r² (own, patches), then r² and ξ² of a few.

        Those are the pairs whose charges overlap. All others meet as points do.
        """
        points, widths = cavity.points.detach()[self.patches], cavity.widths[self.patches]
        points = points - points[: len(self.own)].mean(dim=0)
        own, lengths = points[: len(self.own)], (points * points).sum(dim=1)
        squares = torch.addmm(lengths, own, points.T, alpha=-2).add_(lengths[: len(own), None])
        if not self._overlapping:
            close = np.flatnonzero(squares.numpy() < _OVERLAP * float(widths.max()))
            self._overlapping = tuple(map(torch.from_numpy, np.divmod(close, len(points))))
        first, second = self._overlapping
        near = (points[first] - points[second]).square().sum(dim=1).clamp_min(1e-4)
        return points, squares.clamp_min_(1e-4), near, 1 / (widths[first] + widths[second])

    def among_patches(self, cavity: Cavity) -> tuple[Tensor, Tensor]:
        """Give S less the mesh's part, shape (own, patches), and Cholesky's factor of its own."""
        _, squares, near, rates = self._distances(cavity)
        smooth = (squares.sqrt() / _SMOOTHING).erf_() * squares.rsqrt() if self._smoothed else None
        matrix = squares.rsqrt_()
        matrix[self._overlapping] = (near * rates).sqrt().erf() * near.rsqrt()
        matrix.diagonal().copy_(own_energies(cavity)[self.own])
        factor = torch.linalg.cholesky_ex(matrix[:, : len(self.own)].mT).L
        return matrix if smooth is None else matrix.sub_(smooth), factor

    def repulsion(self, cavity: Cavity, charges: Tensor) -> Tensor:
        """Give the gradient of ½qᵀSq, less the mesh's part, by its points: shape (own, 3)."""
        points, squares, near, rates = self._distances(cavity)
        smooth = _falls(squares, squares.new_tensor(_SMOOTHING**-2)) if self._smoothed else None
        falls = squares.rsqrt_().pow_(3)
        falls[self._overlapping] = _falls(near, rates)
        (falls if smooth is None else falls.sub_(smooth)).diagonal().zero_()
        sums = falls @ (charges[self.patches, None] * pad(points, (1, 0), value=1))
        return charges[self.own, None] * (sums[:, 1:] - sums[:, :1] * points[: len(self.own)])


def _falls(squares: Tensor, rates: Tensor) -> Tensor:
    """Give −f′/r for f = erf(ξr)/r, from r² and ξ²."""
    t = (squares * rates).clamp_max_(40)
    root = t.sqrt()
    kept = t.neg_().exp_().mul_(root).mul_(-2 / sqrt(pi)).add_(root.erf_())
    return kept.div_(squares).mul_(squares.rsqrt())


def own_energies(cavity: Cavity) -> Tensor:
    """Give S's diagonal, shape (patches,). It keeps charge off the patches that are fading."""
    return (2 / pi / cavity.widths).sqrt() / cavity.exposure


def _compact(points: Floats, chosen: Ints) -> Iterator[Ints]:
    """Halve the chosen of the points (points, 3) along their longest extent, down to tiles."""
    if len(chosen) <= TILE:
        yield chosen
        return
    along = points[chosen, np.ptp(points[chosen], axis=0).argmax()]
    for half in np.array_split(chosen[along.argsort()], 2):
        yield from _compact(points, half)


def _tiles(points: Floats, positions: Floats) -> Iterator[_Tile]:
    trees = KDTree(points), KDTree(positions)
    for own in _compact(points, np.arange(len(points))):
        tree, near = KDTree(points[own]), []
        radius = np.linalg.norm(points[own] - (centre := points[own].mean(axis=0)), axis=1).max()
        for others in trees:
            around = np.array(others.query_ball_point(centre, radius + _REACH))
            gaps = tree.query(others.data[around], distance_upper_bound=_REACH)[0]
            near.append(around[np.isfinite(gaps)])
        patches = np.concatenate([own, np.setdiff1d(near[0], own)])
        yield _Tile(torch.tensor(own), torch.tensor(patches), torch.tensor(near[1]), smoothed=True)


class Tiles:
    """Multipoles have shape (atoms, components), and charges and potentials (patches,)."""

    def __init__(self, cavity: Cavity, positions: Tensor) -> None:
        self._cavity, self._positions, self._mesh = cavity, positions, None
        self._count, points = len(cavity.points), cavity.points.detach()
        if self._count <= ONE_TILE:
            every = torch.arange(self._count)
            self._tiles = [_Tile(every, every, torch.arange(len(positions)), smoothed=False)]
        else:
            self._tiles = list(_tiles(points.numpy(), positions.detach().numpy()))
            self._mesh = Mesh(torch.cat([points, positions.detach()]), _SMOOTHING, 8, 0.45)
        self._order = torch.cat([tile.own for tile in self._tiles]).argsort()
        with torch.set_grad_enabled(torch.is_grad_enabled() and not self._mesh):
            self._couplings = [tile.from_atoms(cavity, positions) for tile in self._tiles]
        with torch.no_grad():
            self._matrices = [tile.among_patches(cavity) for tile in self._tiles]

    def _joined(self, parts: Iterator[Tensor]) -> Tensor:
        return torch.cat(list(parts)).index_select(0, self._order)

    def _sources(self, charges: Tensor | None = None, multipoles: Tensor | None = None) -> Tensor:
        """Give the mesh's: shape (patches + atoms, 10), or only charges without ``multipoles``."""
        columns = 1 if multipoles is None else _CARTESIAN.shape[1]
        sources = self._positions.new_zeros(self._count + len(self._positions), columns)
        if charges is not None:
            sources[: self._count, 0] = charges
        if multipoles is not None:
            sources[self._count :] = multipoles @ sources.new_tensor(_CARTESIAN)
        return sources

    def from_atoms(self, multipoles: Tensor) -> Tensor:
        parts = zip(self._tiles, self._couplings, strict=True)
        found = self._joined(multipoles[t.atoms].T.flatten() @ v.flatten(0, 1) for t, v in parts)
        if self._mesh:
            found += self._mesh.potentials(self._sources(None, multipoles))[: self._count, 0]
        return found

    def on_atoms(self, charges: Tensor) -> Tensor:
        """The transpose of ``from_atoms``."""
        found = charges.new_zeros(len(self._positions), (FAR + 1) ** 2)
        for tile, coupling in zip(self._tiles, self._couplings, strict=True):
            found.index_add_(0, tile.atoms, (coupling @ charges[tile.own]).T)
        if self._mesh:
            smooth = self._mesh.potentials(self._sources(charges, 0 * found))[self._count :]
            found += smooth @ smooth.new_tensor(_CARTESIAN.T)
        return found

    def _alone(self, potentials: Tensor) -> Tensor:
        """Solve as if the tiles did not meet."""
        solve, parts = torch.linalg.solve_triangular, []
        for tile, (_, factor) in zip(self._tiles, self._matrices, strict=True):
            half = solve(factor, potentials[tile.own, None], upper=False)
            parts.append(solve(factor.mT, half, upper=True)[:, 0])
        return self._joined(iter(parts))

    def charges_for(self, potentials: Tensor, start: Tensor | None = None) -> Tensor:
        """Give S⁻¹v, for several tiles by conjugate gradients from ``start``."""
        if not (mesh := self._mesh):
            return self._alone(potentials)

        def times(charges: Tensor) -> Tensor:
            parts = zip(self._tiles, self._matrices, strict=True)
            near = self._joined(matrix @ charges[tile.patches] for tile, (matrix, _) in parts)
            return near + mesh.potentials(self._sources(charges))[: self._count, 0]

        charges = 0 * potentials if start is None else start
        residual = potentials if start is None else potentials - times(start)
        direction, before = 0 * residual, 1.0
        for _ in range(_MOST_STEPS):
            if residual.square().mean() < _SETTLED**2:
                return charges
            size = float(residual @ (step := self._alone(residual)))
            direction, before = step + size / before * direction, size
            length = size / float(direction @ (change := times(direction)))
            charges, residual = charges + length * direction, residual - length * change
        raise CalculationError("the solvent's charges did not settle")

    def energy_of_motion(self, charges: Tensor, multipoles: Tensor, screening: float) -> Tensor:
        """Give a number whose gradient by the positions is that of q·v + qᵀSq / 2f."""
        cavity, positions = self._cavity, self._positions
        sites = torch.cat([cavity.points, positions])
        with torch.no_grad():
            own = self._joined(tile.repulsion(cavity, charges) for tile in self._tiles)
            slopes = pad(own, (0, 0, 0, len(positions))) / screening
            if self._mesh:
                slopes += self._mesh.gradient(self._sources(charges, multipoles))
                slopes -= self._mesh.gradient(self._sources(None, multipoles))
                slopes += (1 / screening - 1) * self._mesh.gradient(self._sources(charges))
        total = own_energies(cavity) @ charges.square() / (2 * screening)
        if not self._mesh:
            return total + (slopes * sites).sum() + charges @ self.from_atoms(multipoles)
        # One tile at a time, or all their intermediate arrays would be held at once.
        free = sites.detach().requires_grad_()
        for tile in self._tiles:
            coupling = tile.from_atoms(
                replace(cavity, points=free[: self._count]), free[self._count :]
            )
            energy = (multipoles[tile.atoms].T * (coupling @ charges[tile.own])).sum()
            slopes += torch.autograd.grad(energy, free)[0]
        return total + (slopes * sites).sum()
