"""Pulay's extrapolation of Fock matrices, in an orthonormal basis."""

from collections import deque

import numpy as np

from sofdft.arrays import Floats


class Diis:
    """Unlike PySCF's, it can add a correction to the Fock matrices that it already holds.

    Matrices have shape (orbitals, orbitals), in hartree.
    """

    def __init__(self, size: int) -> None:
        self._history: deque[tuple[Floats, Floats, Floats]] = deque(maxlen=size)

    def add(self, fock: Floats, occupied: Floats) -> None:
        """Remember the Fock matrix of D = CCᵀ, with C of shape (orbitals, occupied)."""
        product = (fock @ occupied) @ occupied.T
        self._history.append((fock, occupied, product - product.T))

    def correct(self, change: Floats) -> None:
        """Add a matrix to every Fock matrix held."""
        for _ in range(len(self._history)):
            fock, occupied, _ = self._history.popleft()
            self.add(fock + change, occupied)

    @property
    def error(self) -> float:
        """The Frobenius norm of the latest commutator FD − DF."""
        return float(np.linalg.norm(self._history[-1][2]))

    def weights(self) -> Floats:
        """Give the affine combination whose commutator is least: shape (held,), oldest first."""
        errors = [error for _, _, error in self._history]
        gram = np.array([[np.vdot(a, b) for a in errors] for b in errors])
        scale = 1 / np.sqrt(gram.diagonal() + 1e-30)
        scaled = scale * gram * scale[:, None] + 1e-12 * np.eye(len(gram))
        weights = scale * np.linalg.solve(scaled, scale)
        return weights / weights.sum()

    def extrapolate(self) -> Floats:
        """Give that combination of the Fock matrices."""
        total = np.zeros_like(self._history[0][0])
        for weight, (fock, _, _) in zip(self.weights(), self._history, strict=True):
            total += weight * fock
        return total
