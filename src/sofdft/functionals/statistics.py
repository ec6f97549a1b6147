"""What a supervised functional takes from its training rows before it learns anything."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sofdft.arrays import Floats, Ints
from sofdft.density import basis
from sofdft.functionals.slots import SlotMoments

ELEMENTS = max(basis.SHELLS) + 1  # tables are indexed by atomic number
_GRADIENT_TARGET, _LARGEST_INPUT = 0.05, 50.0  # STRUCTURES25's bounds on the rescaled values


@dataclass(frozen=True)
class LabelledRows:
    """One molecule's training densities with the energy that is to be learned, in x.

    Attributes:
        atomic_numbers: Shape (atoms,).
        x: Shape (rows, functions).
        target: The ground state, shape (functions,).
        energies: Shape (rows,), hartree. NaN for a row without labels.
        gradients: Projected, shape (rows, functions).
    """

    atomic_numbers: Ints
    x: NDArray[np.floating]
    target: Floats
    energies: Floats
    gradients: NDArray[np.floating]


@dataclass(frozen=True)
class RowStatistics:
    """The rescaling y = λ(x − mean x), and the atomic reference ḡᵀx + Σ t_Z + t₀.

    Attributes:
        mean: Of x. It and the next three have shape (slots,).
        scale: λ.
        slope: ḡ, the mean gradient label.
        shift: The root mean square of x* − x.
        offsets: t₀ and then t_Z by atomic number, shape (elements,), hartree.
    """

    mean: Floats
    scale: Floats
    slope: Floats
    shift: Floats
    offsets: Floats

    @classmethod
    def fit(cls, molecules: Iterable[LabelledRows]) -> "RowStatistics":
        x, gradient, shift = SlotMoments(), SlotMoments(), SlotMoments()
        counts, energies, sums = [], [], []
        for own in molecules:
            numbers, known = own.atomic_numbers, np.isfinite(own.energies)
            x.add(numbers, own.x[known])
            gradient.add(numbers, own.gradients[known])
            shift.add(numbers, own.target - own.x)
            counts.append(np.bincount([0, *numbers], minlength=ELEMENTS))
            energies.append(own.energies[known].mean())
            mean_x = own.x[known].mean(axis=0, dtype=np.float64)
            sums.append(np.bincount(basis.slots(numbers), mean_x, basis.SLOTS))
        offsets = np.linalg.lstsq(np.array(counts), energies - np.array(sums) @ gradient.mean)[0]
        wanted = gradient.largest_deviation / _GRADIENT_TARGET
        allowed = _LARGEST_INPUT / np.sqrt(x.variance + 1e-30)
        scale = np.where(wanted > 1, np.minimum(wanted, allowed), 1.0)
        return cls(x.mean, scale, gradient.mean, np.sqrt(shift.mean_square), offsets)
