"""Three-centre integrals between orbital pairs and density functions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from pyscf import gto

from sofdft.arrays import Floats, Ints
from sofdft.reference.memory import Budget
from sofdft.reference.screening import Screen


@dataclass
class _Strip:
    """One orbital shell, paired with itself and with each more diffuse shell that it overlaps."""

    partners: Ints  # (partner shells,), the strip's own shell last
    pairs: Ints  # (pairs,) flat places in a (orbitals, orbitals) matrix
    weights: Floats  # (pairs,) 2 where a pair also stands for its mirror image, else 1
    shells: Ints  # (computed shells,) of the density basis
    unfold: scipy.sparse.csr_array  # (functions, computed functions)
    kept: NDArray[np.floating] | None = None  # (computed functions, pairs)

    def __post_init__(self) -> None:
        self.fold = self.unfold.T


class _Engine:
    """Has libcint compute a strip."""

    def __init__(self, screen: Screen) -> None:
        orbitals, functions = screen.orbitals, screen.functions
        self._atm, bas, self._env = gto.conc_env(
            orbitals._atm, orbitals._bas, orbitals._env,
            functions._atm, functions._bas, functions._env,
        )  # fmt: skip
        self._orbital_shells, self._function_shells = np.split(bas, [orbitals.nbas])

    def compute(self, integral: str, strip: _Strip, components: int = 1) -> Floats:
        """Give shape (components × computed functions, pairs)."""
        shells = np.vstack(
            [self._orbital_shells[strip.partners], self._function_shells[strip.shells]]
        )
        count = len(strip.partners)
        span = (count - 1, count, 0, count, count, len(shells))
        values = gto.moleintor.getints3c(integral, self._atm, shells, self._env, span, components)
        return np.swapaxes(values, -1, -3).reshape(-1, len(strip.pairs))


class ThreeCentre:
    """Contracts with the integrals (ab|μ) that pass a screen. Atomic units throughout.

    Integrals are kept while the budget lasts, and the others are recomputed at each use. Where
    not all fit, they are kept in float32. The fit magnifies rounding in the potentials b, so b
    is computed in float64 for one density matrix, the anchor, and kept integrals only ever see
    the difference from it. That is good enough to iterate with, but not for the final fit.
    Sums are always taken in float64: their rounding would change from cycle to cycle, and in a
    large molecule that noise exceeds the SCF's tolerance.

    Args:
        anchor: Shape (orbitals, orbitals).

    Attributes:
        anchor_potentials: b of the anchor, shape (functions,).
    """

    def __init__(self, screen: Screen, anchor: Floats, budget: Budget) -> None:
        self._engine = _Engine(screen)
        self._strips = list(_strips(screen))
        self._anchor, self.anchor_potentials = anchor, np.zeros(screen.functions.nao)
        count = sum(strip.unfold.shape[1] * len(strip.pairs) for strip in self._strips)
        self._precision = np.dtype(np.float64 if 8 * count <= budget.available else np.float32)
        for strip in self._strips:
            values = self._integrals(strip)
            self.anchor_potentials += _potentials(strip, values, anchor)
            if budget.take(self._precision.itemsize * values.size):
                strip.kept = values.astype(self._precision, copy=False)

    def potentials(self, density_matrix: Floats, exact: bool = False) -> Floats:
        """Give b_μ = Σ (ab|μ) D_ab: shape (orbitals, orbitals) to (functions,).

        Args:
            exact: Recompute what was kept in float32.
        """
        recompute = exact and self._precision != np.float64
        change, total = density_matrix - self._anchor, self.anchor_potentials.copy()
        for strip in self._strips if change.any() else []:
            total += _potentials(strip, self._integrals(strip, recompute), change)
        return total

    def matrix(self, coefficients: Floats) -> Floats:
        """Give Σ (ab|μ) p_μ: shape (functions,) to (orbitals, orbitals)."""
        half = np.zeros(self._anchor.shape)
        for strip in self._strips:
            values = (strip.fold @ coefficients) @ self._integrals(strip)
            half.put(strip.pairs, values * strip.weights)
        return (half + half.T) / 2

    def _integrals(self, strip: _Strip, recompute: bool = False) -> Floats:
        if strip.kept is not None and not recompute:
            return strip.kept.astype(np.float64, copy=False)
        return self._engine.compute("int3c2e_sph", strip)


def coulomb_matrix(screen: Screen, coefficients: Floats) -> Floats:
    """Give Σ (ab|μ) p_μ once and keep nothing: shape (functions,) to (orbitals, orbitals).

    Unlike the rest of this module, it takes Cartesian and generally contracted orbitals too.
    """
    engine, half = _Engine(screen), np.zeros((screen.orbitals.nao,) * 2)
    cartesian = screen.orbitals.cart
    to_cartesian = _cartesian_forms(screen.functions) if cartesian else []
    for strip in _strips(screen):
        folded = strip.fold @ coefficients
        if cartesian:  # libcint takes all three shells alike
            folded = (
                scipy.sparse.block_diag([to_cartesian[shell] for shell in strip.shells]) @ folded
            )
        values = engine.compute("int3c2e_cart" if cartesian else "int3c2e_sph", strip)
        half.put(strip.pairs, folded @ values * strip.weights)
    return (half + half.T) / 2


def coulomb_gradients(
    screen: Screen, coefficients: Floats, density_matrix: Floats
) -> tuple[Floats, Floats]:
    """Give the gradients of Σ D_ab (ab|μ) p_μ by the centres of the orbitals and of the functions.

    Returns:
        Shapes (orbitals, 3) and (functions, 3). Only their sums over an atom have a meaning.
    """
    engine, size = _Engine(screen), screen.orbitals.nao
    shell_of = np.repeat(np.arange(screen.functions.nbas), np.diff(screen.functions.ao_loc_nr()))
    by_orbital, by_function = np.zeros((size, 3)), np.zeros((len(coefficients), 3))
    for strip in _strips(screen):
        weighted = density_matrix.take(strip.pairs) * strip.weights
        folded, shape = strip.fold @ coefficients, (3, -1, len(strip.pairs))
        first = folded @ engine.compute("int3c2e_ip1_sph", strip, 3).reshape(shape) * weighted
        third = engine.compute("int3c2e_ip2_sph", strip, 3).reshape(shape)
        by_function[np.isin(shell_of, strip.shells)] -= (third @ weighted * folded).T
        by_orbital[strip.pairs[0] % size] -= first.sum(axis=1)
        # Moving all three centres changes nothing, which gives the partners' share.
        np.add.at(by_orbital, strip.pairs // size, (first + folded @ third * weighted).T)
    return by_orbital, by_function


def _cartesian_forms(mole: gto.Mole) -> list[Floats]:
    """Give each shell's spherical functions as columns of libcint's Cartesian ones."""
    return [gto.cart2sph(ell, normalized="sp") for ell in mole._bas[:, gto.ANG_OF].tolist()]


def potential_matrices(screen: Screen, coefficients: Floats) -> Floats:
    """Give ∫χ_a (Σ c_μ ω_μ) χ_b: shape (count, functions) to (count, orbitals, orbitals)."""
    engine, size = _Engine(screen), screen.orbitals.nao
    shell_of = np.repeat(np.arange(screen.functions.nbas), np.diff(screen.functions.ao_loc_nr()))
    matrices = np.zeros((len(coefficients), size * size))
    for strip in _strips(screen):  # a shell that a strip does not reach has no overlap with it
        strip_coefficients = coefficients[:, np.isin(shell_of, strip.shells)]
        matrices[:, strip.pairs] = (
            strip_coefficients @ engine.compute("int3c1e_sph", strip) * strip.weights / 2
        )
    matrices = matrices.reshape(-1, size, size)
    for matrix in matrices:
        matrix += matrix.T.copy()
    return matrices


def _potentials(strip: _Strip, values: Floats, density_matrix: Floats) -> Floats:
    weighted = density_matrix.take(strip.pairs) * strip.weights
    return strip.unfold @ (values @ weighted)


def _strips(screen: Screen) -> Iterator[_Strip]:
    starts = screen.orbitals.ao_loc_nr()
    members = np.split(np.arange(starts[-1]), starts[1:-1])
    for partners in screen.partners():
        last, others = members[partners[-1]], np.concatenate([members[s] for s in partners])
        pairs = (others[:, None] * starts[-1] + last).ravel()
        weights = np.full(len(pairs), 2.0)
        weights[-(len(last) ** 2) :] = 1
        yield _Strip(partners, pairs, weights, *screen.fold(partners))
