"""Starting PySCF from a predicted density."""

import os
from typing import Any

import numpy as np
from pyscf import lib, scf

from sofdft.arrays import Floats
from sofdft.density.density import Density
from sofdft.errors import CalculationError, InputError
from sofdft.formats.objects import as_molecule
from sofdft.model.model import Model, delivered
from sofdft.model.model_file import load_model
from sofdft.reference.density_fock import potential_matrix

_DEPENDENT = 1e-9  # combinations of orbitals with less overlap are left out


def initial_guess(mean_field: Any, model: Model | str | os.PathLike[str] | None = None) -> Floats:
    """Give a density matrix for ``mean_field.kernel(dm0=...)``, at the cost of one Fock build.

    Args:
        mean_field: A restricted or unrestricted PySCF calculation of a singlet that the model
            takes, in any all-electron basis. It is left unchanged.
        model: A model, or what ``load_model`` takes.

    Returns:
        Shape (orbitals, orbitals), or (2, orbitals, orbitals) where PySCF wants one per spin.
    """
    if not isinstance(mean_field, scf.hf.RHF | scf.uhf.UHF):
        kind = type(mean_field).__name__
        raise InputError(f"initial_guess needs an RKS, RHF, UKS or UHF object, not a {kind}")
    if isinstance(model, str | os.PathLike | None):
        model = load_model(model)
    if not isinstance(model, Model):
        raise InputError(f"initial_guess needs a model, its name or its file, not {model!r}")
    molecule = as_molecule(mean_field.mol, model.scope)
    density = delivered(next(model.optimise([molecule], wary=False)))
    if not density.converged:
        raise CalculationError("the predicted density did not converge: use PySCF's own guess")
    return density_matrix(mean_field, density)


def density_matrix(mean_field: Any, density: Density) -> Floats:
    """Fill the lowest orbitals in a density's potential. Shapes are as in ``initial_guess``."""
    mole = mean_field.mol
    fock = mean_field.get_hcore() + potential_matrix(mole, density)
    basis = scf.addons.canonical_orth_(mean_field.get_ovlp(), _DEPENDENT)
    occupied = basis @ np.linalg.eigh(basis.T @ fock @ basis)[1][:, : mole.nelectron // 2]
    if isinstance(mean_field, scf.uhf.UHF | scf.rohf.ROHF):
        return np.stack([occupied @ occupied.T] * 2)
    # With its orbitals attached, PySCF takes the density on the grid from them: much quicker.
    occupations = np.full(occupied.shape[1], 2.0)
    return lib.tag_array(2 * occupied @ occupied.T, mo_coeff=occupied, mo_occ=occupations)
