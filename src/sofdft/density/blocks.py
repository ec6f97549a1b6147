"""Basis functions on many points, in blocks that each see only the shells that reach them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyscf import gto
from pyscf.gto.eval_gto import make_screen_index

from sofdft.arrays import Floats, Ints
from sofdft.density.basis import Basis
from sofdft.density.integrals import density_mole
from sofdft.molecule.molecule import Molecule

BLOCK_POINTS = 1200
DENSITY_THRESHOLD = 1e-7  # a function of the density basis is left out below this value
_LAPLACIAN_THRESHOLD = 1e-11  # tight functions curve far more than they are worth


@dataclass(frozen=True)
class Block:
    """Neighbouring points, and the basis functions that reach them.

    Attributes:
        points: Their places among all points, shape (points,).
        coords: Shape (points, 3), bohr.
        functions: The reaching functions' places in the basis, shape (reaching,).
        mole: Holds the reaching shells alone.
    """

    points: Ints
    coords: Floats
    functions: Ints
    mole: gto.Mole

    def values(self) -> Floats:
        """Shape (reaching, points), bohr^(−3/2)."""
        return self.mole.eval_gto("GTOval", self.coords, cutoff=1e-10).T

    def values_and_gradients(self) -> Floats:
        """Shape (4, reaching, points): the value, then its x, y and z derivatives per bohr."""
        name = "GTOval_cart_deriv1" if self.mole.cart else "GTOval_sph_deriv1"
        return self.mole.eval_gto(name, self.coords, cutoff=1e-10).transpose(0, 2, 1)


def blocks(mole: gto.Mole, coords: Floats, threshold: float) -> Iterator[Block]:
    """Cut points of shape (points, 3), in bohr, into blocks. Those out of all reach are skipped."""
    sizes = np.diff(mole.ao_loc_nr())
    for group in compact_groups(coords, BLOCK_POINTS):
        block_points = np.asfortranarray(coords[group])
        reaching = make_screen_index(mole, block_points, cutoff=threshold).any(axis=0)
        if reaching.any():
            part = mole.copy(deep=False)
            part._bas = mole._bas[reaching]
            yield Block(group, block_points, np.flatnonzero(np.repeat(reaching, sizes)), part)


def compact_groups(coords: Floats, most: int) -> Iterator[Ints]:
    """Halve points of shape (points, 3) along their longest extent until each group fits."""
    axes, waiting = np.ascontiguousarray(coords.T), [np.arange(len(coords))]
    while waiting:
        if len(members := waiting.pop()) > most:
            member_axes = axes.take(members, axis=1)
            order = np.argsort(member_axes[member_axes.std(axis=1).argmax()], kind="stable")
            waiting += reversed(np.array_split(members[order], 2))
        elif len(members):
            yield members


def density_at(
    molecule: Molecule, basis: Basis, coefficients: Floats, coords: Floats, gradients: bool = False
) -> Floats:
    """Give ρ in electrons per bohr³, of shape (..., points).

    Args:
        coefficients: Shape (..., functions), electrons per bohr^(3/2).
        coords: Shape (points, 3), bohr.
        gradients: Add a first axis of four: ρ, then its x, y and z derivatives per bohr.
    """
    values = np.zeros((4,) * gradients + (*coefficients.shape[:-1], len(coords)))
    mole = density_mole(molecule, basis)
    for block in blocks(mole, coords, DENSITY_THRESHOLD):
        functions = block.values_and_gradients() if gradients else block.values()
        values[..., block.points] = coefficients[..., block.functions] @ functions
    return values


def laplacian_at(molecule: Molecule, basis: Basis, coefficients: Floats, coords: Floats) -> Floats:
    """Give ∇²ρ in electrons per bohr⁵: (functions,) and (points, 3) in bohr to (points,)."""
    values = np.zeros(len(coords))
    for block in blocks(density_mole(molecule, basis), coords, _LAPLACIAN_THRESHOLD):
        *_, xx, _, _, yy, _, zz = block.mole.eval_gto("GTOval_sph_deriv2", block.coords)
        values[block.points] = (xx + yy + zz) @ coefficients[block.functions]
    return values
