"""Running an SCF that keeps every iterate, and labelling each row's density."""

from dataclasses import dataclass

import numpy as np

from sofdft.arrays import Floats
from sofdft.density import integrals
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.reference import perturbation
from sofdft.reference.diis import Diis
from sofdft.reference.fock import FockBuilder
from sofdft.reference.kohn_sham import DIIS_VECTORS, MAX_CYCLES, occupy, orthonormal_basis
from sofdft.reference.label import Solver
from sofdft.reference.memory import Budget
from sofdft.reference.scf_run import ScfRun
from sofdft.reference.semilocal import Semilocal
from sofdft.reference.three_centre import potential_matrices
from sofdft.reference.unmodified import ExactBuilder


@dataclass(frozen=True)
class Iterates:
    """What an SCF run went through, in atomic units.

    Attributes:
        coefficients: Each row's fitted density, shape (rows, functions).
        electronic: Each row's Kohn-Sham energy without nuclear repulsion or perturbation, (rows,).
        mixing: The DIIS weight π of row j's Fock matrix in the one that gave row k, (rows, rows).
        pushes: The c of the potential Σ c_μ ω_μ that was added for each row, (rows, functions).
    """

    coefficients: Floats
    electronic: Floats
    mixing: Floats
    pushes: Floats


class SharedBuilder:
    """A molecule's Fock builder for one run or ``several``, which begin with the same rows."""

    def __init__(self, builder: FockBuilder | ExactBuilder, several: bool = False) -> None:
        self.mole, self.screen, self.guess = builder.mole, builder.screen, builder.guess
        self._builder, self._several = builder, several
        self._first_rows: list[tuple[float, Floats, Floats]] = []

    def row(self, number: int, occupied: Floats) -> tuple[float, Floats, Floats]:
        """Give the energy, Fock matrix and fitted density of C, of shape (orbitals, occupied)."""
        if number < len(self._first_rows):
            return self._first_rows[number]
        found = *self._builder.fock(occupied), self._builder.fitted(occupied)
        if self._several and number < perturbation.FIRST_ROW:
            self._first_rows.append(found)
        return found


def iterate(
    molecule: Molecule, solver: Solver, builder: SharedBuilder, seed: int | None
) -> Iterates:
    """Iterate with DIIS from the minao guess. With a seed, rows 6 to 26 are perturbed."""
    mole, overlap = builder.mole, builder.mole.intor_symmetric("int1e_ovlp")
    basis, diis = orthonormal_basis(overlap), Diis(DIIS_VECTORS)
    pushes = np.zeros((MAX_CYCLES + 2, builder.screen.functions.nao))
    potentials: dict[int, Floats] = {}
    if seed is not None:
        pushes[perturbation.ROWS] = drawn = perturbation.draw(molecule, solver.basis, seed)
        matrices = potential_matrices(builder.screen, drawn)
        potentials = dict(zip(perturbation.ROWS, matrices, strict=True))

    coefficients, energies, mixing = [], [], np.zeros((len(pushes), len(pushes)))
    occupied, settled = basis.T @ overlap @ builder.guess, False
    for row in range(MAX_CYCLES + 1):
        energy, fock, fitted = builder.row(row, basis @ occupied)
        coefficients.append(fitted)
        energies.append(energy - mole.energy_nuc())
        if settled:  # as in a plain label, the density takes one step after the test is met
            mixing, pushes = mixing[: row + 1, : row + 1], pushes[: row + 1]
            return Iterates(np.array(coefficients), np.array(energies), mixing, pushes)
        diis.add(basis.T @ fock @ basis, occupied)
        if row > max(potentials, default=0):
            settled = solver.converged(energies[-1] - energies[-2], diis.error)
        weights, fock = diis.weights(), diis.extrapolate()
        mixing[row + 1, row + 1 - len(weights) : row + 1] = weights
        if row + 1 in potentials:
            fock += basis.T @ potentials[row + 1] @ basis
        occupied = occupy(fock, mole.nelectron)
    raise CalculationError(f"the SCF did not converge in {MAX_CYCLES} cycles")


def label_rows(molecule: Molecule, solver: Solver, iterates: Iterates) -> ScfRun:
    """Give each row T_s and its gradient.

    A row's orbitals are the ground state of the potential that was diagonalised, so the gradient of
    T_s is minus that potential: ∇T_s(p_k) = −Σ π_kj u_j − S c_k, with u = Jp + v + ∇E_xc.
    """
    basis = solver.basis.narrowed(molecule.atomic_numbers)
    p, attraction = iterates.coefficients, integrals.nuclear_attraction(molecule, basis)
    grid = Semilocal(molecule, basis, solver.grid_level, Budget(0))
    (xc, apbe), (xc_gradient, apbe_gradient) = grid.evaluate(("xc", "apbe"), p)
    hartree_gradient = p @ integrals.coulomb(molecule, basis)
    kinetic = iterates.electronic - np.vecdot(p, hartree_gradient / 2 + attraction) - xc
    kinetic_gradient = -iterates.mixing @ (hartree_gradient + attraction + xc_gradient)
    kinetic_gradient -= iterates.pushes @ integrals.overlap(molecule, basis)
    kinetic[0] = kinetic_gradient[0] = np.nan
    return ScfRun(
        molecule,
        p,
        perturbation.noise(len(p)) * iterates.pushes.any(),
        {"kinetic": kinetic, "xc": xc, "apbe": apbe},
        {"kinetic": kinetic_gradient, "xc": xc_gradient, "apbe": apbe_gradient},
        basis=basis,
    )
