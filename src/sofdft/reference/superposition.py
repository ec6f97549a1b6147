"""The basis set superposition error of our Kohn-Sham level, after Boys and Bernardi."""

from collections.abc import Iterator, Sequence

import numpy as np
from pyscf import df, dft

from sofdft.density.basis import RATIO
from sofdft.errors import CalculationError
from sofdft.molecule.molecule import Molecule
from sofdft.reference.kohn_sham import FUNCTIONAL, orbital_mole

_GRID_LEVEL, _TOLERANCE = 1, 1e-6  # Both energies of a difference share their grid and fit.


def joined(parts: Sequence[Molecule]) -> Molecule:
    return Molecule(
        parts[0].name,
        np.concatenate([part.atomic_numbers for part in parts]),
        np.vstack([part.positions_angstrom for part in parts]),
        sum(part.charge for part in parts),
    )


def superposition_errors(parts: Sequence[Molecule]) -> Iterator[float]:
    """Yield how far each part's energy falls, in hartree, if it may use the others' functions."""
    whole = orbital_mole(joined(parts))
    fit = df.DF(whole, df.aug_etb(whole, RATIO)).build()
    grids = dft.Grids(whole).set(level=_GRID_LEVEL).build(with_non0tab=True)
    functions = slice(0, 0)
    for number, part in enumerate(parts):
        own = orbital_mole(part)
        functions = slice(functions.stop, functions.stop + own.nao)
        alone = dft.RKS(own, FUNCTIONAL).density_fit(fit.auxbasis).set(conv_tol=_TOLERANCE)
        alone.grids.level = _GRID_LEVEL
        start = np.zeros((whole.nao, whole.nao))
        start[functions, functions] = alone.run().make_rdm1()

        real = np.repeat(np.arange(len(parts)) == number, [one.atoms for one in parts])
        names = np.where(real, whole.elements, np.char.add("ghost-", whole.elements)).tolist()
        atoms = list(zip(names, whole.atom_coords(), strict=True))
        bases = dict(zip(names, (whole._basis[symbol] for symbol in whole.elements), strict=True))
        ghosted = whole.copy().build(atom=atoms, basis=bases, charge=part.charge)
        helped = dft.RKS(ghosted, FUNCTIONAL).density_fit(with_df=fit)
        helped.set(grids=grids, conv_tol=_TOLERANCE, small_rho_cutoff=0, conv_check=False)
        error = helped.energy_tot(start) - helped.kernel(start)
        if not (alone.converged and helped.converged):
            raise CalculationError("the SCF did not converge")
        yield float(error)
