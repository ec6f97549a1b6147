"""Three-centre Coulomb integrals (ab|μ) between orbital pairs and density functions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyscf import gto

from sofdft.arrays import Floats, Ints
from sofdft.reference.memory import Budget


@dataclass
class _Strip:
    """One orbital shell, paired with each earlier shell that it overlaps and with itself."""

    shell: int
    partners: Ints  # (partner shells,)
    pairs: Ints  # (pairs,) flat places in a (orbitals, orbitals) matrix
    weights: Floats  # (pairs,) 2 where a pair also stands for its mirror image, else 1
    kept: Floats | None = None  # (functions, pairs)


class ThreeCentre:
    """Contracts with (ab|μ), skipping shell pairs whose overlap is below ``threshold``.

    Integrals are kept while the budget lasts; the others are recomputed at each use. They stay
    in float64: the fit's Coulomb matrix would magnify float32 rounding. Atomic units throughout.
    """

    def __init__(
        self, orbitals: gto.Mole, functions: gto.Mole, threshold: float, budget: Budget
    ) -> None:
        self._orbitals, self._functions = orbitals.nao, functions.nao
        self._atm, bas, self._env = gto.conc_env(
            orbitals._atm, orbitals._bas, orbitals._env,
            functions._atm, functions._bas, functions._env,
        )  # fmt: skip
        self._orbital_shells, self._function_shells = np.split(bas, [orbitals.nbas])
        self._strips = list(_strips(orbitals, threshold))
        for strip in self._strips:
            if budget.take(8 * self._functions * len(strip.pairs)):
                strip.kept = self._integrals(strip)

    def potentials(self, density_matrix: Floats) -> Floats:
        """Give b_μ = Σ (ab|μ) D_ab: shape (orbitals, orbitals) to (functions,)."""
        flat = density_matrix.ravel()
        total = np.zeros(self._functions)
        for strip in self._strips:
            total += self._integrals(strip) @ (flat[strip.pairs] * strip.weights)
        return total

    def matrix(self, coefficients: Floats) -> Floats:
        """Give Σ (ab|μ) p_μ: shape (functions,) to (orbitals, orbitals)."""
        flat = np.zeros(self._orbitals**2)
        for strip in self._strips:
            flat[strip.pairs] = (coefficients @ self._integrals(strip)) * strip.weights
        half = flat.reshape(self._orbitals, -1)
        return (half + half.T) / 2

    def _integrals(self, strip: _Strip) -> Floats:
        if strip.kept is not None:
            return strip.kept
        shells = np.vstack([self._orbital_shells[strip.partners], self._function_shells])
        count = len(strip.partners)  # the strip's own shell is its last partner
        span = (count - 1, count, 0, count, count, len(shells))
        values = gto.moleintor.getints3c("int3c2e_sph", self._atm, shells, self._env, span)
        return values.T.reshape(self._functions, -1)


def _strips(orbitals: gto.Mole, threshold: float) -> Iterator[_Strip]:
    starts = orbitals.ao_loc_nr()
    shell_of = np.repeat(np.arange(orbitals.nbas), np.diff(starts))
    significant = np.exp(-orbitals.get_overlap_cond()) >= threshold
    np.fill_diagonal(significant, True)
    for shell in range(orbitals.nbas):
        partners = np.flatnonzero(significant[shell, : shell + 1])
        own = np.arange(starts[shell], starts[shell + 1])
        others = np.flatnonzero(np.isin(shell_of, partners))
        weights = np.repeat(np.where(shell_of[others] == shell, 1.0, 2.0), len(own))
        yield _Strip(shell, partners, (others[:, None] * orbitals.nao + own).ravel(), weights)
